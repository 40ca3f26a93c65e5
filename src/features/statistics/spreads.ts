// Each feature's mean and variance, from blocks of rows.
import { namingFeature, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Run, Steps } from '../../core/run.js';
import { type Learner, requireSameWidth, withoutRows } from '../../framework/accumulator.js';
import { checkSpreads } from '../../framework/faint-features.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { requireFiniteSquares } from '../../kernels/non-finite.js';
import { chooseShift } from '../../kernels/shift.js';
import { denseRows, type Rows, rowStart, SparseRowsBuilder } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { featureMoments, type Moments, weightTotals } from '../../solvers/moments.js';

export interface Centres extends Pick<Moments, 'offsets'> {
  /** The number of rows, or their weight. */
  readonly count: number;
  readonly shift: Float64Array;
}

export interface Spreads extends Centres, Moments {}

export function* spreadsOf(rows: Rows, weights?: Float64Array): Steps<Spreads> {
  requireWeightCount(rows.numCols);
  const shift = yield* chooseShift(rows);
  const sums = yield* sumColumns(rows, shift, weights);
  requireFiniteSquares(sums.squares, rows);
  const count = weightTotals(weights, rows.numRows).total;
  return { ...featureMoments(sums, count, { features: rows, shift, weights }), count, shift };
}

/** How far a feature's mean in `later` is above that in `earlier`. */
export function gapOf(earlier: Centres, later: Centres, j: number): number {
  return later.shift[j] - earlier.shift[j] + (later.offsets[j] - earlier.offsets[j]);
}

/** What the product of two gaps adds to a sum of products about the joint means. */
export const gapWeight = (earlier: Centres, later: Centres): number =>
  earlier.count * (later.count / (earlier.count + later.count));

/** Chan, Golub and LeVeque's update, about the earlier shift. It changes `earlier`. */
export function mergeSpreads<Own extends Spreads>(name: string, earlier: Own, later: Spreads): Own {
  const { offsets, scatters } = earlier;
  requireSameWidth(name, offsets.length, later.offsets.length);
  const [count, weight] = [earlier.count + later.count, gapWeight(earlier, later)];
  for (let j = 0; j < offsets.length; j++) {
    const gap = gapOf(earlier, later, j);
    offsets[j] += gap * (later.count / count);
    scatters[j] += later.scatters[j] + gap * gap * weight;
  }
  requireFiniteSquares(scatters, denseRows(0, 0));
  return { ...earlier, count };
}

export interface MeanAndVariance {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

export function meanAndVariance({ shift, offsets, scatters }: Spreads, freedom: number): MeanAndVariance {
  return {
    mean: offsets.map((offset, j) => shift[j] + offset),
    variance: scatters.map((scatter) => (freedom > 0 ? scatter / freedom : 0)),
  };
}

/** Below this, a sum of squares may be 0 although the values differ. */
const FAINT = 1e-250;

interface Witnessed extends Spreads {
  readonly named: VectorColumn;
  /** For each feature that seems constant and is not, a value other than its shift. */
  readonly witnesses: Map<number, number>;
}

function* findWitnesses(rows: Rows, { scatters, shift }: Spreads): Steps<Map<number, number>> {
  const [witnesses, { values }] = [new Map<number, number>(), rows];
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  const flat = indices ? [] : [...scatters.keys()].filter((j) => scatters[j] < FAINT);
  const look = (j: number, value: number): void => {
    if (value !== shift[j] && !witnesses.has(j)) witnesses.set(j, value);
  };
  const lookAtRows = (first: number, last: number): void => {
    for (let row = first; row < last; row++) {
      const [start, end] = [rowStart(rows, row), rowStart(rows, row + 1)];
      if (!indices) for (const j of flat) look(j, values[start + j]);
      else for (let at = start; at < end; at++) if (values[at] ** 2 < FAINT) look(indices[at], values[at]);
    }
  };
  if (indices || flat.length > 0) yield* inSlices(rows.numRows, lookAtRows, 1 + values.length / rows.numRows);
  return witnesses;
}

function mergeWitnessed(name: string, earlier: Witnessed, later: Witnessed): Witnessed {
  const merged = mergeSpreads(name, earlier, later);
  const { scatters, shift, witnesses } = merged;
  const look = (value: number, j: number): void => {
    if (scatters[j] < FAINT && value !== shift[j] && !witnesses.has(j)) witnesses.set(j, value);
  };
  later.witnesses.forEach(look);
  for (let j = 0; j < shift.length; j++) if (later.shift[j] !== shift[j]) look(later.shift[j], j);
  return merged;
}

/** All that `checkSpreads` needs of the rows. */
function witnessRows({ named, witnesses }: Witnessed): VectorColumn {
  const builder = new SparseRowsBuilder();
  for (const [j, value] of witnesses) {
    builder.add(j, value);
    builder.endRow();
  }
  return { ...named, length: witnesses.size, rows: builder.finish(named.rows.numCols) };
}

export function momentsLearner(name: string, run: Run): Learner<Witnessed, MeanAndVariance> {
  return {
    gathers: { featuresCol: name },
    *measure(block) {
      const column = trainingVectors(block, name);
      const spreads = yield* namingFeature(name, column, spreadsOf(column.rows));
      return { ...spreads, named: withoutRows(column), witnesses: yield* findWitnesses(column.rows, spreads) };
    },
    merge: (earlier, later) => mergeWitnessed(name, earlier, later),
    finish: (all) =>
      meanAndVariance({ ...all, ...checkSpreads(witnessRows(all), all.shift, all, all.count, run) }, all.count - 1),
  };
}
