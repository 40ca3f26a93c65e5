import type { Term, VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import type { Point } from './objective.js';

const MEMORY = 10;

export interface Pair {
  /** The change of the weights. */
  readonly s: DeviceVector;
  /** The change of the smooth gradient. */
  readonly y: DeviceVector;
  readonly sy: number;
  readonly yy: number;
}

/** What the last steps say about the Hessian. */
export class Curvature {
  /** Oldest first. */
  pairs: readonly Pair[] = [];
  /** A vector's products with the pairs that there were when it was measured. */
  private readonly products = new WeakMap<DeviceVector, WeakMap<DeviceVector, number>>();

  constructor(private readonly space: VectorSpace) {}

  keep(test: (pair: Pair, index: number) => boolean): void {
    const kept = this.pairs.filter(test);
    this.space.release(...this.pairs.filter((pair) => !kept.includes(pair)));
    this.pairs = kept;
  }

  /** With the `gradient` whose direction comes next, it also takes the products that this needs, in the same wait. */
  async add(from: Point, to: Point, gradient?: DeviceVector): Promise<void> {
    if (this.pairs.length === MEMORY) this.keep((_, index) => index > 0);
    const ends = { from: from.weights, to: to.weights, gradientFrom: from.gradient, gradientTo: to.gradient };
    const { s, y, sums } = await this.space.queue('changes', ends);
    if (gradient) await this.measure([gradient, y], [...this.pairs, { s, y }]);
    this.pairs = [...this.pairs, { s, y, ...(await sums()) }];
  }

  /** Makes the pairs those of the same loss under another ridge penalty. */
  async replaceRidge(before: Float64Array | undefined, after: Float64Array | undefined): Promise<void> {
    if (this.pairs.length === 0 || !(before ?? after)) return;
    const { space } = this;
    const rise = await space.from((after ?? before)!.map((_, j) => (after?.[j] ?? 0) - (before?.[j] ?? 0)));
    const changed = [];
    for (const { s, y } of this.pairs) {
      changed.push({ s, ...(await space.apply('ridgeChange', { s, before: y, rise })) });
      space.release(y);
    }
    space.release(rise);
    this.pairs = changed;
    this.keep(({ sy }) => sy > 0);
  }

  /** Takes, in one sweep, the products of the pairs with those of the `vectors` that have not been measured. */
  async measure(vectors: readonly DeviceVector[], pairs: readonly Pick<Pair, 's' | 'y'>[] = this.pairs): Promise<void> {
    const fresh = vectors.filter((vector) => !this.products.has(vector));
    const history = pairs.flatMap(({ s, y }) => [s, y]);
    const values = await (await this.space.dots(fresh, history))();
    fresh.forEach((vector, i) => {
      this.products.set(vector, new WeakMap(history.map((other, k) => [other, values[i * history.length + k]])));
    });
  }

  /** The newer of the two must have been measured. */
  product(a: DeviceVector, b: DeviceVector): number {
    return this.products.get(a)?.get(b) ?? this.products.get(b)!.get(a)!;
  }

  /**
   * −H⁻¹·gradient; `undefined` when the pairs describe no convex bowl. The two-loop recursion runs on the factors of
   * the result's terms (Chen, Wang and Zhou), so the vectors are swept twice, and not forty times.
   */
  async direction(gradient: DeviceVector): Promise<DeviceVector | undefined> {
    const { pairs } = this;
    const newest = pairs.at(-1);
    if (!newest) return this.space.combine([[-1, gradient]]);
    if (!(newest.sy >= 0)) return undefined;
    await this.measure([gradient, ...pairs.map(({ y }) => y)]);

    let terms: Term[] = [[-1, gradient]];
    const along = (vector: DeviceVector): number =>
      terms.reduce((sum, [factor, term]) => sum + factor * this.product(term, vector), 0);
    const alphas: number[] = [];
    for (let k = pairs.length - 1; k >= 0; k--) {
      alphas[k] = along(pairs[k].s) / pairs[k].sy;
      terms.push([-alphas[k], pairs[k].y]);
    }
    terms = terms.map(([factor, term]) => [(factor * newest.sy) / newest.yy, term]);
    pairs.forEach(({ s, y, sy }, k) => terms.push([alphas[k] - along(y) / sy, s]));
    return terms.every(([factor]) => Number.isFinite(factor)) ? this.space.combine(terms) : undefined;
  }
}
