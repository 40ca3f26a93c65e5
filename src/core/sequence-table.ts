import { Growable } from './growable.js';

/** Numbers sequences of integers from 0, in the order in which they first come. A `Map` would need a string for each lookup. */
export class SequenceTable {
  size = 0;
  /** Open addressing. A slot is a hash, and then where the items of its entry begin; 0 if it is free. */
  private slots = new Int32Array(16);
  /** An entry is a code, a length and the items, so that one look at memory finds them all. */
  private readonly entries = new Growable(Int32Array);
  private readonly places = new Growable(Int32Array);

  /** Of `source[start … end)`. A new sequence gets the code `size`. */
  codeOf(source: Int32Array, start = 0, end = source.length): number {
    let hash = 1;
    for (let at = start; at < end; at++) hash = Math.imul(hash + source[at], 0x9e3779b1);
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash ^= hash >>> 13;
    const { slots } = this;
    const { items } = this.entries;
    for (let slot = (hash << 1) & (slots.length - 1); ; slot = (slot + 2) & (slots.length - 1)) {
      const place = slots[slot + 1];
      if (place === 0) return this.insert(slot, hash, source, start, end);
      if (slots[slot] !== hash || items[place - 1] !== end - start) continue;
      let at = start;
      for (let own = place; at < end && items[own] === source[at]; own++) at++;
      if (at === end) return items[place - 2];
    }
  }

  /** Shares the table's memory. */
  sequenceOf(code: number): Int32Array {
    const [{ items }, place] = [this.entries, this.places.items[code]];
    return items.subarray(place, place + items[place - 1]);
  }

  private insert(slot: number, hash: number, source: Int32Array, start: number, end: number): number {
    const { entries } = this;
    entries.push(this.size);
    entries.push(end - start);
    this.places.push(entries.length);
    this.slots[slot] = hash;
    this.slots[slot + 1] = entries.length;
    for (let at = start; at < end; at++) entries.push(source[at]);
    if (4 * ++this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & (slots.length - 1);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}
