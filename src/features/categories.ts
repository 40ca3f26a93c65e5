// Which categories a column has, and how often.
import { spellCells } from '../columns/cell-text.js';
import type { ColumnData } from '../columns/column.js';
import { sortTexts } from '../columns/sort-texts.js';
import { CELLS_PER_BLOCK, inBlocks, listInBlocks, mapSteps, numbersInBlocks } from '../core/in-blocks.js';
import { checkList, checkString, invalid } from '../core/param.js';
import { finishNow, type Steps } from '../core/run.js';
import type { stringOrderType } from '../definitions/features/encoding.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';

type Order = typeof stringOrderType.default;

/** The texts that some row has, in alphabetical order, and how many rows have each. */
export interface Tally {
  readonly texts: readonly string[];
  readonly counts: Float64Array;
}

export function* countTexts(column: ColumnData): Steps<Tally> {
  const { codes, dictionary, nulls } = yield* spellCells(column.whole ?? column);
  const byCode = new Float64Array(dictionary.length);
  yield* inBlocks(codes.length, (start, end) => {
    for (let row = start; row < end; row++) if (!nulls?.[row]) byCode[codes[row]]++;
  });
  const used = new Uint32Array(dictionary.length);
  let numUsed = 0;
  yield* inBlocks(dictionary.length, (start, end) => {
    for (let code = start; code < end; code++) if (byCode[code] > 0) used[numUsed++] = code;
  });
  const order = yield* sortTexts(yield* listInBlocks(numUsed, (i) => dictionary[used[i]]));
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

function* mergeTally(a: Tally, b: Tally): Steps<Tally> {
  const [texts, counts] = [[] as string[], new Float64Array(a.texts.length + b.texts.length)];
  let [i, j] = [0, 0];
  const take = (start: number, end: number): void => {
    for (let step = start; step < end; step++) {
      const isFirst = j === b.texts.length || (i < a.texts.length && a.texts[i] <= b.texts[j]);
      const [text, count] = isFirst ? [a.texts[i], a.counts[i++]] : [b.texts[j], b.counts[j++]];
      if (text !== texts.at(-1)) texts.push(text);
      counts[texts.length - 1] += count;
    }
  };
  yield* inBlocks(counts.length, take, CELLS_PER_BLOCK);
  return { texts, counts };
}

/** Column by column. */
export function mergeTallies(earlier: readonly Tally[], later: readonly Tally[]): Steps<Tally[]> {
  return mapSteps(earlier.keys(), (i) => mergeTally(earlier[i], later[i]));
}

export function* rankLabels({ texts, counts }: Tally, order: Order): Steps<string[]> {
  if (order.startsWith('alphabet')) return order === 'alphabetAsc' ? [...texts] : texts.toReversed();
  const keys = yield* numbersInBlocks(texts.length, (i) => (order === 'frequencyAsc' ? counts[i] : -counts[i]));
  const sorted = yield* sortWithOrder(keys, sortingRoom(keys.length));
  return yield* listInBlocks(texts.length, (i) => texts[sorted.order[i]]);
}

export const findLabels = (column: ColumnData, order: Order): string[] =>
  finishNow(rankLabels(finishNow(countTexts(column)), order));

export function checkLabels(labels: readonly string[], name: string): string[] {
  const checked = checkList(labels, name, checkString);
  if (new Set(checked).size < checked.length) throw invalid(name, 'all different', labels);
  return checked;
}
