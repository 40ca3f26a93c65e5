// Dates as people and spreadsheets write them.
import type { DateOrder } from './column.js';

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
