// Amounts of money, percentages and measures as people write them, and the marks that stand for a missing one.
import type { DecimalMark } from './column.js';
import { plainSpelling } from './parse-number.js';

const CURRENCY = String.raw`[A-Z]{0,3}\p{Sc}|\$[A-Z]{2}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|Rs\.?|kr\.?`;
const UNIT_FIRST = new RegExp(String.raw`^([-+\u2212(]?)\s*(${CURRENCY})\s*(.+)$`, 'u');
const UNIT_LAST = new RegExp(String.raw`^(.*\d)\s*([%‰]|${CURRENCY}|[\p{L}°][\p{L}°²³/]{0,9}\.?)(\)?)$`, 'u');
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

function withUnit(digits: string, unit: string): Amount | undefined {
  const [point, comma] = (['.', ','] as const).map((mark) => {
    const value = Number(plainSpelling(mark === '.' && LAKHS.test(digits) ? digits.replaceAll(',', '') : digits, mark));
    return Number.isFinite(value) ? value : NaN;
  });
  return Number.isNaN(point) && Number.isNaN(comma) ? undefined : { unit, values: { '.': point, ',': comma } };
}

export function parseAmount(given: string): Amount | undefined {
  const text = given.trim();
  if (text.length > MAX_LENGTH) return undefined;
  const bare = withUnit(text, '');
  if (bare) return bare;
  const first = UNIT_FIRST.exec(text);
  if (first) return withUnit(first[1] + first[3], first[2]);
  const last = UNIT_LAST.exec(text);
  return last ? withUnit(last[1] + last[3], last[2]) : undefined;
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
