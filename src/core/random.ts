export type Seed = number | bigint;

/** Seeded random numbers (the sfc32 generator), equal on every platform. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  /** One seed gives an independent sequence for each `stream`. */
  constructor(seed: Seed, stream = 0) {
    const bits = BigInt.asUintN(64, BigInt(seed));
    this.a = Number(bits & 0xffffffffn) | 0;
    this.b = Number(bits >> 32n) | 0;
    this.c = stream ^ 0x9e3779b9;
    // Close seeds give close first outputs.
    for (let i = 0; i < 16; i++) this.bits();
  }

  /** For a kernel that goes on from here. */
  get state(): Record<'a' | 'b' | 'c' | 'counter', number> {
    return { a: this.a, b: this.b, c: this.c, counter: this.counter };
  }

  /** 32 random bits. */
  bits(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** In [0, 1). */
  uniform(): number {
    return ((this.bits() >>> 5) * 2 ** 26 + (this.bits() >>> 6)) / 2 ** 53;
  }

  /** In 0 … `count` − 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** 0 … `count` − 1 in a random order. */
  permutation(count: number): Uint32Array {
    const order = new Uint32Array(count);
    this.growPermutation(order, 0, count);
    return order;
  }

  /** Makes a permutation of the numbers below `start` into one of those below `end`. */
  growPermutation(order: Uint32Array, start: number, end: number): void {
    for (let i = start; i < end; i++) {
      const j = this.below(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

export function freshSeed(): number {
  return Math.floor(Math.random() * 2 ** 53);
}
