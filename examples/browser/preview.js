// The table's first rows, which show how the file was read.
import { element, part } from './dom.js';
import { cellText, counted } from './wording.js';

const [ROWS, COLUMNS, CELL_LENGTH] = [5, 40, 80];

const clipped = (text) => (text.length > CELL_LENGTH ? `${text.slice(0, CELL_LENGTH)}…` : text);
const line = (tag, texts) => element('tr', {}, ...texts.map((text) => element(tag, {}, clipped(text))));

export function showPreview(frame) {
  part('preview').hidden = !frame;
  if (!frame) return part('rows').replaceChildren();
  const names = frame.columns.slice(0, COLUMNS);
  const rows = frame.select(names).head(ROWS);
  const body = rows.map((row) =>
    line(
      'td',
      names.map((name) => cellText(row[name])),
    ),
  );
  part('preview-hint').textContent =
    frame.columns.length > COLUMNS ? `Of the first ${counted(COLUMNS, 'column')}.` : '';
  part('rows').replaceChildren(element('table', {}, line('th', names), ...body));
}
