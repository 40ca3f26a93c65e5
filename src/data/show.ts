import { cellText } from '../columns/cell-text.js';
import { type ColumnData, firstNull } from '../columns/column.js';
import { clip } from '../core/text.js';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Control characters would break the table, or command the terminal. */
function visible(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => ESCAPES[char] ?? `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function formatCell(column: ColumnData, row: number, width: number): string {
  const text = column.problem ? '<unreadable>' : visible(cellText(column, row));
  // Spark cuts the exponent off, which makes a p-value of 2.4E-60 look like 2.4.
  const [exponent = ''] = (column.type === 'double' && /E.*/.exec(text)) || [];
  return clip(text.slice(0, text.length - exponent.length), Math.max(1, width - exponent.length)) + exponent;
}

/** Spark's table. Cells that may be cut are aligned right, and others left. */
export function formatTable(
  columns: ReadonlyMap<string, ColumnData>,
  length: number,
  rows: number,
  width: number,
): string {
  const shown = Math.min(rows, length);
  const texts = Array.from(columns, ([name, column]) => {
    const cells = [
      clip(visible(name), width),
      ...Array.from({ length: shown }, (_, row) => formatCell(column, row, width)),
    ];
    const widest = cells.reduce((most, cell) => Math.max(most, cell.length), 3);
    return cells.map((cell) => (width === Infinity ? cell.padEnd(widest) : cell.padStart(widest)));
  });
  const rule = `+${texts.map((cells) => '-'.repeat(cells[0].length)).join('+')}+`;
  const [header, ...body] = Array.from(
    { length: shown + 1 },
    (_, line) => `|${texts.map((cells) => cells[line]).join('|')}|`,
  );
  const footer = shown < length ? [`only showing top ${shown} ${shown === 1 ? 'row' : 'rows'}`] : [];
  return [rule, header, rule, ...body, rule, ...footer].join('\n');
}

export function print(text: string): void {
  // oxlint-disable-next-line no-console -- the caller asked for it
  console.log(text);
}

export function formatSchema(columns: ReadonlyMap<string, ColumnData>): string {
  const describe = (column: ColumnData): string =>
    column.type === 'vector' ? `vector (${column.rows.layout}, size ${column.rows.numCols})` : column.type;
  return [
    'root',
    ...Array.from(
      columns,
      ([name, column]) => ` |-- ${visible(name)}: ${describe(column)} (nullable = ${firstNull(column) >= 0})`,
    ),
  ].join('\n');
}
