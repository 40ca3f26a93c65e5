// The `Distributions` of numeric columns, and of a vector's features.
import { numbersOrNaN, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Run } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { type Learner, requireSameWidth, withoutRows } from '../../framework/accumulator.js';
import { denseRows, transposeInSteps } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { Distributions } from './distributions.js';

/** Of a scan's budget. A pipeline may fill several summaries at once. */
const MEMORY_SHARE = 1 / 8;

export function columnDistributions(
  inputs: readonly string[],
  { relativeError, missingValue = NaN }: { readonly relativeError: number; readonly missingValue?: number },
  run: Run,
): Learner<Distributions, Distributions> {
  return {
    *measure(block) {
      const columns = denseRows(inputs.length, block.count());
      for (const [j, input] of inputs.entries()) {
        const given = numbersOrNaN(input, block.require(input));
        const own = columns.values.subarray(j * given.length);
        yield* inSlices(given.length, (start, end) => {
          own.set(given.subarray(start, end), start);
          if (Number.isNaN(missingValue)) return;
          for (let row = start; row < end; row++) if (own[row] === missingValue) own[row] = NaN;
        });
      }
      return new Distributions(columns, { memory: MEMORY_SHARE * run.memory, relativeError });
    },
    merge: (earlier, later) => earlier.merge(later),
    finish: (all) => all,
  };
}

export interface FeatureDistributions {
  readonly features: Distributions;
  readonly named: VectorColumn;
}

export function featureDistributions(
  featuresCol: string,
  relativeError: number,
  run: Run,
): Learner<FeatureDistributions, FeatureDistributions> {
  return {
    gathers: { featuresCol },
    *measure(block) {
      const column = trainingVectors(block, featuresCol);
      requireWeightCount(column.rows.numCols);
      const limits = { memory: MEMORY_SHARE * run.memory, relativeError };
      return { features: new Distributions(yield* transposeInSteps(column.rows), limits), named: withoutRows(column) };
    },
    *merge({ features, named }, later) {
      requireSameWidth(featuresCol, features.width, later.features.width);
      return { features: yield* features.merge(later.features), named };
    },
    finish: (all) => all,
  };
}

/** `figure` is such as `The median of column "age"`. */
export function warnIfInexact(
  figure: string,
  { count, error }: { readonly count: number; readonly error: number },
  run: Run,
  claim = 'the rank is off by at most',
): void {
  if (error === 0) return;
  run.warn(
    `${figure} may be inexact, since the values do not fit in memory: ${claim} ${formatCount(error)} of ${formatCount(count)} rows. Raise memory, or lower relativeError.`,
  );
}
