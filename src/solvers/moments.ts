import { finishNow, type Steps } from '../core/run.js';
import type { ColumnSums } from '../kernels/backend.js';
import type { UsedColumns } from '../kernels/used-columns.js';
import { findInPages } from '../linalg/paged-rows.js';
import { type Rows, valueAt } from '../linalg/rows.js';

/** Sums about a point this many deviations² from the mean have lost too many digits of the variance. */
const FAR_OFF = 1e6;

/** Below this a variance underflows, or has lost digits on its way there. */
export const LEAST_VARIANCE = 1e-305;

export interface WeightTotals {
  /** W = Σw */
  readonly total: number;
  /** W − Σw²/W, the divisor of a sample variance: n − 1 without weights. */
  readonly freedom: number;
  /** The number of rows with a weight above 0. */
  readonly count: number;
}

export function weightTotals(weights: Float64Array | undefined, numRows: number): WeightTotals {
  if (!weights) return { total: numRows, freedom: numRows - 1, count: numRows };
  let largest = 0;
  for (let i = 0; i < numRows; i++) largest = Math.max(largest, weights[i]);
  let total = 0;
  let pairs = 0;
  let count = 0;
  for (let i = 0; i < numRows; i++) {
    // W² − Σw² is twice the sum over pairs, which needs no subtraction. One factor is scaled against overflow.
    pairs += total * (weights[i] / largest);
    total += weights[i];
    if (weights[i] > 0) count++;
  }
  return { total, freedom: (2 * pairs) / (total / largest), count };
}

export interface Spread {
  /** The weighted mean, less the column's shift. */
  readonly offset: number;
  /** Σ w·(x − mean)²: exactly 0 for a constant column. */
  readonly scatter: number;
}

/** Two passes, relative to the first counted value. */
function spreadOf(values: Float64Array, weights: Float64Array | undefined, shift: number): Spread {
  const anchor = values[weights ? weights.findIndex((weight) => weight > 0) : 0];
  let total = 0;
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    const weight = weights ? weights[i] : 1;
    total += weight;
    sum += weight * (values[i] - anchor);
  }
  const mean = sum / total;
  let scatter = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - anchor - mean;
    scatter += (weights ? weights[i] : 1) * deviation * deviation;
  }
  return { offset: anchor - shift + mean, scatter };
}

export function measureValues(values: Float64Array, weights?: Float64Array): { mean: number; scatter: number } {
  const { offset, scatter } = spreadOf(values, weights, 0);
  return { mean: offset, scatter };
}

/** A power of two near the mean size of the values other than 0, so that dividing by it costs no digit. */
export function typicalSize(values: Float64Array, weights?: Float64Array): number {
  let [size, total] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    const weight = weights ? weights[i] : 1;
    size += weight * Math.abs(values[i]);
    if (values[i] !== 0) total += weight;
  }
  return 2 ** Math.round(Math.log2(size / total)) || 1;
}

/** Each feature's `Spread`. */
export interface Moments {
  readonly offsets: Float64Array;
  readonly scatters: Float64Array;
}

interface Summed {
  readonly features: Rows;
  /** Those that were summed. */
  readonly columns?: UsedColumns;
  readonly weights?: Float64Array;
  readonly shift: Float64Array;
}

/** From a backend's sums about `shift`. The rare column for which those cancel is measured again here. */
export function* measureFeatures({ sums, squares }: ColumnSums, total: number, source: Summed): Steps<Moments> {
  const offsets = new Float64Array(sums.length);
  const scatters = new Float64Array(sums.length);
  for (const j of centreSums({ sums, squares }, total, { offsets, scatters })) {
    const [values, column] = [new Float64Array(source.features.numRows), source.columns?.original(j) ?? j];
    yield* findInPages(source.features, function* (page, first) {
      for (let row = 0; row < page.numRows; row++) values[first + row] = valueAt(page, row, column);
      yield;
    });
    ({ offset: offsets[j], scatter: scatters[j] } = spreadOf(values, source.weights, source.shift[j]));
  }
  return { offsets, scatters };
}

/** Fills the moments, and returns the columns whose sums cancel. */
function centreSums({ sums, squares }: ColumnSums, total: number, { offsets, scatters }: Moments): number[] {
  const cancelling = [];
  for (let j = 0; j < sums.length; j++) {
    offsets[j] = sums[j] / total;
    scatters[j] = squares[j] - sums[j] * offsets[j];
    if (scatters[j] * FAR_OFF < squares[j]) cancelling.push(j);
  }
  return cancelling;
}

/** The same, for rows in memory. */
export function featureMoments(sums: ColumnSums, total: number, source: Summed): Moments {
  return finishNow(measureFeatures(sums, total, source));
}

/** 1/σ with σ² = scatter / divisor, and 0 for a constant column. */
export function inverseDeviations(scatters: Float64Array, divisor: number): Float64Array {
  const inverses = new Float64Array(scatters.length);
  for (let j = 0; j < scatters.length; j++) if (scatters[j] > 0) inverses[j] = 1 / Math.sqrt(scatters[j] / divisor);
  return inverses;
}

/** The median and the median distance from it, of at most a few thousand evenly spaced rows that have weight. */
export function robustSpread(values: Float64Array, weights?: Float64Array): { median: number; deviation: number } {
  const counted = weights ? values.filter((_, row) => weights[row] > 0) : values;
  const stride = Math.ceil(counted.length / 4096);
  const sample = counted.filter((_, i) => i % stride === 0);
  const middle = (numbers: Float64Array): number => numbers.sort()[numbers.length >> 1];
  const median = middle(sample);
  return { median, deviation: middle(sample.map((value) => Math.abs(value - median))) };
}
