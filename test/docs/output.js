// Compares what a snippet printed with what its page says.
import { expect } from 'vitest';

/** Words, numbers and signs. Spacing, the width of a table and the dots in a shortened number are left out. */
const tokensOf = (text) =>
  text
    .replace(/(?<=\d)\.\.\./g, '')
    .replace(/-{2,}/g, '')
    .match(/-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|\p{L}+|\S/giu) ?? [];

/** The last digits of a number differ between machines. */
const isSame = (shown, found) => shown === found || Math.abs(shown - found) <= 1e-4 * Math.abs(shown);

const startsAt = (shown, found, start) => shown.every((token, i) => isSame(token, found[start + i]));

/** A page may show only a part of the output. */
export function expectToShow(printed, outputs) {
  const found = tokensOf(printed);
  for (const output of outputs) {
    const shown = tokensOf(output);
    if (!found.some((_, start) => startsAt(shown, found, start))) expect(printed).toContain(output);
  }
}

/** A result of `runPrograms` has no error, and bears out the page's output and the values in its comments. */
export function expectAsDescribed({ outputs }, { error, printed, claims }) {
  expect(error).toBeUndefined();
  expect(printed).not.toMatch(/\bNaN\b|\[object|^undefined| undefined$/m);
  expectToShow(printed, outputs);
  for (const { claimed, found } of claims) {
    const [shown, tokens] = [claimed, found].map(tokensOf);
    if (shown.length !== tokens.length || !startsAt(shown, tokens, 0)) expect(found).toBe(claimed);
  }
}
