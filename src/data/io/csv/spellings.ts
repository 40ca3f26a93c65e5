// Numbers and dates as people and spreadsheets write them.
import type { DateOrder, DecimalMark } from '../../../columns/column.js';
import { parseNumber } from '../number-scanner.js';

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

const TIME = String.raw`(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AP]M)? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?$`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})([-/])(\d\d?)\2(\d\d?)${TIME}`, 'i');
const YEAR_LAST = new RegExp(String.raw`^(\d\d?)([-/.])(\d\d?)\2(\d{4})${TIME}`, 'i');

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

/** `15 Mar 2024`, `15-Mar-2024` and `March 15, 2024` as `2024-3-15`; anything else as it is. */
function withMonthNumber(text: string): string {
  const pattern = /^(?:(\d\d?)[- ]([a-z]{3,9})\.?[- ]|([a-z]{3,9})\.? (\d\d?),? )(\d{4})/i;
  return text.replace(pattern, (whole, day, name, leadingName, laterDay, year) => {
    const month = MONTHS.findIndex((full) => full.startsWith((name ?? leadingName).toLowerCase()));
    return month < 0 ? whole : `${year}-${month + 1}-${day ?? laterDay}`;
  });
}

/** Milliseconds since 1970. A time without a zone is UTC. With dots, the day always comes first. */
export function parseDate(text: string, order: DateOrder): number | undefined {
  const yearFirst = YEAR_FIRST.exec(withMonthNumber(text));
  const match = yearFirst ?? YEAR_LAST.exec(text);
  if (!match) return undefined;
  const [a, , b, c, hours, minutes, seconds] = match.slice(1, 8).map((part) => Number(part ?? 0));
  const [year, month, day] = yearFirst ? [a, b, c] : order === 'dmy' || match[2] === '.' ? [c, b, a] : [c, a, b];
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || hours > (match[8] ? 12 : 24) || minutes > 59 || seconds >= 61)
    return undefined;
  const hour = match[8] ? (hours % 12) + (match[8].toUpperCase() === 'PM' ? 12 : 0) : hours;
  const [, sign = '+', zoneHours = 0, zoneMinutes = 0] = /^([-+])(\d\d):?(\d\d)?/.exec(match[9] ?? '') ?? [];
  const offset = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return date.getTime() + (60 * hour + minutes - offset) * 60_000 + Math.floor(seconds * 1000 + 1e-6);
}

export function parseBoolean(text: string): number | undefined {
  return /^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : undefined;
}

/** Whether a cell is something that a column's name seldom is. */
export function isValue(text: string): boolean {
  return (
    (plainSpelling(text, '.') ??
      plainSpelling(text, ',') ??
      parseBoolean(text) ??
      parseDate(text, 'dmy') ??
      parseDate(text, 'mdy')) !== undefined
  );
}
