// Amounts of money, percentages and measures as people write them, and the marks that stand for a missing one.
import type { DecimalMark } from './column.js';
import { plainSpelling } from './parse-number.js';

const CURRENCY = String.raw`[A-Z]{0,3}\p{Sc}|\$[A-Z]{2}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|Rs\.?|kr\.?`;
const UNIT_FIRST = new RegExp(String.raw`^([-+\u2212(]?)\s*(${CURRENCY})\s*(.+)$`, 'u');
const WORD = String.raw`[\p{L}°][\p{L}°²³/]{0,9}\.?`;
/** After a space there may be two words, or a power: "sq ft", "m2". */
const UNIT_LAST = new RegExp(
  String.raw`^(.*?\d)(\s*(?:[%‰]|${CURRENCY}|${WORD})|\s+${WORD}(?:[23]| ${WORD}))(\)?)$`,
  'u',
);
/** What may follow the digits of money: "$450K", "$1,200/month". */
const MONEY_END = /^(.*?)\s?(k|m|bn?)?(\s?\/\s?\p{L}{1,9})?$/iu;
const FACTORS: Record<string, number> = { k: 1e3, m: 1e6, b: 1e9, bn: 1e9 };
const CLOCK = /^(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s?([AP]M)?$/i;
/** The unit of a time such as 14:30, whose value is 14.5. */
export const CLOCK_UNIT = ':';
/** India groups by two digits above the thousands. */
const LAKHS = /^-?\d\d?(,\d\d)+,\d{3}(\.\d+)?$/;
/** No amount is longer, and the patterns need not see a whole essay. */
const MAX_LENGTH = 64;

const GAP = /^(|\?+|-+|[–—.]|n\/?a|n\.a\.|nan|null|none|missing|unknown|#[a-z/0]+[!?]?)$/i;

export const isGapMark = (text: string): boolean => GAP.test(text.trim());

export interface Amount {
  /** Empty for a bare number. */
  readonly unit: string;
  /** Under each decimal mark. NaN where the text is no finite number with that mark. */
  readonly values: Readonly<Record<DecimalMark, number>>;
}

function withUnit(digits: string, unit: string, factor = 1): Amount | undefined {
  const [point, comma] = (['.', ','] as const).map((mark) => {
    const value = Number(plainSpelling(mark === '.' && LAKHS.test(digits) ? digits.replaceAll(',', '') : digits, mark));
    return Number.isFinite(value) ? value * factor : NaN;
  });
  return Number.isNaN(point) && Number.isNaN(comma) ? undefined : { unit, values: { '.': point, ',': comma } };
}

function timeOfDay(text: string): Amount | undefined {
  const [, hours, minutes, seconds = 0, half] = CLOCK.exec(text) ?? [];
  if (hours === undefined || (half && Number(hours) > 12)) return undefined;
  const whole = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const value = whole + Number(minutes) / 60 + Number(seconds) / 3600;
  return { unit: CLOCK_UNIT, values: { '.': value, ',': value } };
}

export const isCurrency = (unit: string): boolean => UNIT_FIRST.test(`${unit}1`);

export function parseAmount(given: string): Amount | undefined {
  const text = given.trim();
  if (text.length > MAX_LENGTH) return undefined;
  const bare = withUnit(text, '') ?? timeOfDay(text);
  if (bare) return bare;
  const first = UNIT_FIRST.exec(text);
  if (first) {
    const [, digits, factor = '', period = ''] = MONEY_END.exec(first[3])!;
    // Spreadsheets write an accountant's 0 as a dash.
    return withUnit(
      first[1] + digits.replace(/^[-–]$/, '0'),
      first[2] + period.replace(/\s/g, ''),
      FACTORS[factor.toLowerCase()],
    );
  }
  const last = UNIT_LAST.exec(text);
  return last ? withUnit(last[1] + last[3], last[2].trim()) : undefined;
}

/** How a column writes its numbers. */
export interface AmountFormat {
  readonly unit: string;
  readonly decimal: DecimalMark;
}

/** A bare number is in the column's unit. NaN for an amount in another unit, and for what is no amount. */
export function amountIn(text: string, { unit, decimal }: AmountFormat): number {
  const amount = parseAmount(text);
  return amount && (amount.unit === '' || amount.unit === unit) ? amount.values[decimal] : NaN;
}
