// One table below another.
import { isNumeric } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import { type ColumnData, type NumericColumn, numericColumn, type Spelling } from '../columns/column.js';
import { conform } from '../columns/conform.js';
import { DataError } from '../core/errors.js';
import { finishNow } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import { concatColumns } from './concat.js';
import { hasValue } from './nested/values.js';

export type Columns = ReadonlyMap<string, ColumnData>;

function kindOf(column: ColumnData): string {
  if (column.type === 'vector') return `vectors of the size ${column.rows.numCols}`;
  return isNumeric(column) && column.type !== 'boolean' ? 'numbers' : `the type ${column.type}`;
}

/** What a column's numbers stand for, if it knows. */
export function meaningOf(column: ColumnData): string | undefined {
  const { categories = (column as NumericColumn).classNames, features } = column.metadata ?? {};
  return JSON.stringify(
    categories ?? features?.map((group) => [group.name, group.size, group.labels, group.categories]),
  );
}

/** For a cell that came from no file. */
const plainText = ({ type }: ColumnData, value: number): string =>
  type === 'boolean' || type === 'date' ? cellText(numericColumn(Float64Array.of(value), type), 0) : String(value);

/** The lowest bit of a code says whose it is. */
function stackSpellings(parts: readonly ColumnData[]): Spelling | undefined {
  const [first, second] = parts;
  if (!first.spelling && !second.spelling) return undefined;
  const codes = new Int32Array(first.length + second.length).map((_, row) =>
    row < first.length
      ? 2 * (first.spelling?.codes[row] ?? 0)
      : 1 + 2 * (second.spelling?.codes[row - first.length] ?? 0),
  );
  return {
    codes,
    text: (code, value) => parts[code & 1].spelling?.text(code >> 1, value) ?? plainText(parts[code & 1], value),
  };
}

export function stackColumns(name: string, first: ColumnData, second: ColumnData): ColumnData {
  if (first.length === 0 || second.length === 0) return second.length === 0 ? first : second;
  let parts = [first, second];
  // A CSV file in which no code has a letter is read as numbers.
  if (parts.some(({ type }) => type === 'string'))
    parts = parts.map((part) => (part.dialect ? conform(part, { name, type: 'string' }) : part));
  const [a, b] = parts;
  if (parts.every(hasValue) && kindOf(a) !== kindOf(b))
    throw new DataError(`column ${quote(name)} has ${kindOf(a)} in one frame, and ${kindOf(b)} in the other`, {
      column: name,
    });
  const meanings = parts.map(meaningOf);
  const bothKnow = meanings.every(Boolean);
  if (bothKnow && meanings[0] !== meanings[1]) {
    throw new DataError(
      `the numbers in column ${quote(name)} stand for other categories or features in the two frames. Transform both with one model, or put them together first.`,
      { column: name },
    );
  }
  const stacked = finishNow(concatColumns(name, parts));
  const spelling = 'values' in stacked ? stackSpellings(parts) : undefined;
  return { ...stacked, ...(!bothKnow && { metadata: undefined, classNames: undefined }), spelling, whole: undefined };
}

export function unionOf(first: Columns, second: Columns): Iterable<readonly [string, ColumnData]> {
  // A frame made from no rows has no columns either.
  if (first.size === 0 || second.size === 0) return second.size === 0 ? first : second;
  const lone = [...first.keys(), ...second.keys()].filter((name) => !first.has(name) || !second.has(name));
  if (lone.length > 0)
    throw new DataError(`union matches columns by name, and only one of the frames has ${quoteAll(lone)}`, {
      column: lone[0],
    });
  return Array.from(first, ([name, column]) => [name, stackColumns(name, column, second.get(name)!)] as const);
}
