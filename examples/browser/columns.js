// What is done with each column and why, with a control for its role.
import { element, offer, part } from './dom.js';
import { counted } from './wording.js';

const FIRST_SHOWN = 20;
const ROLES = {
  number: 'Number',
  category: 'Category',
  text: 'Free text',
  date: 'Date',
  vector: 'Vector',
  unused: 'Left out',
};

/** The lines are kept between reports, so that a control keeps the focus. */
const lines = new Map();
let shown = { columns: [] };
let showsAll = false;

function lineOf(name) {
  if (!lines.has(name)) {
    const select = element('select', { ariaLabel: `Role of ${name}` });
    select.dataset.column = name;
    lines.set(name, element('div', { className: 'column' }, element('b', {}, name), select, element('span')));
  }
  return lines.get(name);
}

function filledLine({ name, role, reason, treatment, possibleRoles }) {
  const line = lineOf(name);
  const [, select, words] = line.children;
  const chosen = shown.roles.get(name);
  const own = chosen ?? role;
  offer(
    select,
    possibleRoles.map((each) => [each, ROLES[each]]),
    own,
  );
  line.classList.toggle('unused', own === 'unused');
  if (chosen === 'unused') words.textContent = 'You left it out.';
  else words.textContent = `${chosen ? 'You chose this role.' : reason} ${own === role ? treatment : ''}`.trim();
  return line;
}

export function drawColumns() {
  const sought = part('search').value.trim().toLowerCase();
  const found = shown.columns.filter(({ name }) => name.toLowerCase().includes(sought));
  const wanted = (showsAll ? found : found.slice(0, FIRST_SHOWN)).map(filledLine);
  const list = part('roles');
  if (wanted.length === 0) list.replaceChildren(sought && 'No column has that in its name.');
  else if (wanted.length !== list.children.length || wanted.some((line, i) => line !== list.children[i]))
    list.replaceChildren(...wanted);
  part('more-columns').hidden = wanted.length === found.length;
  part('more-columns').textContent = `Show all ${counted(found.length, 'column')}`;
}

/** `roles` are those that the user chose. */
export function showColumns({ columns, numRows }, roles) {
  shown = { columns, roles };
  const used = columns.filter(({ name, role }) => (roles.get(name) ?? role) !== 'unused');
  part('columns-hint').textContent =
    `${used.length} of ${columns.length} used, judged by the ${counted(numRows, 'row')} for training.`;
  part('search').hidden = columns.length <= FIRST_SHOWN;
  part('columns').hidden = false;
  drawColumns();
}

export function clearColumns() {
  lines.clear();
  [shown, showsAll] = [{ columns: [] }, false];
  part('search').value = '';
  part('columns').hidden = true;
  drawColumns();
}

part('search').addEventListener('input', drawColumns);
part('more-columns').addEventListener('click', () => {
  showsAll = true;
  drawColumns();
  part('roles').elements[FIRST_SHOWN].focus();
});
