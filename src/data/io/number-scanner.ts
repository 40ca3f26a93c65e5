const [PLUS, MINUS, POINT, ZERO] = [43, 45, 46, 48];
/** These, and whole numbers up to 2⁵³, are exact in float64, so one multiplication or division rounds correctly. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Reads decimal numbers from bytes, with the same result as `Number`, and mostly without making a string. */
export class NumberScanner {
  /** The position after the last number. It equals the start when there was none. */
  end = 0;
  /** Whether the last number had neither point nor exponent. */
  isWhole = false;

  /** The bytes must go on after the number, as a line feed sees to. */
  scan(bytes: Uint8Array, start: number): number {
    const negative = bytes[start] === MINUS;
    const first = negative || bytes[start] === PLUS ? start + 1 : start;
    let at = first;
    let digits = 0;
    let digit: number;
    for (; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++) digits = digits * 10 + digit;
    let exponent = 0;
    const hasPoint = bytes[at] === POINT;
    if (hasPoint)
      for (at++; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++, exponent--) digits = digits * 10 + digit;
    if (at - first === (hasPoint ? 1 : 0)) {
      this.end = start;
      return NaN;
    }
    this.end = at;
    this.isWhole = !hasPoint;
    if ((bytes[at] | 32) === 101) exponent += this.scanExponent(bytes, at + 1);
    if (digits >= Number.MAX_SAFE_INTEGER || exponent < -22 || exponent > 22) return this.slowly(bytes, start);
    const value = exponent < 0 ? digits / POWERS[-exponent] : digits * POWERS[exponent];
    return negative ? -value : value;
  }

  private scanExponent(bytes: Uint8Array, start: number): number {
    const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let [at, exponent] = [first, 0];
    for (let digit; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++) exponent = exponent * 10 + digit;
    if (at > first) [this.end, this.isWhole] = [at, false];
    return bytes[start] === MINUS ? -exponent : exponent;
  }

  private slowly(bytes: Uint8Array, start: number): number {
    const spelling = bytes.subarray(start, this.end);
    return Number(
      spelling.length < 100 ? String.fromCharCode.apply(null, spelling as never) : new TextDecoder().decode(spelling),
    );
  }
}

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** A decimal number, infinity or NaN as programs write them; `undefined` for anything else, such as `0x1f`. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  if (/^[-+]?inf(inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return /^[-+]?nan$/i.test(text) ? NaN : undefined;
}
