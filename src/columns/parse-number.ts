// Numbers as programs, people and spreadsheets write them.
import type { DecimalMark } from './column.js';

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** A decimal number, infinity or NaN as programs write them; `undefined` for anything else, such as `0x1f`. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  if (/^[-+]?inf(inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return /^[-+]?nan$/i.test(text) ? NaN : undefined;
}

const GROUPED: Record<DecimalMark, RegExp> = {
  '.': /^[-+]?[1-9]\d{0,2}([,' \u00a0\u202f\u2019])\d{3}(\1\d{3})*(\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.' \u00a0\u202f\u2019])\d{3}(\1\d{3})*(,\d*)?$/,
};

/** As a program would write it, if it is a number with this decimal mark, and perhaps with its thousands grouped. */
export function plainSpelling(text: string, mark: DecimalMark): string | undefined {
  // Full-width digits, the minus sign, and the accountants' (5) and 5-.
  const ascii = text
    .trim()
    .replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .replace('\u2212', '-');
  let plain = ascii.replace(/^\((\d[^()]*)\)$|^(\d[^-]*)-$/, '-$1$2');
  const separator = GROUPED[mark].exec(plain)?.[1];
  if (separator) plain = plain.replaceAll(separator, '');
  if (mark === ',') {
    if (plain.includes('.')) return undefined;
    plain = plain.replace(',', '.');
  }
  const value = parseNumber(plain);
  // A code such as 12e345 would overflow.
  return value === undefined || (Math.abs(value) === Infinity && /\d/.test(plain)) ? undefined : plain;
}
