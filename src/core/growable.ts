type Numbers = Float64Array | Int32Array | Uint32Array | Uint8Array;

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

  /** A view, not a copy: the spare end was never written, so the system has given it no memory. */
  finish(): T {
    return this.length === this.items.length ? this.items : (this.items.subarray(0, this.length) as T);
  }
}
