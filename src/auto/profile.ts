// The facts about one column from which its role follows.
import { numbersOrNaN } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import { type ColumnData, type DateOrder, isMissing, rowsWhere, type StringColumn } from '../columns/column.js';
import { isGapMark, parseAmount } from '../columns/parse-amount.js';
import { CELLS_PER_BLOCK, inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { timeOfText, timesOf } from '../definitions/features/date-features.js';
import { parseColumn } from '../definitions/features/number-parser.js';
import { gatherEvidence, judge, type Verdict } from '../features/amount-evidence.js';

/** How often a column's values recur. */
export interface Levels {
  /** For each row, a number that stands for its value; NaN for a gap. */
  readonly keys: Float64Array;
  readonly numPresent: number;
  readonly numDistinct: number;
  /** The share of the filled cells whose value is in another row too. About as many new rows will have a known value. */
  readonly recurring: number;
}

export function* levelsOf(keys: Float64Array): Steps<Levels> {
  const sorted = keys.filter((key) => !Number.isNaN(key)).sort();
  yield;
  let [numDistinct, lone] = [0, 0];
  for (let i = 0; i < sorted.length; i++) {
    if (sorted[i] === sorted[i - 1]) continue;
    numDistinct++;
    if (sorted[i] !== sorted[i + 1]) lone++;
  }
  return { keys, numPresent: sorted.length, numDistinct, recurring: 1 - lone / (sorted.length || 1) };
}

/** For any column whose cells can be told apart. A blank text is a gap. */
export function* keysOf(column: ColumnData): Steps<Float64Array> {
  if ('values' in column) return column.values.map((value, row) => (column.nulls?.[row] ? NaN : value));
  const [keys, known] = [new Float64Array(column.length), new Map<string, number>()];
  const visit = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      const text = isMissing(column, row) ? '' : cellText(column, row);
      if (!known.has(text)) known.set(text, text.trim() ? known.size : NaN);
      keys[row] = known.get(text)!;
    }
  };
  yield* inBlocks(column.length, visit, CELLS_PER_BLOCK);
  return keys;
}

const SPOT_CHECKS = 500;

/** Some cells that are not gaps, from all over the column. */
export function someTexts({ codes, dictionary, nulls }: StringColumn): string[] {
  const filled = codes.filter((_, row) => !nulls?.[row]);
  const step = Math.max(1, filled.length / SPOT_CHECKS);
  const texts = Array.from(
    { length: Math.floor(filled.length / step) },
    (_, i) => dictionary[filled[Math.floor(i * step)]],
  );
  return texts.filter((text) => !isGapMark(text));
}

/** A column as numbers. */
export interface Numbers {
  /** NaN for what is no finite number. */
  readonly values: Float64Array;
  /** The cells that are neither that nor a gap, and the first of them. */
  readonly numInvalid: number;
  readonly firstInvalid?: string;
  /** How many different texts they have. */
  readonly invalidKinds?: number;
  /** For text. */
  readonly verdict?: Verdict;
  /** The first cell that marks a gap with text, such as "?". */
  readonly gapMark?: string;
}

/** `undefined` for text of which few cells are numbers. */
export function* asNumbers(name: string, column: ColumnData): Steps<Numbers | undefined> {
  if (column.type === 'string' && !mostly(someTexts(column), parseAmount)) return undefined;
  if (column.type !== 'string' && !numbersOrNaN(name, column).some((value) => Math.abs(value) === Infinity))
    return { values: numbersOrNaN(name, column), numInvalid: 0 };
  const verdict = judge(yield* gatherEvidence(column), name);
  const { numbers, invalid } = yield* parseColumn(name, column, verdict.format);
  const gap =
    numbers.nulls?.findIndex(
      (isNull, row) =>
        isNull === 1 && !invalid?.[row] && !isMissing(column, row) && cellText(column, row).trim() !== '',
    ) ?? -1;
  return {
    values: numbers.values,
    numInvalid: invalid?.reduce((count, flag) => count + flag, 0) ?? 0,
    firstInvalid: invalid && cellText(column, invalid.indexOf(1)),
    invalidKinds:
      invalid &&
      new Set(
        Array.from(
          rowsWhere(column.length, (row) => invalid[row]),
          (row) => cellText(column, row),
        ),
      ).size,
    verdict: column.type === 'string' ? verdict : undefined,
    gapMark: gap < 0 ? undefined : cellText(column, gap),
  };
}

function mostly(texts: readonly string[], test: (text: string) => unknown): boolean {
  return 2 * texts.filter((text) => test(text) !== undefined).length >= Math.max(1, texts.length);
}

/** A column as dates. */
export interface Dates {
  readonly times: Float64Array;
  readonly order?: DateOrder;
  /** The cells that are neither dates nor gaps. */
  readonly numInvalid: number;
  /** A cell such as 03/04/2024, if no other shows whether the day or the month comes first. */
  readonly doubtful?: string;
}

/** `undefined` for text of which few cells are dates. */
export function* asDates(column: ColumnData): Steps<Dates | undefined> {
  if (column.type === 'date')
    return { times: yield* timesOf(column, undefined), order: column.dialect?.dateOrder, numInvalid: 0 };
  if (column.type !== 'string') return undefined;
  if (!mostly(someTexts(column), (text) => timeOfText(text, 'dmy') ?? timeOfText(text, 'mdy'))) return undefined;
  const both = { dmy: yield* timesOf(column, 'dmy'), mdy: yield* timesOf(column, 'mdy') };
  const unread = (times: Float64Array): number =>
    times.filter((time, row) => Number.isNaN(time) && !column.nulls?.[row] && !isGapMark(cellText(column, row))).length;
  const [dmy, mdy] = [unread(both.dmy), unread(both.mdy)];
  const order = dmy === mdy ? column.dialect?.dateOrder : dmy < mdy ? 'dmy' : 'mdy';
  const differing = order ? -1 : both.dmy.findIndex((time, row) => !Object.is(time, both.mdy[row]));
  return {
    times: both[order ?? 'dmy'],
    // Cells such as 03/03/2024 read the same both ways.
    order:
      order ??
      (differing < 0 && (yield* timesOf(column, undefined)).some((time, row) => !Object.is(time, both.dmy[row]))
        ? 'dmy'
        : undefined),
    numInvalid: Math.min(dmy, mdy),
    doubtful: differing < 0 ? undefined : cellText(column, differing),
  };
}

/** Scripts that put no spaces between words. Each of their characters counts as one. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Thai'];

export interface Wording {
  /** The mean number in a cell. */
  readonly words: number;
  /** Whether any word is in several cells. */
  readonly recurs: boolean;
  /** What `RegexTokenizer` should find. */
  readonly pattern: string;
}

export function wordingOf(column: StringColumn): Wording {
  const texts = someTexts(column).map((text) => text.slice(0, 1000).toLowerCase());
  const unspaced = `[${UNSPACED.map((script) => `\\p{Script=${script}}`).join('')}]`;
  const word = new RegExp(`${unspaced}|(?:(?!${unspaced})\\S)+`, 'gu');
  const lists = texts.map((text) => (text.match(word) ?? []).filter((own) => /\p{L}/u.test(own)));
  const all = lists.flatMap((list) => [...new Set(list)]);
  const own = `[${UNSPACED.map((script) => `\\p{Is${script}}`).join('')}]`;
  return {
    words: lists.flat().length / (texts.length || 1),
    recurs: new Set(all).size < all.length,
    pattern: new RegExp(unspaced, 'u').test(texts.join(''))
      ? `${own}|[\\p{L}\\p{M}\\p{N}&&[^${own.slice(1)}]+`
      : '[\\p{L}\\p{M}\\p{N}]+',
  };
}
