// The figures of `Summarizer`, from blocks of rows.
import { finiteNumbers, namingFeature, onPickedRows, rowWeights, trainingVectors } from '../../columns/access.js';
import { pick, rowsWhere } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import type { Figures } from '../../core/remote.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { Extremes } from '../../definitions/features/min-max-scaler.js';
import type { Learner } from '../../framework/accumulator.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { addScaled } from '../../linalg/arrays.js';
import { gatherRows, type Rows } from '../../linalg/rows.js';
import { weightTotals } from '../../solvers/moments.js';
import { extremesOf, magnitudesOf, mergeExtremes } from './magnitudes.js';
import { gapWeight, meanAndVariance, mergeSpreads, type Spreads, spreadsOf } from './spreads.js';

interface Totals {
  readonly numRows: number;
  /** The divisor of a sample variance. */
  readonly freedom: number;
  readonly spreads: Spreads;
  readonly extremes?: Extremes;
  readonly sums: Partial<Record<'sum' | 'positives' | 'negatives' | 'sizes' | 'squares', Float64Array>>;
}

function* totalsOf(rows: Rows, weights: Float64Array | undefined, wanted: readonly string[]): Steps<Totals> {
  const needs = (...metrics: string[]): boolean => metrics.some((metric) => wanted.includes(metric));
  // It is also the pass that finds a value which is not finite.
  const spreads = yield* spreadsOf(rows, weights);
  const sums: Totals['sums'] = needs('numNonZeros', 'normL1', 'normL2') ? yield* magnitudesOf(rows, weights) : {};
  if (needs('sum')) sums.sum = (yield* sumColumns(rows, new Float64Array(rows.numCols), weights)).sums;
  const extremes = needs('max', 'min') ? yield* extremesOf(rows) : undefined;
  return { numRows: rows.numRows, freedom: weightTotals(weights, rows.numRows).freedom, spreads, extremes, sums };
}

/** As in Spark, a row without weight counts for nothing, not even for an extreme. */
function* weightedTotals(rows: Rows, weights: Float64Array | undefined, wanted: readonly string[]): Steps<Totals> {
  if (!weights?.includes(0)) return yield* totalsOf(rows, weights, wanted);
  const picks = rowsWhere(rows.numRows, (row) => weights[row]);
  return yield* onPickedRows(picks, totalsOf(yield* gatherRows(rows, picks), pick(weights, picks), wanted));
}

function mergeTotals(name: string, earlier: Totals, later: Totals): Totals {
  const [first, second, between] = [
    earlier.spreads.count,
    later.spreads.count,
    gapWeight(earlier.spreads, later.spreads),
  ];
  const spreads = mergeSpreads(name, earlier.spreads, later.spreads);
  for (const [key, own] of Object.entries(earlier.sums)) addScaled(own, 1, later.sums[key as keyof Totals['sums']]!);
  return {
    numRows: earlier.numRows + later.numRows,
    // Times the total weight, it is the sum of the weights' products over all pairs of rows.
    freedom: earlier.freedom * (first / spreads.count) + later.freedom * (second / spreads.count) + 2 * between,
    spreads,
    extremes: earlier.extremes && mergeExtremes(name, earlier.extremes, later.extremes!),
    sums: earlier.sums,
  };
}

function figuresOf({ numRows, freedom, spreads, extremes, sums }: Totals): Figures {
  const { mean, variance } = meanAndVariance(spreads, freedom);
  const { sum, positives, negatives, sizes, squares } = sums;
  return {
    count: Float64Array.of(numRows),
    mean,
    variance,
    std: variance.map(Math.sqrt),
    ...(sum && { sum }),
    ...(extremes && { min: extremes.originalMin, max: extremes.originalMax }),
    ...(positives && {
      numNonZeros: positives.map((own, j) => own + negatives![j]),
      normL1: sizes!,
      normL2: squares!.map(Math.sqrt),
    }),
  };
}

/** `null` for a block in which no row has weight. */
function weightsOf(block: DataFrame, name: string): Float64Array | undefined | null {
  return name && !finiteNumbers(block, name).some(Boolean) ? null : rowWeights(block, name);
}

export function summaryLearner({
  featuresCol,
  weightCol,
  metrics,
}: {
  readonly featuresCol: string;
  readonly weightCol: string;
  readonly metrics: readonly string[];
}): Learner<{ readonly totals?: Totals }, Figures> {
  return {
    gathers: { featuresCol, numbers: weightCol ? [weightCol, weightsOf] : undefined },
    *measure(block) {
      const [column, weights] = [trainingVectors(block, featuresCol), weightsOf(block, weightCol)];
      if (weights === null) return {};
      return { totals: yield* namingFeature(featuresCol, column, weightedTotals(column.rows, weights, metrics)) };
    },
    merge: ({ totals: earlier }, { totals: later }) => ({
      totals: earlier && later ? mergeTotals(featuresCol, earlier, later) : (earlier ?? later),
    }),
    finish({ totals }) {
      if (totals) return figuresOf(totals);
      throw new DataError(`column ${quote(weightCol)} is 0 in every row. Some row must have weight.`, {
        column: weightCol,
      });
    },
  };
}
