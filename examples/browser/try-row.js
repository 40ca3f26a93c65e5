// A form of the columns that the model uses, and the model's answer for what is in it.
import { element, part } from './dom.js';
import { cellText, counted, errorText, rounded } from './wording.js';

const [FIRST_SHOWN, SHOWN_CLASSES, SUGGESTIONS, SUGGESTION_ROWS] = [12, 6, 50, 1000];
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The fit's result, its fields, and the held-out row that they were filled from. */
let current;

function dateFrom(text) {
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d[:.\d]*))?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time}Z`);
  // JavaScript takes 30 February for a day in March.
  return day && cellText(Number.isNaN(+date) ? null : date).startsWith(day) ? date : undefined;
}

/** For each type of column: what its field must hold, and how that becomes a cell. */
const NUMBER = ['a number, such as 1234.5', (text) => (Number.isFinite(Number(text)) ? Number(text) : undefined)];
const LIST = ['a list, such as [1, 2]', (text) => (text.startsWith('[') ? JSON.parse(text) : undefined)];
const READERS = {
  string: ['text', String],
  double: NUMBER,
  integer: NUMBER,
  bigint: ['a whole number', BigInt],
  boolean: ['true or false', (text) => (/^(true|false)$/i.test(text) ? /t/i.test(text) : undefined)],
  date: ['a date, such as 2024-03-31 or 2024-03-31 08:30', dateFrom],
  vector: LIST,
  strings: LIST,
};

/** `undefined` if the text does not fit the column. */
function cellOf({ input, column }) {
  const text = input.value.trim();
  try {
    return text === '' ? null : READERS[column.type][1](text);
  } catch {
    return undefined;
  }
}

function fieldOf({ name, role }, j, heldOut) {
  const column = heldOut.column(name);
  const input = element('input', { placeholder: 'missing', spellcheck: false });
  const label = element('label', { hidden: j >= FIRST_SHOWN }, name, input);
  if (role === 'category' || column.type === 'boolean') {
    const texts = new Set(heldOut.slice(0, SUGGESTION_ROWS).column(name).toArray().map(cellText));
    const options = [...texts].filter(Boolean).slice(0, SUGGESTIONS).sort();
    label.append(element('datalist', { id: `values-${j}` }, ...options.map((value) => element('option', { value }))));
    input.setAttribute('list', `values-${j}`);
  }
  return { name, column, input, label };
}

function probabilityList(output) {
  const { model, predictor, heldOut, report } = current;
  const probabilities = predictor.hasParam('probabilityCol') && output[predictor.getProbabilityCol()];
  if (!probabilities) return '';
  // The report lists only the classes in its sample. The label's indexer has them all, but spells the float 1 as 1.0.
  const isFloat = heldOut.column(report.label.name).type === 'double';
  const names = model.stages[0].labels.map((text) => (isFloat ? String(Number(text)) : text));
  const likeliest = Array.from(probabilities.toArray(), (value, k) => [names[k], value]).sort((a, b) => b[1] - a[1]);
  const item = ([name, value]) =>
    element(
      'li',
      {},
      element('span', {}, name),
      element('progress', { value, ariaHidden: true }),
      ` ${(100 * value).toFixed(1)}%`,
    );
  return element('ul', {}, ...likeliest.slice(0, SHOWN_CLASSES).map(item));
}

function answer() {
  const { model, report, heldOut, fields, row } = current;
  const cells = fields.map(cellOf);
  fields.forEach(({ input }, j) => (input.ariaInvalid = cells[j] === undefined));
  const faulty = fields[cells.indexOf(undefined)];
  if (faulty) throw new Error(`${JSON.stringify(faulty.name)} must be ${READERS[faulty.column.type][0]}, or blank.`);
  const output = model.predictRow(Object.fromEntries(fields.map(({ name }, j) => [name, cells[j]])));
  const [label, value] = [report.label.name, output[report.outputCol]];
  const text = report.task === 'classification' ? String(value) : rounded(value);
  const isAsFilled = fields.every(({ input }) => input.value === input.defaultValue);
  const truth = isAsFilled ? `The table has ${cellText(heldOut.column(label).get(row))}.` : '';
  return [
    element('p', {}, `${label}: `, element('strong', {}, text), ' ', element('small', {}, truth)),
    probabilityList(output),
  ];
}

export function showAnswer() {
  if (!current) return;
  try {
    part('answer').replaceChildren(...answer());
  } catch (error) {
    part('answer').replaceChildren(element('p', { className: 'failed' }, errorText(error)));
  }
}

function fill(turn) {
  // Files are often sorted, so the next row would be much like the last.
  Object.assign(current, { turn, row: Math.floor(((turn * GOLDEN_RATIO) % 1) * current.heldOut.count()) });
  // A field of one line would drop the breaks, and so join two words.
  for (const { input, column } of current.fields)
    input.value = input.defaultValue = cellText(column.get(current.row)).replace(/[\r\n]+/g, ' ');
  showAnswer();
}

export function showTryRow(result) {
  const used = result.report.columns.filter(({ role }) => role !== 'unused');
  current = { ...result, fields: used.map((column, j) => fieldOf(column, j, result.heldOut)) };
  part('fields').replaceChildren(...current.fields.map(({ label }) => label));
  part('more-fields').textContent = `Show all ${counted(used.length, 'field')}`;
  part('more-fields').hidden = used.length <= FIRST_SHOWN;
  part('try').hidden = false;
  fill(0);
}

export function clearTryRow() {
  current = undefined;
  part('try').hidden = true;
  for (const id of ['fields', 'answer']) part(id).replaceChildren();
}

part('fields').addEventListener('input', showAnswer);
part('fields').addEventListener('submit', (event) => event.preventDefault());
part('next-row').addEventListener('click', () => fill(current.turn + 1));
part('more-fields').addEventListener('click', () => {
  for (const { label } of current.fields) label.hidden = false;
  current.fields[FIRST_SHOWN].input.focus();
  part('more-fields').hidden = true;
});
