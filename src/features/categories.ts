// Which categories or words a column has, and how often.
import { spellCells } from '../columns/cell-text.js';
import type { ColumnData } from '../columns/column.js';
import { MAX_REMEMBERED } from '../columns/dictionary.js';
import { sortTexts } from '../columns/sort-texts.js';
import { TextBuffer, WordTable } from '../columns/word-table.js';
import { Growable } from '../core/growable.js';
import { CELLS_PER_BLOCK, inBlocks, listInBlocks, mapSteps, numbersInBlocks } from '../core/in-blocks.js';
import { checkList, checkString, invalid } from '../core/param.js';
import { finishNow, type Steps } from '../core/run.js';
import type { stringOrderType } from '../definitions/features/encoding.js';
import type { Learner } from '../framework/accumulator.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';

type Order = typeof stringOrderType.default;

/** Texts, and one or more counts of each. Without a table, a text may be there twice or with the count 0. */
export interface Tally {
  readonly texts: readonly string[];
  /** Each may be longer than `texts`. */
  readonly counts: readonly Float64Array[];
  readonly merged?: { readonly table: WordTable; readonly totals: readonly Growable<Float64Array>[] };
}

interface Coded {
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
}

/** Batches that were cut from one table share its dictionary, and each should pay only for the texts that it has. */
export function* withOwnDictionary<Own extends Coded>(given: Own, slack = 16): Steps<Own> {
  const { length } = given.codes;
  if (given.dictionary.length <= slack * length || length > MAX_REMEMBERED) return given;
  const [known, codes, dictionary] = [new Map<number, number>(), new Int32Array(length), [] as string[]];
  const recode = (start: number, end: number): void => {
    for (let at = start; at < end; at++) {
      const code = given.codes[at];
      if (!known.has(code)) known.set(code, dictionary.push(given.dictionary[code]) - 1);
      codes[at] = known.get(code)!;
    }
  };
  yield* inBlocks(length, recode, CELLS_PER_BLOCK);
  return { ...given, codes, dictionary };
}

export function* countTexts(column: ColumnData): Steps<Tally> {
  const { codes, dictionary, nulls } = yield* withOwnDictionary(yield* spellCells(column.whole ?? column));
  const counts = new Float64Array(dictionary.length);
  yield* inBlocks(codes.length, (start, end) => {
    for (let row = start; row < end; row++) if (!nulls?.[row]) counts[codes[row]]++;
  });
  return { texts: dictionary, counts: [counts] };
}

/** It changes `earlier`, in a time that depends on `later` alone. */
export function* mergeTally(earlier: Tally, later: Tally): Steps<Tally> {
  const merged = earlier.merged ?? {
    table: new WordTable(),
    totals: earlier.counts.map(() => new Growable(Float64Array)),
  };
  const [{ table, totals }, buffer] = [merged, new TextBuffer()];
  for (const { texts, counts } of earlier.merged ? [later] : [earlier, later]) {
    const add = (start: number, end: number): void => {
      for (let i = start; i < end; i++) {
        if (counts[0][i] === 0) continue;
        const code = table.codeOf(buffer.load(texts[i]));
        for (let k = 0; k < totals.length; k++) {
          if (code === totals[k].length) totals[k].push(0);
          totals[k].items[code] += counts[k][i];
        }
      }
    };
    yield* inBlocks(texts.length, add, CELLS_PER_BLOCK);
  }
  return { texts: table.words, counts: totals.map(({ items }) => items), merged };
}

/** Column by column. */
export function mergeTallies(earlier: readonly Tally[], later: readonly Tally[]): Steps<Tally[]> {
  return mapSteps(earlier.keys(), (i) => mergeTally(earlier[i], later[i]));
}

export interface Tallies {
  readonly tallies: readonly Tally[];
  readonly numRows: number;
}

/** A learner that counts the texts of these columns. */
export function tallying<State>(
  inputs: readonly string[],
  finish: (all: Tallies) => Steps<State>,
): Learner<Tallies, State> {
  return {
    *measure(block) {
      const first = block.require(inputs[0]);
      const tallies = yield* mapSteps(inputs, (input) => countTexts(block.require(input)));
      return { tallies, numRows: (first.whole ?? first).length };
    },
    *merge(earlier, later) {
      return { tallies: yield* mergeTallies(earlier.tallies, later.tallies), numRows: earlier.numRows + later.numRows };
    },
    finish,
  };
}

/** The texts that some row has, in alphabetical order, and how many rows have each. */
export function* alphabetical({ texts: given, counts: [byCode] }: Tally): Steps<[string[], Float64Array]> {
  const used = new Uint32Array(given.length);
  let numUsed = 0;
  yield* inBlocks(given.length, (start, end) => {
    for (let code = start; code < end; code++) if (byCode[code] > 0) used[numUsed++] = code;
  });
  const order = yield* sortTexts(yield* listInBlocks(numUsed, (i) => given[used[i]]));
  const [texts, counts] = [[] as string[], new Float64Array(numUsed)];
  // A text that the tally holds twice is now beside itself.
  const merge = (start: number, end: number): void => {
    for (let i = start; i < end; i++) {
      const code = used[order[i]];
      if (given[code] !== texts.at(-1)) texts.push(given[code]);
      counts[texts.length - 1] += byCode[code];
    }
  };
  yield* inBlocks(numUsed, merge, CELLS_PER_BLOCK);
  return [texts, counts];
}

export function* rankLabels(tally: Tally, order: Order): Steps<string[]> {
  const [texts, counts] = yield* alphabetical(tally);
  if (order.startsWith('alphabet')) return order === 'alphabetAsc' ? texts : texts.toReversed();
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
