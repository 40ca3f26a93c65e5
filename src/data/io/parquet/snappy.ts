// Snappy, into memory that the caller uses again. Floats hardly compress, and so come as long literals, which the
// libraries copy byte by byte and then once more.

/** Below this a loop is quicker than a call. */
const LONG_LITERAL = 64;
/** Short copies move whole words, and so may touch this much beyond their end. */
const OVERRUN = 8;

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);

function copyWords(from: DataView, start: number, to: DataView, at: number, length: number): void {
  for (let i = 0; i < length; i += 8) {
    to.setInt32(at + i, from.getInt32(start + i, true), true);
    to.setInt32(at + i + 4, from.getInt32(start + i + 4, true), true);
  }
}

/** Fills all of `output`. */
export function unpackSnappy(input: Uint8Array, output: Uint8Array): void {
  const [from, to, end, room] = [viewOf(input), viewOf(output), input.length, output.length];
  let [at, filled] = [0, 0];
  // The unpacked length, which the page's header has too.
  while (input[at++] >= 128);
  while (at < end) {
    const tag = input[at++];
    let length = (tag >>> 2) + 1;
    if ((tag & 3) === 0) {
      if (length > 60) {
        const size = length - 60;
        length = 1;
        for (let i = 0; i < size; i++) length += input[at++] * 2 ** (8 * i);
      }
      if (!(at + length <= end && filled + length <= room)) throw new Error('a Snappy literal is too long');
      if (length < LONG_LITERAL && at + length + OVERRUN <= end && filled + length + OVERRUN <= room)
        copyWords(from, at, to, filled, length);
      else output.set(input.subarray(at, at + length), filled);
      at += length;
    } else {
      let distance: number;
      if ((tag & 3) === 1) {
        length = ((tag >>> 2) & 7) + 4;
        distance = ((tag >>> 5) << 8) | from.getUint8(at++);
      } else {
        distance = (tag & 3) === 2 ? from.getUint16(at, true) : from.getInt32(at, true);
        at += (tag & 3) === 2 ? 2 : 4;
      }
      if (distance <= 0 || distance > filled || filled + length > room) throw new Error('a Snappy copy is misplaced');
      if (distance >= 4 && filled + length + OVERRUN <= room) copyWords(to, filled - distance, to, filled, length);
      else for (let i = filled; i < filled + length; i++) output[i] = output[i - distance];
    }
    filled += length;
  }
  if (filled !== room) throw new Error('a Snappy page is cut short');
}
