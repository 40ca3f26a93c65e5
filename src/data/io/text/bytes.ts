// Lines and white space in UTF-8, without making a string.
// It has no imports, so that the workers' bundler inlines its constants.

/** No line, quoted cell or JSON record may be longer. */
export const MAX_RECORD_BYTES: number = 2 ** 27;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const HASH = 35;
export const PLUS = 43;
export const MINUS = 45;
export const POINT = 46;
export const ZERO = 48;
export const COLON = 58;
export const LETTER_E = 101;

/** Node's own search is many times faster than that of a typed array. */
export function searchable(bytes: Uint8Array): Uint8Array {
  return typeof Buffer === 'function' ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
}

/** The length of the whole lines. A last CR does not count, since it may be the first half of CRLF. */
export function linesEnd(bytes: Uint8Array): number {
  return bytes.findLastIndex((byte, at) => byte === LF || (byte === CR && at < bytes.length - 1)) + 1;
}

/** The line, from 0, of the first bytes that are not UTF-8; or −1. */
export function findForeignLine(bytes: Uint8Array): number {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const isUtf8 = (start: number, end: number): boolean => {
    try {
      return (decoder.decode(bytes.subarray(start, end)), true);
    } catch {
      return false;
    }
  };
  if (isUtf8(0, bytes.length)) return -1;
  let line = 0;
  for (let at = 0, start = 0; at < bytes.length; at++) {
    if (bytes[at] !== LF && (bytes[at] !== CR || bytes[at + 1] === LF)) continue;
    if (!isUtf8(start, at)) break;
    [line, start] = [line + 1, at];
  }
  return line;
}

/** The length of the character at this place if `trim` would drop it, and otherwise 0. */
function spaceLength(bytes: Uint8Array, at: number): number {
  const byte = bytes[at];
  if (byte < 0xe1)
    return byte === 32 || (byte >= 9 && byte <= 13) ? 1 : byte === 0xc2 && bytes[at + 1] === 0xa0 ? 2 : 0;
  if (byte > 0xef || bytes[at + 1] >> 6 !== 2 || bytes[at + 2] >> 6 !== 2) return 0;
  const code = ((byte & 15) << 12) | ((bytes[at + 1] & 63) << 6) | (bytes[at + 2] & 63);
  return (code <= 0x3000 || code === 0xfeff) && /\s/.test(String.fromCharCode(code)) ? 3 : 0;
}

/** Whether a byte is a character of its own, and no white space. */
export const isVisibleAscii = (byte: number): boolean => byte > 32 && byte < 128;

export function trimmedStart(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  for (let length; at < end && (length = spaceLength(bytes, at)) > 0;) at += length;
  return Math.min(at, end);
}

export function trimmedEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = end;
  while (at > start) {
    const length = bytes[at - 1] < 0x80 ? 1 : bytes[at - 2] === 0xc2 ? 2 : 3;
    if (at - length < start || spaceLength(bytes, at - length) !== length) break;
    at -= length;
  }
  return at;
}
