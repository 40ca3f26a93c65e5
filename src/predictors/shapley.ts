// Exact Shapley values: how much of a row's output each feature accounts for.
import { type Rows, valueAt } from '../linalg/rows.js';
import type { LinearState } from './predictor.js';
import { depthOf, goesLeft, type Trees, valueWidth } from './tree-nodes.js';

export interface Explainer {
  /** The multiply-adds for a row. */
  readonly rowWork: number;
  /** The features that can have a share, rising. */
  readonly used: Int32Array;
  /** Writes a share for each of `used`, and then the base. `score` picks among the model's scores. */
  write(features: Rows, row: number, score: number, shares: Float64Array): void;
}

/** Each feature's distance from its training mean, times its coefficient. */
export function linearExplainer({ numFeatures, coefficients, intercepts, means }: LinearState): Explainer {
  const used = new Int32Array(numFeatures)
    .map((_, j) => j)
    .filter((j) => intercepts.some((_, k) => coefficients[k * numFeatures + j] !== 0));
  return {
    rowWork: 16 * used.length,
    used,
    write(features, row, score, shares) {
      shares[used.length] = intercepts[score];
      used.forEach((j, i) => {
        const [coefficient, mean] = [coefficients[score * numFeatures + j], means?.[j] ?? 0];
        shares[i] = coefficient * (valueAt(features, row, j) - mean) + 0; // −0 + 0 is 0
        shares[used.length] += coefficient * mean;
      });
    },
  };
}

/** Gauss and Legendre's rule on [0, 1], exact for polynomials of a degree under 2 × `count`. */
function quadrature(count: number): { points: Float64Array; masses: Float64Array } {
  const masses = new Float64Array(count);
  const points = masses.map((_, i) => {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    for (let step = 0; step < 8; step++) {
      let [lower, value] = [1, x];
      for (let n = 2; n <= count; n++) [lower, value] = [value, ((2 * n - 1) * x * value - (n - 1) * lower) / n];
      const slope = (count * (x * value - lower)) / (x * x - 1);
      masses[i] = 1 / ((1 - x * x) * slope * slope);
      x -= value / slope;
    }
    return (1 + x) / 2;
  });
  return { points, masses };
}

/**
 * TreeSHAP, where a feature that is left out follows the training weights. `table` has each node's outputs. With
 * `bases`, the scores start from those, and the trees take turns to add to them.
 *
 * On the way to a leaf, feature j lets through the share zⱼ of the weight, and oⱼ is 1 if it lets the row through. With
 * fⱼ(t) = zⱼ·(1 − t) + oⱼ·t, the leaf gives it value × ∫₀¹ (oⱼ − zⱼ) / fⱼ × Π fₖ dt. The leaves under a branch share
 * the first factor, so one walk adds it all up, in nodes × depth.
 */
export function treeExplainer(trees: Trees, table: Float64Array, factor: number, bases?: Float64Array): Explainer {
  const { splitFeatures, rightSteps, weights, roots, treeWeights } = trees;
  const width = valueWidth(trees);
  const used = Int32Array.from(new Set(splitFeatures.filter((feature) => feature >= 0))).sort();
  const slots = new Map(Array.from(used, (feature, slot) => [feature, slot]));
  const slotOf = splitFeatures.map((feature) => slots.get(feature) ?? 0);
  const depth = treeWeights.reduce((most, _, tree) => Math.max(most, depthOf(trees, roots[tree])), 0);
  const { points, masses } = quadrature((depth >> 1) + 1);
  const size = points.length;
  // For each depth, at each point: Π f on the way down, and Σ value × Π f of the leaves below.
  const [products, sums] = [new Float64Array((depth + 1) * size), new Float64Array((depth + 1) * size)];
  const [passing, following] = [new Float64Array(used.length).fill(1), new Float64Array(used.length).fill(1)];
  const x = new Float64Array(used.length);

  /** Returns the mean output under the node. */
  function walk(node: number, at: number, score: number, shares: Float64Array): number {
    if (splitFeatures[node] < 0) {
      const value = table[node * width + score];
      for (let q = at; q < at + size; q++) sums[q] = value * products[q];
      return value;
    }
    const slot = slotOf[node];
    const z = passing[slot];
    const o = following[slot];
    const isLeft = goesLeft(trees, node, x[slot]);
    let mean = 0;
    sums.fill(0, at, at + size);
    for (let side = 0; side < 2; side++) {
      const child = node + (side === 0 ? 1 : rightSteps[node]);
      const share = weights[child] / weights[node] || 0;
      const nextZ = (passing[slot] = z * share);
      const nextO = (following[slot] = isLeft === (side === 0) ? o : 0);
      if (nextZ + nextO === 0) continue;
      for (let q = 0; q < size; q++) {
        const t = points[q];
        products[at + size + q] = products[at + q] * ((nextZ * (1 - t) + nextO * t) / (z * (1 - t) + o * t));
      }
      mean += share * walk(child, at + size, score, shares);
      for (let q = 0; q < size; q++) {
        const t = points[q];
        const change = (nextO - nextZ) / (nextZ * (1 - t) + nextO * t) - (o - z) / (z * (1 - t) + o * t);
        shares[slot] += masses[q] * change * sums[at + size + q];
        sums[at + q] += sums[at + size + q];
      }
    }
    passing[slot] = z;
    following[slot] = o;
    return mean;
  }

  return {
    rowWork: (8 * size * weights.length) / (bases?.length ?? 1),
    used,
    write(features, row, score, shares) {
      shares.fill(0);
      used.forEach((feature, slot) => (x[slot] = valueAt(features, row, feature)));
      if (bases) shares[used.length] = bases[score];
      for (let tree = bases ? score : 0; tree < treeWeights.length; tree += bases?.length ?? 1) {
        products.fill(treeWeights[tree] * factor, 0, size);
        shares[used.length] += treeWeights[tree] * factor * walk(roots[tree], 0, bases ? 0 : score, shares);
      }
    },
  };
}
