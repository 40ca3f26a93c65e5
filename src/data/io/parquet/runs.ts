// Parquet's hybrid of run-length encoding and bit packing, in which levels and a dictionary's codes are stored.

const ENDLESS = 2 ** 30;

function bitsAt(bytes: Uint8Array, start: number, bit: number, width: number): number {
  const [at, shift] = [start + (bit >>> 3), bit & 7];
  let word = bytes[at];
  for (let have = 8; have < shift + width; have += 8) {
    if (have === 32) return ((word >>> shift) | (bytes[at + 4] << (32 - shift))) & (-1 >>> (32 - width));
    word |= bytes[at + (have >>> 3)] << have;
  }
  return (word >>> shift) & (-1 >>> (32 - width));
}

/** Gives the numbers as runs of equal ones, so that the levels of a column without nulls cost nothing. */
export class Runs {
  /** The current run, from which a reader takes by lowering `count`. */
  value = 0;
  count = 0;
  private at = 0;
  /** The packed numbers that are left, and where the next one is. */
  private packed = 0;
  private packStart = 0;
  private bit = 0;
  private view: DataView | undefined = undefined;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    if (width > 32) throw new Error(`a page has numbers of ${width} bits`);
  }

  /** Moves to the next run. */
  advance(): void {
    while (this.count === 0 && this.packed === 0) this.readHeader();
    if (this.count > 0) return;
    const { bytes, packStart, width, packed } = this;
    const value = bitsAt(bytes, packStart, this.bit, width);
    let [count, bit] = [1, this.bit + width];
    for (; count < packed && bitsAt(bytes, packStart, bit, width) === value; bit += width) count++;
    this.value = value;
    this.count = count;
    this.bit = bit;
    this.packed -= count;
  }

  /** Writes the next numbers to `target[at … end)`. */
  unpack(target: Int32Array, at: number, end: number): void {
    while (at < end) {
      if (this.count > 0) {
        const count = Math.min(this.count, end - at);
        target.fill(this.value, at, (at += count));
        this.count -= count;
      } else if (this.packed > 0) {
        this.unpackBits(target, at, (at += Math.min(this.packed, end - at)));
      } else {
        this.readHeader();
      }
    }
  }

  private unpackBits(target: Int32Array, start: number, end: number): void {
    const { bytes, packStart, width } = this;
    const view = (this.view ??= new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
    // Four bytes hold any number of up to 25 bits, wherever it begins.
    const isWhole = width <= 25 && packStart + ((this.bit + (end - start) * width) >>> 3) + 4 <= bytes.length;
    const mask = (1 << width) - 1;
    let { bit } = this;
    if (isWhole) {
      for (let i = start; i < end; i++, bit += width)
        target[i] = (view.getInt32(packStart + (bit >>> 3), true) >> (bit & 7)) & mask;
    } else {
      for (let i = start; i < end; i++, bit += width) target[i] = bitsAt(bytes, packStart, bit, width);
    }
    this.bit = bit;
    this.packed -= end - start;
  }

  private nextByte(): number {
    if (this.at >= this.bytes.length) throw new Error("a page's levels or codes are cut short");
    return this.bytes[this.at++];
  }

  private readHeader(): void {
    const { bytes, width } = this;
    if (width === 0) return void (this.count = ENDLESS);
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) header |= ((byte = this.nextByte()) & 127) << shift;
    if (header & 1) {
      // Some writers leave out the padding of the last group of eight.
      const size = Math.min((header >>> 1) * width, bytes.length - this.at);
      this.packed = Math.floor((8 * size) / width);
      this.packStart = this.at;
      this.bit = 0;
      this.at += size;
    } else {
      this.count = header >>> 1;
      this.value = 0;
      for (let shift = 0; shift < width; shift += 8) this.value |= this.nextByte() << shift;
    }
  }
}
