// A column's cells as categories, and categories as numbers.
import { CELLS_PER_BLOCK, inBlocks, listInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { finishNow, type Steps } from '../../core/run.js';
import { formatDouble } from '../../core/text.js';
import { type ColumnData, type NumericColumn, type StringColumn } from '../../data/column.js';
import { MAX_REMEMBERED } from '../../data/dictionary.js';
import { sortEntries } from '../../data/order.js';
import { cellText } from '../../data/show.js';
import { collectSpellings } from '../../data/spelling.js';
import { sortingRoom, sortWithOrder } from '../../linalg/sort.js';
import { categoryIndex, learnPositions, UNKNOWN } from '../../predictors/features/encoding.js';
import { type Invalid, type InvalidHandling } from './columns.js';

export const stringOrderType = param.choice({
  of: ['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'],
  default: 'frequencyDesc',
  doc: 'The order of the categories, of which the first gets the index 0. Equally frequent ones are in alphabetical order.',
});

type Order = typeof stringOrderType.default;

/** Numbers are spelt as Spark casts them: `1` in a column of integers, and `1.0` in one of floats. */
function* spellCells(column: ColumnData): Steps<StringColumn> {
  if (column.type === 'string') return column;
  const keys: ArrayLike<unknown> = 'values' in column ? column.values : 'cells' in column ? column.cells : [];
  const known = new Map<unknown, number>();
  const dictionary: string[] = [];
  const codes = new Int32Array(column.length);
  const spell = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      if (column.nulls?.[row]) continue;
      let code = known.get(keys[row]);
      if (code === undefined) {
        code = dictionary.push(cellText(column, row).replace(/^-0\.0$/, '0.0')) - 1;
        if (code < MAX_REMEMBERED) known.set(keys[row], code);
      }
      codes[row] = code;
    }
  };
  yield* inBlocks(codes.length, spell, CELLS_PER_BLOCK);
  return { type: 'string', length: column.length, nulls: column.nulls, codes, dictionary };
}

export const asText = (column: ColumnData): StringColumn => finishNow(spellCells(column));

/** The texts that some row has, in alphabetical order, and how many rows have each. */
function* countTexts({ codes, dictionary, nulls }: StringColumn): Steps<{ texts: string[]; counts: Float64Array }> {
  const byCode = new Float64Array(dictionary.length);
  yield* inBlocks(codes.length, (start, end) => {
    for (let row = start; row < end; row++) if (!nulls?.[row]) byCode[codes[row]]++;
  });
  const used = new Uint32Array(dictionary.length);
  let numUsed = 0;
  yield* inBlocks(dictionary.length, (start, end) => {
    for (let code = start; code < end; code++) if (byCode[code] > 0) used[numUsed++] = code;
  });
  const order = yield* sortEntries(yield* listInBlocks(numUsed, (i) => dictionary[used[i]]));
  const [texts, counts] = [[] as string[], new Float64Array(numUsed)];
  // A text that the dictionary holds twice is now beside itself.
  const merge = (start: number, end: number): void => {
    for (let i = start; i < end; i++) {
      const code = used[order[i]];
      if (dictionary[code] !== texts.at(-1)) texts.push(dictionary[code]);
      counts[texts.length - 1] += byCode[code];
    }
  };
  yield* inBlocks(numUsed, merge, CELLS_PER_BLOCK);
  return { texts, counts };
}

export function* rankLabels(column: ColumnData, order: Order): Steps<string[]> {
  const { texts, counts } = yield* countTexts(yield* spellCells(column.whole ?? column));
  if (order.startsWith('alphabet')) return order === 'alphabetAsc' ? texts : texts.toReversed();
  const keys = yield* numbersInBlocks(texts.length, (i) => (order === 'frequencyAsc' ? counts[i] : -counts[i]));
  const sorted = yield* sortWithOrder(keys, sortingRoom(keys.length));
  return yield* listInBlocks(texts.length, (i) => texts[sorted.order[i]]);
}

export const findLabels = (column: ColumnData, order: Order): string[] => finishNow(rankLabels(column, order));

/** Made once for each list of labels, so that one row costs little however many there are. */
const withUnknown = new WeakMap<readonly string[], readonly string[]>();

export function categoriesOf(labels: readonly string[], handling: InvalidHandling): readonly string[] {
  if (handling !== 'keep') return labels;
  if (!withUnknown.has(labels)) withUnknown.set(labels, [...labels, UNKNOWN]);
  return withUnknown.get(labels)!;
}

const isPlainNumber = (label: string): boolean => [String(Number(label)), formatDouble(Number(label))].includes(label);

/** A null or an unseen cell gets the index after the last. */
export function* indexCells(
  input: string,
  column: ColumnData,
  labels: readonly string[],
  handling: InvalidHandling,
): Steps<[NumericColumn, Invalid]> {
  const { codes, dictionary, nulls, length } = yield* spellCells(column);
  // One word makes text of a CSV column that was numbers in training.
  const isNumber =
    column.type === 'string'
      ? Boolean(column.wasNumbers || (column.dialect && labels.every(isPlainNumber)))
      : column.type !== 'boolean';
  yield* learnPositions(labels);
  const indices = yield* listInBlocks(dictionary.length, (code) => categoryIndex(labels, dictionary[code], isNumber));
  // In training, a word among them may have kept 007 from becoming 7.
  const spelt = yield* collectSpellings(column);
  const speltIndices =
    spelt &&
    (yield* listInBlocks(spelt.dictionary.length, (code) => categoryIndex(labels, spelt.dictionary[code], false)));
  const values = new Float64Array(length);
  let mask: Uint8Array | undefined;
  yield* inBlocks(length, (start, end) => {
    for (let row = start; row < end; row++) {
      const own = spelt ? speltIndices![spelt.codes[row]] : labels.length;
      values[row] = nulls?.[row] ? labels.length : own < labels.length ? own : indices[codes[row]];
      if (values[row] === labels.length) (mask ??= new Uint8Array(length))[row] = 1;
    }
  });
  return [
    { type: 'double', length, values, metadata: { categories: categoriesOf(labels, handling) } },
    { input, mask, problem: 'The training data had no such category' },
  ];
}

export const indexColumn = (...args: Parameters<typeof indexCells>): [NumericColumn, Invalid] =>
  finishNow(indexCells(...args));
