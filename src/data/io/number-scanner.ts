import { LEADING_ZERO, NEEDS_TEXT, NO_FORMAT, PLUS_SIGN } from '../../columns/spelling.js';
import { LETTER_E, MINUS, PLUS, POINT, ZERO } from './text/bytes.js';

/** These, and whole numbers up to 2⁵³, are exact in float64, so one multiplication or division rounds correctly. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

const SPLITTER = 2 ** 27 + 1;

/** a·b − `product` exactly, for the rounded `product`, by Dekker's halves. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/**
 * 16 to 19 digits over a power of ten, in twice the precision. NaN when that is too near a tie to tell the rounding.
 */
function divideLong(bytes: Uint8Array, start: number, end: number, power: number): number {
  let head = 0;
  let tail = 0;
  let shift = 1;
  for (let at = start; at < end; at++) {
    if (bytes[at] === POINT) continue;
    if (head < 1e14) {
      head = head * 10 + (bytes[at] - ZERO);
    } else {
      tail = tail * 10 + (bytes[at] - ZERO);
      shift *= 10;
    }
  }
  const high = head * shift;
  const low = productError(head, shift, high) + tail;
  const quotient = high / power;
  const back = quotient * power;
  const correction = (high - back - productError(quotient, power, back) + low) / power;
  const doubt = quotient * 1e-25;
  const result = quotient + (correction + doubt);
  return result === quotient + (correction - doubt) ? result : NaN;
}

/** A sign, four digits, a point and eight more. */
const SHORT_BYTES = 14;

/** `word` is four bytes, each less the character 0, with the first lowest. Counts the digits at its start. */
function countDigits(word: number): number {
  const others = ((word + 0x76767676) | word) & 0x80808080;
  return (32 - Math.clz32(~others & (others - 1))) >> 3;
}

function valueOfDigits(word: number, count: number): number {
  const digits = word << (32 - 8 * count);
  const pairs = (Math.imul(digits, 10) + (digits >>> 8)) & 0x00ff00ff;
  return (Math.imul(pairs, 100) + (pairs >>> 16)) & 0xffff;
}

/** Reads decimal numbers from bytes, with the same result as `Number`, and mostly without making a string. */
export class NumberScanner {
  /** The position after the last number. It equals the start when there was none. */
  end = 0;
  /** Whether the last number had neither point nor exponent. */
  isWhole = false;
  /** What its spelling can be restored by, as `spelling.ts` defines it. */
  format = 0;
  /** In a field, since a large function would return each number in a box of its own. */
  private value = NaN;

  private bytes?: Uint8Array;
  private view: DataView = new DataView(new ArrayBuffer(0));

  /** The bytes must go on after the number, as a line feed sees to. */
  scan(bytes: Uint8Array, start: number): number {
    if (bytes !== this.bytes) this.turnTo(bytes);
    // A long number is mostly followed by another.
    const mayBeShort = this.format !== NO_FORMAT && start + SHORT_BYTES < bytes.length;
    if (!mayBeShort || !this.readShort(bytes, start)) this.read(bytes, start);
    return this.value;
  }

  private turnTo(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** A plain number of up to four digits and eight decimals, four at a time, so that few branches depend on it. */
  private readShort(bytes: Uint8Array, start: number): boolean {
    const minus = ((bytes[start] ^ MINUS) - 1) >>> 31;
    let end = start + minus;
    let word = this.view.getInt32(end, true) ^ 0x30303030;
    let count = countDigits(word);
    if (count === 0 || ((word & 255) === 0 && count > 1)) return false;
    let value = valueOfDigits(word, count);
    let byte = bytes[(end += count)];
    let decimals = 0;
    if (byte === POINT) {
      end++;
      do {
        word = this.view.getInt32(end, true) ^ 0x30303030;
        count = countDigits(word);
        if (count === 0) return false;
        value = value * POWERS[count] + valueOfDigits(word, count);
        byte = bytes[(end += count)];
      } while ((decimals += count) < 8 && (byte - ZERO) >>> 0 < 10);
      value /= POWERS[decimals];
    }
    this.end = end;
    this.isWhole = decimals === 0;
    this.format = decimals;
    this.value = value * (1 - 2 * minus);
    return (byte - ZERO) >>> 0 >= 10 && (byte | 32) !== LETTER_E;
  }

  private read(bytes: Uint8Array, start: number): void {
    // 1 or 0 without a branch, since signs come at random.
    const minus = ((bytes[start] ^ MINUS) - 1) >>> 31;
    const first = start + minus + (((bytes[start] ^ PLUS) - 1) >>> 31);
    let at = first;
    let digits = 0;
    let digit = bytes[at] - ZERO;
    for (; digit >>> 0 < 10; digit = bytes[++at] - ZERO) digits = digits * 10 + digit;
    let exponent = 0;
    const hasPoint = digit === POINT - ZERO;
    if (hasPoint) {
      const point = at;
      for (digit = bytes[++at] - ZERO; digit >>> 0 < 10; digit = bytes[++at] - ZERO) digits = digits * 10 + digit;
      exponent = point + 1 - at;
    }
    if (at - first === (hasPoint ? 1 : 0)) {
      this.end = start;
      this.value = NaN;
      return;
    }
    this.end = at;
    this.isWhole = !hasPoint;
    const wholeEnd = hasPoint ? at + exponent - 1 : at;
    let zeros = 0;
    while (first + zeros + 1 < wholeEnd && bytes[first + zeros] === ZERO) zeros++;
    // Fifteen digits survive float64.
    const isUsual = digits < 1e15 && exponent > -15 && zeros < 8 && wholeEnd > first && wholeEnd !== at - 1;
    this.format = isUsual
      ? zeros * LEADING_ZERO + (first - start - minus) * PLUS_SIGN - exponent
      : zeros > 0
        ? NEEDS_TEXT
        : NO_FORMAT;
    if ((bytes[at] | 32) === LETTER_E) {
      exponent += this.scanExponent(bytes, at + 1);
      // Programs write 1e+5 or 1.0E5, so a bare 1E5 may well be a code.
      if (this.end > at) this.format = hasPoint || bytes[at + 1] < ZERO ? NO_FORMAT : NEEDS_TEXT;
    }
    if (exponent < -22 || exponent > 22) return this.slowly(bytes, start);
    let value = exponent < 0 ? digits / POWERS[-exponent] : digits * POWERS[exponent];
    if (digits >= Number.MAX_SAFE_INTEGER) {
      value = exponent < 0 && digits < 1e19 ? divideLong(bytes, first, at, POWERS[-exponent]) : NaN;
      if (Number.isNaN(value)) return this.slowly(bytes, start);
    }
    this.value = value * (1 - 2 * minus);
  }

  private scanExponent(bytes: Uint8Array, start: number): number {
    const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let [at, exponent] = [first, 0];
    for (let digit; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++) exponent = exponent * 10 + digit;
    if (at > first) [this.end, this.isWhole] = [at, false];
    return bytes[start] === MINUS ? -exponent : exponent;
  }

  private slowly(bytes: Uint8Array, start: number): void {
    const spelling = bytes.subarray(start, this.end);
    this.value = Number(
      spelling.length < 100
        ? String.fromCharCode.apply(null, spelling as unknown as number[])
        : new TextDecoder().decode(spelling),
    );
  }
}
