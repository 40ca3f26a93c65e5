import { OPERATION_TABLE, type OperationName, type Operations } from './operations.js';
import { type DeviceVector, type Later, ready, type VectorStore } from './store.js';

type Arguments<Name extends OperationName> = Record<Operations[Name]['given'][number], DeviceVector> &
  Record<Operations[Name]['scalars'][number], number>;
type Made<Name extends OperationName> = Record<keyof Operations[Name]['made'], DeviceVector>;
type Sums<Name extends OperationName> = Record<keyof Operations[Name]['sums'], number>;

export type Term = readonly [factor: number, vector: DeviceVector];

const placesOf = (vectors: readonly DeviceVector[]): unknown[] => vectors.map(({ place }) => place);

/**
 * A solver's vectors of `size` numbers. None is ever changed: each result is a new one, in the memory of one that was
 * released, so that after its first steps a fit takes no more.
 */
export class VectorSpace {
  /** With the order in which they were taken. */
  private readonly live = new Map<unknown, number>();
  private readonly spare: unknown[] = [];
  private taken = 0;

  constructor(
    readonly store: VectorStore,
    readonly size: number,
  ) {}

  /** For the caller to fill. */
  take(): DeviceVector {
    const vector = { place: this.spare.pop() ?? this.store.allocate(this.size), length: this.size };
    this.live.set(vector, this.taken++);
    return vector;
  }

  /** Each holder is a vector, or an object or a list of them. Using a released vector throws. */
  release(...holders: unknown[]): void {
    for (const holder of holders) {
      if (this.live.has(holder)) this.free(holder);
      else if (holder) for (const part of Object.values(holder)) this.free(part);
    }
  }

  /** Releases the vectors that `work` took, but for those that its result holds. */
  async scoped<T>(work: () => Promise<T>): Promise<T> {
    const first = this.taken;
    const result = await work();
    const kept = Object.values(result ?? {});
    this.live.forEach((order, vector) => {
      if (order >= first && vector !== result && !kept.includes(vector)) this.free(vector);
    });
    return result;
  }

  async from(values: Float64Array): Promise<DeviceVector> {
    const vector = this.take();
    await this.store.write(vector.place, values);
    return vector;
  }

  async read({ place }: DeviceVector): Promise<Float64Array> {
    return (await this.store.read(place, this.size))();
  }

  pick(vectors: readonly DeviceVector[], places: Int32Array): Promise<Float64Array> {
    return this.store.pick(placesOf(vectors), places);
  }

  async apply<Name extends OperationName>(name: Name, args: Arguments<Name>): Promise<Made<Name> & Sums<Name>> {
    const { sums, ...made } = await this.queue(name, args);
    return { ...made, ...(await sums()) } as Made<Name> & Sums<Name>;
  }

  /** The same, without waiting for the sums. */
  async queue<Name extends OperationName>(
    name: Name,
    args: Arguments<Name>,
  ): Promise<Made<Name> & { sums: Later<Sums<Name>> }> {
    const { given, scalars, made, sums } = OPERATION_TABLE[name];
    const named = args as Record<string, unknown>;
    const results: Record<string, unknown> = {};
    const vectors = given.map((key) => named[key] as DeviceVector);
    for (const key in made) vectors.push((results[key] = this.take()));
    const numbers = scalars.map((key) => named[key] as number);
    const totals = await this.store.apply(name, this.size, placesOf(vectors), numbers);
    results.sums = async () => {
      const values = await totals();
      return Object.fromEntries(Object.keys(sums).map((key, i) => [key, values[i]]));
    };
    return results as Made<Name> & { sums: Later<Sums<Name>> };
  }

  /** Σ factor · vector, which is 0 without terms. */
  async combine(terms: readonly Term[]): Promise<DeviceVector> {
    const vector = this.take();
    const [factors, places] = [terms.map(([factor]) => factor), terms.map(([, { place }]) => place)];
    await this.store.combine(this.size, vector.place, factors, places);
    return vector;
  }

  /** base + step · direction */
  async plusScaled(base: DeviceVector, step: number, direction: DeviceVector): Promise<DeviceVector> {
    return (await this.queue('plusScaled', { base, step, direction })).moved;
  }

  /** left × right, with each vector read once. */
  async dots(left: readonly DeviceVector[], right: readonly DeviceVector[]): Promise<Later<Float64Array>> {
    if (left.length * right.length === 0) return ready(new Float64Array(0));
    return this.store.dots(this.size, placesOf(left), placesOf(right));
  }

  async dot(a: DeviceVector, b: DeviceVector): Promise<number> {
    return (await this.queueDot(a, b))();
  }

  async queueDot(a: DeviceVector, b: DeviceVector): Promise<Later<number>> {
    const { sums } = await this.queue('dot', { a, b });
    return async () => (await sums()).product;
  }

  async norm(a: DeviceVector): Promise<number> {
    return Math.sqrt(await this.dot(a, a));
  }

  private free(vector: unknown): void {
    if (!this.live.delete(vector)) return;
    const own = vector as { place: unknown };
    this.spare.push(own.place);
    own.place = undefined;
  }
}
