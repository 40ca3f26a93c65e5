// The leading eigenvectors of a covariance matrix: Householder's reduction to three diagonals, and then QR steps with
// Wilkinson's shift (Golub and Van Loan, section 8.3).
import { Growable } from '../core/growable.js';
import type { Steps } from '../core/run.js';
import { dot } from './arrays.js';
import { inRanges } from './ranges.js';

/** Less than this counts as 0, since its square would lose digits. */
const TINY = 1e-140;
/** What is left of a matrix is only rounding when it is this much smaller than the least of its variances. */
const ROUNDING = 1e-12;

interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** Entry i joins rows i and i + 1. */
  readonly beside: Float64Array;
  /** Row i of the matrix now begins with a vector v, whose reflection is I − factors[i]·v·vᵀ. */
  readonly factors: Float64Array;
}

/** product += A·v, for rows of the lower triangle. */
function addProduct(
  a: Float64Array,
  n: number,
  v: Float64Array,
  product: Float64Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const line = i * n;
    const own = v[i];
    let total = a[line + i] * own;
    for (let j = 0; j < i; j++) {
      total += a[line + j] * v[j];
      product[j] += a[line + j] * own;
    }
    product[i] += total;
  }
}

/** A −= v·wᵀ + w·vᵀ, likewise. */
function subtractPair(a: Float64Array, n: number, v: Float64Array, w: Float64Array, start: number, end: number): void {
  for (let i = start; i < end; i++) {
    const line = i * n;
    const vi = v[i];
    const wi = w[i];
    for (let j = 0; j <= i; j++) a[line + j] -= vi * w[j] + wi * v[j];
  }
}

/** From the last row up. The diagonal must rise: a large variance that came later would swamp the digits of the small ones. */
function* tridiagonalize(a: Float64Array, n: number): Steps<Tridiagonal> {
  const [diagonal, beside, factors] = [new Float64Array(n), new Float64Array(n), new Float64Array(n)];
  const least = diagonal.map((_, j) => a[j * n + j]).find((variance) => variance > 0)!;
  for (let i = n - 1; i >= 0; i--) {
    const v = a.subarray(i * n, i * n + i);
    const length = Math.sqrt(dot(v, v));
    diagonal[i] = a[i * n + i];
    if (length < TINY) continue;
    beside[i - 1] = v[i - 1] > 0 ? -length : length;
    v[i - 1] -= beside[i - 1];
    factors[i] = 2 / dot(v, v);
    const w = new Float64Array(i);
    yield* inRanges(i, i / 8, (start, end) => addProduct(a, n, v, w, start, end));
    const along = (factors[i] * dot(v, w)) / 2;
    for (let j = 0; j < i; j++) w[j] = factors[i] * (w[j] - along * v[j]);
    yield* inRanges(i, i / 8, (start, end) => subtractPair(a, n, v, w, start, end));
    // With fewer rows than features, only rounding is left long before the end.
    if (w.every((_, j) => Math.abs(a[j * n + j]) < ROUNDING * least)) break;
  }
  return { diagonal, beside, factors };
}

/** Each is in the plane of two neighbouring rows, of which `planes` has the first. */
interface Rotations {
  readonly planes: Growable<Int32Array>;
  /** A cosine and a sine for each. */
  readonly angles: Growable<Float64Array>;
}

function stepQr({ diagonal, beside }: Tridiagonal, first: number, last: number, { planes, angles }: Rotations): void {
  const [half, corner] = [(diagonal[last - 1] - diagonal[last]) / 2, beside[last - 1]];
  const shift = diagonal[last] - corner ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, corner));
  let x = diagonal[first] - shift;
  let bulge = beside[first];
  for (let k = first; k < last; k++) {
    const radius = Math.sqrt(x * x + bulge * bulge);
    const cos = radius > 0 ? x / radius : 1;
    const sin = radius > 0 ? bulge / radius : 0;
    if (k > first) beside[k - 1] = radius;
    const gap = diagonal[k + 1] - diagonal[k];
    const moved = sin * (sin * gap + 2 * cos * beside[k]);
    diagonal[k] += moved;
    diagonal[k + 1] -= moved;
    x = beside[k] = cos * sin * gap + (cos * cos - sin * sin) * beside[k];
    bulge = sin * beside[k + 1];
    beside[k + 1] *= cos;
    planes.push(k);
    angles.push(cos);
    angles.push(sin);
  }
}

/** Leaves the eigenvalues on the diagonal. The rotations are kept, so that only the wanted vectors need be turned. */
function* diagonalize(matrix: Tridiagonal): Steps<Rotations> {
  const { diagonal, beside } = matrix;
  const rotations = { planes: new Growable(Int32Array), angles: new Growable(Float64Array) };
  // By the geometric mean, since what is little beside a large entry may still matter to a small one.
  const joins = (i: number): boolean =>
    Math.abs(beside[i]) > Number.EPSILON * Math.sqrt(Math.abs(diagonal[i] * diagonal[i + 1])) + TINY;
  for (let last = diagonal.length - 1; last > 0; last--) {
    while (joins(last - 1)) {
      let first = last - 1;
      while (first > 0 && joins(first - 1)) first--;
      stepQr(matrix, first, last, rotations);
    }
    beside[last - 1] = 0;
    yield;
  }
  return rotations;
}

function rotateBack(vectors: Float64Array, k: number, { planes, angles }: Rotations, start: number, end: number): void {
  for (let at = planes.length - 1 - start; at >= planes.length - end; at--) {
    const cos = angles.items[2 * at];
    const sin = angles.items[2 * at + 1];
    for (let upper = planes.items[at] * k, stop = upper + k; upper < stop; upper++) {
      const own = vectors[upper];
      vectors[upper] = cos * own - sin * vectors[upper + k];
      vectors[upper + k] = sin * own + cos * vectors[upper + k];
    }
  }
}

function reflect(vectors: Float64Array, k: number, v: Float64Array, factor: number): void {
  const along = new Float64Array(k);
  for (let j = 0; j < v.length; j++) for (let c = 0; c < k; c++) along[c] += v[j] * vectors[j * k + c];
  for (let j = 0; j < v.length; j++) for (let c = 0; c < k; c++) vectors[j * k + c] -= factor * v[j] * along[c];
}

export interface Eigenvectors {
  /** The largest first. */
  readonly values: Float64Array;
  /** n × k, row by row. */
  readonly vectors: Float64Array;
}

/** Of an n × n matrix with the trace 1 and no negative eigenvalue. */
export function* leadingEigenvectors(given: Float64Array, n: number, k: number): Steps<Eigenvectors> {
  const order = new Int32Array(n).map((_, i) => i).sort((a, b) => given[a * n + a] - given[b * n + b]);
  const matrix = new Float64Array(n * n);
  yield* inRanges(n, n, (start, end) => {
    for (let i = start; i < end; i++) for (let j = 0; j <= i; j++) matrix[i * n + j] = given[order[i] * n + order[j]];
  });
  const reduced = yield* tridiagonalize(matrix, n);
  const rotations = yield* diagonalize(reduced);
  const { diagonal, factors } = reduced;
  const leading = [...diagonal.keys()].sort((a, b) => diagonal[b] - diagonal[a]).slice(0, k);
  const vectors = new Float64Array(n * k);
  leading.forEach((i, c) => (vectors[i * k + c] = 1));
  yield* inRanges(rotations.planes.length, k, (start, end) => rotateBack(vectors, k, rotations, start, end));
  for (let i = 1; i < n; i++) {
    if (factors[i] !== 0) reflect(vectors, k, matrix.subarray(i * n, i * n + i), factors[i]);
    yield;
  }
  const restored = new Float64Array(n * k);
  order.forEach((feature, i) => restored.set(vectors.subarray(i * k, (i + 1) * k), feature * k));
  return { values: Float64Array.from(leading, (i) => Math.max(0, diagonal[i])), vectors: restored };
}
