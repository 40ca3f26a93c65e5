export type Numbers = Float64Array | Int32Array | Uint32Array | Uint8Array;

/** V8 keeps an array of up to this many bytes on its heap, and a view would move it, at ten times the cost of a copy. */
const SMALL_BYTES = 64;

/** Of an array whose spare end was never written, so that the system has given that no memory. */
export function firstOf<T extends Numbers>(items: T, length: number): T {
  if (length === items.length) return items;
  return (items.byteLength > SMALL_BYTES ? items.subarray(0, length) : items.slice(0, length)) as T;
}

/** A typed array that is filled from the front when its final length is not known. */
export class Growable<T extends Numbers> {
  length = 0;
  items: T;
  private readonly kind: new (length: number) => T;

  constructor(kind: new (length: number) => T, capacity = 16) {
    this.kind = kind;
    this.items = new kind(capacity);
  }

  /** Makes room for `count` more items. */
  reserve(count: number): void {
    if (this.length + count <= this.items.length) return;
    const larger = new this.kind(Math.max(this.length + count, this.items.length * 2));
    larger.set(this.items.subarray(0, this.length));
    this.items = larger;
  }

  push(value: number): void {
    if (this.length === this.items.length) this.reserve(1);
    this.items[this.length++] = value;
  }

  /** If it must grow, it makes room for `growth` times the new length. */
  append(items: Numbers, growth = 1): void {
    const length = this.length + items.length;
    if (length > this.items.length) this.reserve(Math.ceil(growth * length) - this.length);
    this.items.set(items, this.length);
    this.length = length;
  }

  /** May be a copy, so write to `items` to change what is here. */
  finish(): T {
    return firstOf(this.items, this.length);
  }
}
