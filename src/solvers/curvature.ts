import { dot, scale } from '../linalg/arrays.js';

const MEMORY = 10;

export interface Pair {
  /** The change of the weights. */
  readonly s: Float64Array;
  /** The change of the smooth gradient. */
  readonly y: Float64Array;
  readonly sy: number;
  readonly yy: number;
}

/** target += factor · source, and then target · probe, in one pass. */
function addThenDot(target: Float64Array, factor: number, source: Float64Array, probe: Float64Array): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 1 < target.length; i += 2) {
    even += (target[i] += factor * source[i]) * probe[i];
    odd += (target[i + 1] += factor * source[i + 1]) * probe[i + 1];
  }
  if (i < target.length) even += (target[i] += factor * source[i]) * probe[i];
  return even + odd;
}

/** What the last steps say about the Hessian. */
export class Curvature {
  /** Oldest first. */
  pairs: Pair[] = [];

  clear(): void {
    this.pairs = [];
  }

  add(from: Float64Array, to: Float64Array, gradientFrom: Float64Array, gradientTo: Float64Array): Pair {
    const oldest = this.pairs.length === MEMORY ? this.pairs.shift() : undefined;
    const s = oldest?.s ?? new Float64Array(from.length);
    const y = oldest?.y ?? new Float64Array(from.length);
    let sy = 0;
    let yy = 0;
    for (let i = 0; i < s.length; i++) {
      s[i] = to[i] - from[i];
      y[i] = gradientTo[i] - gradientFrom[i];
      sy += s[i] * y[i];
      yy += y[i] * y[i];
    }
    const pair = { s, y, sy, yy };
    this.pairs.push(pair);
    return pair;
  }

  /** Makes the pairs those of the same loss under another ridge penalty. */
  replaceRidge(before: Float64Array | undefined, after: Float64Array | undefined): void {
    if (!before && !after) return;
    const changed = this.pairs.map(({ s, y }) => {
      for (let j = 0; j < y.length; j++) y[j] += ((after?.[j] ?? 0) - (before?.[j] ?? 0)) * s[j];
      return { s, y, sy: dot(s, y), yy: dot(y, y) };
    });
    this.pairs = changed.filter(({ sy }) => sy > 0);
  }

  /** −H⁻¹·gradient by the two-loop recursion; `undefined` when the pairs describe no convex bowl. */
  direction(gradient: Float64Array): Float64Array | undefined {
    const { pairs } = this;
    const result = gradient.slice();
    const newest = pairs.at(-1);
    if (!newest) {
      scale(result, -1);
      return result;
    }
    if (!(newest.sy >= 0)) return undefined;

    const alphas: number[] = [];
    let product = dot(result, newest.s);
    for (let k = pairs.length - 1; k >= 0; k--) {
      alphas[k] = product / pairs[k].sy;
      product = addThenDot(result, -alphas[k], pairs[k].y, k > 0 ? pairs[k - 1].s : pairs[0].y);
    }
    // The second loop runs on the negated vector, which saves a pass.
    const factor = -newest.sy / newest.yy;
    scale(result, factor);
    product *= factor;
    for (let k = 0; k < pairs.length; k++) {
      product = addThenDot(result, -alphas[k] - product / pairs[k].sy, pairs[k].s, pairs[k + 1]?.y ?? gradient);
    }
    return Number.isFinite(product) ? result : undefined;
  }
}
