// A column's cells as categories, and categories as numbers.
import { param } from '../../core/param.js';
import { formatDouble } from '../../core/text.js';
import { type ColumnData, nullMask, type NumericColumn, type StringColumn } from '../../data/column.js';
import { cellText } from '../../data/show.js';
import { speltText } from '../../data/spelling.js';
import { categoryIndex, UNKNOWN } from '../../predictors/features/encoding.js';
import { type Invalid, type InvalidHandling } from './columns.js';

export const stringOrderType = param.choice({
  of: ['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'],
  default: 'frequencyDesc',
  doc: 'The order of the categories, of which the first gets the index 0. Equally frequent ones are in alphabetical order.',
});

type Order = typeof stringOrderType.default;

/** Numbers are spelt as Spark casts them: `1` in a column of integers, and `1.0` in one of floats. */
export function asText(column: ColumnData): StringColumn {
  if (column.type === 'string') return column;
  const keys: ArrayLike<unknown> = 'values' in column ? column.values : 'cells' in column ? column.cells : [];
  const known = new Map<unknown, number>();
  const dictionary: string[] = [];
  const codes = new Int32Array(column.length);
  for (let row = 0; row < codes.length; row++) {
    if (column.nulls?.[row]) continue;
    let code = known.get(keys[row]);
    if (code === undefined)
      known.set(keys[row], (code = dictionary.push(cellText(column, row).replace(/^-0\.0$/, '0.0')) - 1));
    codes[row] = code;
  }
  return { type: 'string', length: column.length, nulls: column.nulls, codes, dictionary };
}

export function findLabels(column: ColumnData, order: Order): string[] {
  const { codes, dictionary, nulls } = asText(column.whole ?? column);
  const byCode = new Float64Array(dictionary.length);
  for (let row = 0; row < codes.length; row++) if (!nulls?.[row]) byCode[codes[row]]++;
  const counts = new Map<string, number>();
  dictionary.forEach((text, code) => byCode[code] > 0 && counts.set(text, (counts.get(text) ?? 0) + byCode[code]));
  const labels = [...counts.keys()].sort();
  if (order === 'alphabetDesc') return labels.toReversed();
  return order === 'alphabetAsc'
    ? labels
    : labels.sort((a, b) => (order === 'frequencyAsc' ? 1 : -1) * (counts.get(a)! - counts.get(b)!));
}

/** Made once for each list of labels, so that one row costs little however many there are. */
const withUnknown = new WeakMap<readonly string[], readonly string[]>();

export function categoriesOf(labels: readonly string[], handling: InvalidHandling): readonly string[] {
  if (handling !== 'keep') return labels;
  if (!withUnknown.has(labels)) withUnknown.set(labels, [...labels, UNKNOWN]);
  return withUnknown.get(labels)!;
}

const isPlainNumber = (label: string): boolean => [String(Number(label)), formatDouble(Number(label))].includes(label);

/** A null or an unseen cell gets the index after the last. */
export function indexColumn(
  input: string,
  column: ColumnData,
  labels: readonly string[],
  handling: InvalidHandling,
): [NumericColumn, Invalid] {
  const { codes, dictionary, nulls, length } = asText(column);
  // One word makes text of a CSV column that was numbers in training.
  const isNumber =
    column.type === 'string'
      ? Boolean(column.wasNumbers || (column.dialect && labels.every(isPlainNumber)))
      : column.type !== 'boolean';
  const indices = dictionary.map((text) => categoryIndex(labels, text, isNumber));
  // In training, a word among them may have kept 007 from becoming 7.
  const spelt = speltText(column);
  const speltIndices = spelt?.dictionary.map((text) => categoryIndex(labels, text, false));
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const own = spelt ? speltIndices![spelt.codes[row]] : labels.length;
    values[row] = nulls?.[row] ? labels.length : own < labels.length ? own : indices[codes[row]];
  }
  const mask = nullMask(length, (row) => values[row] === labels.length);
  return [
    { type: 'double', length, values, metadata: { categories: categoriesOf(labels, handling) } },
    { input, mask, problem: 'The training data had no such category' },
  ];
}
