// Features as bin numbers.
import { Growable } from '../core/growable.js';
import type { Steps } from '../core/run.js';
import { findNonFinite } from '../linalg/arrays.js';
import { inRanges } from '../linalg/ranges.js';
import { type Entry, type Rows, rowStart } from '../linalg/rows.js';
import { onPicks, type TrainingRows } from './feature-source.js';
import { type Binning, findThresholds, type Workers } from './thresholds.js';

/** An infinity, or a value that is none of its feature's categories. */
export class UnbinnableValue extends Error {
  constructor(readonly entry: Entry) {
    super();
  }
}

/** The features that can be split, which are called columns. Each array has an item for each. */
export interface Bins {
  readonly features: Int32Array;
  /** Without the bin of NaN, which follows the others. */
  readonly numBins: Uint32Array;
  readonly hasMissing: Uint8Array;
  /** Where the column's thresholds begin; −1 if its values are categories, and so bins already. */
  readonly firstThresholds: Int32Array;
  readonly thresholds: Float64Array;
  /** Where the column begins in a histogram, and then the number of all cells. */
  readonly firstCells: Uint32Array;
}

/** Without a branch: a sum is finite only if every value is. */
function hasFiniteSum(values: Float64Array, start: number, end: number): boolean {
  let [even, odd, at] = [0, 0, start];
  for (; at + 3 < end; at += 4) {
    even += values[at] + values[at + 1];
    odd += values[at + 2] + values[at + 3];
  }
  return Number.isFinite(even + odd) && findNonFinite(values, at, end) < 0;
}

/** For each feature its number of categories, or 0 for a continuous one, and whether it has had NaN. */
interface Findings {
  readonly categories: Uint32Array;
  readonly hasCategories: boolean;
  readonly missing: Uint8Array;
}

/** Checks the rows `source` of a block, and marks the features that have NaN. */
function* markMissing(features: Rows, source: Uint32Array, firstRow: number, findings: Findings): Steps<void> {
  const { categories, hasCategories, missing } = findings;
  const { values } = features;
  const indices = features.layout === 'sparse' ? features.indices : undefined;
  yield* inRanges(source.length, values.length / features.numRows, (start, end) => {
    // The rows in between may have no say, but a clean range is the usual case and the quickest to check.
    if (
      !hasCategories &&
      hasFiniteSum(values, rowStart(features, source[start]), rowStart(features, source[end - 1] + 1))
    )
      return;
    for (let i = start; i < end; i++) {
      const [first, last] = [rowStart(features, source[i]), rowStart(features, source[i] + 1)];
      for (let at = first; at < last; at++) {
        const x = values[at];
        const feature = indices ? indices[at] : at - first;
        if (Number.isNaN(x)) missing[feature] = 1;
        else if (categories[feature] ? x >>> 0 !== x || x >= categories[feature] : !Number.isFinite(x))
          throw new UnbinnableValue({ row: firstRow + source[i], column: feature, value: x });
      }
    }
  });
}

export async function chooseBins(
  task: Binning & {
    readonly rows: TrainingRows;
    readonly numLearnt: number;
    readonly categories: Uint32Array;
  },
  workers: Workers,
): Promise<Bins> {
  const { categories, numLearnt } = task;
  const { source, weights } = task.rows;
  const rows = { ...task.rows, source: source.subarray(0, numLearnt), weights: weights?.subarray(0, numLearnt) };
  const missing = new Uint8Array(categories.length);
  const findings = { categories, hasCategories: categories.some(Boolean), missing };
  const inspect = onPicks(source, (block, picks, _start, firstRow) =>
    workers.run.finish(markMissing(block, picks, firstRow, findings)),
  );
  const [features, firstThresholds] = [new Growable(Int32Array), new Growable(Int32Array)];
  const [numBins, firstCells] = [new Growable(Uint32Array), new Growable(Uint32Array)];
  const [thresholds, hasMissing] = [new Growable(Float64Array), new Growable(Uint8Array)];
  let cells = 1;
  const take = (feature: number, cuts: Float64Array): void => {
    const count = categories[feature] || cuts.length + 1;
    if (count + missing[feature] < 2) return;
    features.push(feature);
    numBins.push(count);
    hasMissing.push(missing[feature]);
    firstThresholds.push(categories[feature] ? -1 : thresholds.length);
    firstCells.push(cells);
    cells += count + missing[feature];
    if (categories[feature]) return;
    for (let i = 0; i < cuts.length; i++) thresholds.push(cuts[i]);
    // The last bin's end, which is the threshold that sets only NaN apart.
    thresholds.push(Infinity);
  };
  await findThresholds(rows, task, workers, take, inspect);
  firstCells.push(cells);
  return {
    features: features.finish(),
    numBins: numBins.finish(),
    hasMissing: hasMissing.finish(),
    firstThresholds: firstThresholds.finish(),
    thresholds: thresholds.finish(),
    firstCells: firstCells.finish(),
  };
}

/** The bin of a number, among the `numBins` whose thresholds begin at `first`. */
export function binAmong(thresholds: Float64Array, first: number, numBins: number, x: number): number {
  let low = first;
  for (let count = numBins; count > 1;) {
    const half = count >> 1;
    // Arithmetic, since a branch here would be guessed wrong half of the time.
    low += half & -+(x > thresholds[low + half - 1]);
    count -= half;
  }
  return low - first;
}

export function binOf({ numBins, firstThresholds, thresholds }: Bins, column: number, x: number): number {
  if (Number.isNaN(x)) return numBins[column];
  const first = firstThresholds[column];
  return first < 0 ? x : binAmong(thresholds, first, numBins[column], x);
}
