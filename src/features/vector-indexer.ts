import { vectors } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import { tracedGroups } from '../columns/sources.js';
import type { Accessors } from '../core/configurable.js';
import { inSlices, listInBlocks } from '../core/in-blocks.js';
import type { Options } from '../core/param.js';
import type { Steps } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { categoryMapsOf, type FeatureValues, vectorIndexerModel } from '../definitions/features/vector-indexer.js';
import { FeatureEstimator, type Learner, requireSameWidth } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { runJob } from '../kernels/host/job.js';
import { following } from '../kernels/host/tasks.js';
import { addScaled } from '../linalg/arrays.js';
import type { FeatureGroup } from '../linalg/feature-groups.js';
import { perRowAndValue, reading } from '../linalg/row-jobs.js';
import type { Rows } from '../linalg/rows.js';
import { requireWeightCount } from '../predictors/predictor.js';

const { params } = vectorIndexerModel;

interface Seen {
  /** Each feature's stored values other than NaN, or some of them once there are too many. */
  readonly values: (Set<number> | undefined)[];
  /** For each feature, the rows that do not store it. */
  readonly zeros: Float64Array;
  readonly features?: readonly FeatureGroup[];
}

function* distinctValues(rows: Rows, limit: number): Steps<(Set<number> | undefined)[]> {
  const seen: (Set<number> | undefined)[] = new Array(rows.numCols);
  yield* runJob({
    ...reading([rows], perRowAndValue(rows, 0, 16)),
    ...following(['findDistinct', limit]),
    work: perRowAndValue(rows, 4, 10),
    collect([{ values: pairs }]) {
      for (let at = 0; at < pairs.length; at += 2) {
        const values = (seen[pairs[at]] ??= new Set());
        if (values.size <= limit) values.add(pairs[at + 1]);
      }
    },
  });
  return seen;
}

function* countZeros(rows: Rows): Steps<Float64Array> {
  const zeros = new Float64Array(rows.numCols);
  if (rows.layout === 'dense') return zeros;
  zeros.fill(rows.numRows);
  yield* inSlices(rows.indices.length, (start, end) => {
    for (let at = start; at < end; at++) zeros[rows.indices[at]]--;
  });
  return zeros;
}

export interface VectorIndexer extends Accessors<typeof params> {}

/** Finds the categorical features of a vector, and numbers their values from 0. NaN is missing, and stays NaN. */
export class VectorIndexer extends FeatureEstimator<VectorIndexerModel, typeof params, FeatureValues> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'VectorIndexer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(): Learner<Seen, FeatureValues> {
    const { inputCol, maxCategories: limit } = this.params;
    return {
      gathers: { featuresCol: inputCol! },
      *measure(block) {
        const column = vectors(block, inputCol!);
        const { rows } = column;
        requireWeightCount(rows.numCols);
        const values = yield* distinctValues(rows, limit);
        return { values, zeros: yield* countZeros(rows), features: tracedGroups(column) };
      },
      *merge(earlier, later) {
        const { values, zeros } = earlier;
        requireSameWidth(inputCol!, values.length, later.values.length);
        addScaled(zeros, 1, later.zeros);
        const join = (start: number, end: number): void => {
          for (let j = start; j < end; j++) {
            const own = values[j];
            if (own && own.size <= limit) later.values[j]?.forEach((value) => own.add(value));
            else if (!own && later.values[j]) values[j] = later.values[j];
          }
        };
        yield* inSlices(values.length, join, 16);
        return earlier;
      },
      *finish({ values, zeros, features }) {
        const list = (j: number): number[] | null => {
          const own = zeros[j] > 0 ? [...(values[j]?.add(0) ?? [0])] : [...(values[j] ?? [])];
          return own.length > limit ? null : own.sort((a, b) => Number(b === 0) - Number(a === 0) || a - b);
        };
        return { categories: yield* listInBlocks(values.length, list), features };
      },
    };
  }

  /** @internal */
  modelOf(state: FeatureValues): VectorIndexerModel {
    return new VectorIndexerModel(state, this.options);
  }
}

export interface VectorIndexerModel extends Accessors<typeof params> {}

export class VectorIndexerModel extends DefinedModel<FeatureValues, typeof params> {
  /** @internal */
  constructor(state: FeatureValues, options: Options<typeof params>) {
    super(vectorIndexerModel, state, options);
  }

  get numFeatures(): number {
    return this.state.categories.length;
  }

  /** For each categorical feature, the index of each of its values. */
  get categoryMaps(): Map<number, Map<number, number>> {
    return categoryMapsOf(this.state);
  }
}
