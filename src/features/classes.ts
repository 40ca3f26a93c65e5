// A label's classes, and the rows that have no label.
import { parseNumber } from '../columns/parse-number.js';
import type { Run, Steps } from '../core/run.js';
import { formatCount, quote } from '../core/text.js';
import { alphabetical, type Tally } from './categories.js';

/** Fewer marks than among numbers, since "none", "unknown" and "-" may well be classes. */
export const isNoClass = (text: string): boolean => /^\s*(\?|NaN|n\/a|N\/A)?\s*$/.test(text);

export function warnOfUnlabelled(input: string, count: number, run: Run): void {
  if (count === 0) return;
  const rows = count === 1 ? '1 row has' : `${formatCount(count)} rows have`;
  run.warn(`${rows} no label in column ${quote(input)}. A pipeline does not train on such rows.`);
}

/** In rising order, by value if they are all numbers, so that the classes 0, 1, 2, … keep their numbers. */
export function* sortedClasses(tally: Tally): Steps<{ classes: string[]; numLabelled: number }> {
  const [texts, counts] = yield* alphabetical(tally);
  const classes = texts.filter((text) => !isNoClass(text));
  if (classes.every((text) => parseNumber(text) !== undefined))
    classes.sort((a, b) => parseNumber(a)! - parseNumber(b)!);
  return { classes, numLabelled: texts.reduce((total, text, i) => total + (isNoClass(text) ? 0 : counts[i]), 0) };
}

export function* rankClasses(
  tally: Tally,
  { input, numRows }: { input: string; numRows: number },
  run: Run,
): Steps<string[]> {
  const { classes, numLabelled } = yield* sortedClasses(tally);
  warnOfUnlabelled(input, numRows - numLabelled, run);
  return classes;
}
