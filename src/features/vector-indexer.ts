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
import type { FeatureGroup } from '../linalg/feature-groups.js';
import { perRowAndValue, reading } from '../linalg/row-jobs.js';
import type { Rows } from '../linalg/rows.js';
import { requireWeightCount } from '../predictors/predictor.js';

const { params } = vectorIndexerModel;

interface Seen {
  readonly values: readonly Set<number>[];
  readonly features?: readonly FeatureGroup[];
}

/** Each feature's stored values other than NaN, or some of them once there are more than `limit`. */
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

/** Adds the 0 of each feature that some row does not store. */
function* withZeros(rows: Rows, seen: readonly (Set<number> | undefined)[]): Steps<Set<number>[]> {
  const stored = new Uint32Array(rows.numCols);
  if (rows.layout === 'dense') stored.fill(rows.numRows);
  else
    yield* inSlices(rows.indices.length, (start, end) => {
      for (let at = start; at < end; at++) stored[rows.indices[at]]++;
    });
  const [nothing, onlyZero] = [new Set<number>(), new Set([0])];
  return yield* listInBlocks(rows.numCols, (j) =>
    stored[j] < rows.numRows ? (seen[j]?.add(0) ?? onlyZero) : (seen[j] ?? nothing),
  );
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
      *measure(block) {
        const column = vectors(block, inputCol!);
        const { rows } = column;
        requireWeightCount(rows.numCols);
        return { values: yield* withZeros(rows, yield* distinctValues(rows, limit)), features: tracedGroups(column) };
      },
      *merge({ values, features }, later) {
        requireSameWidth(inputCol!, values.length, later.values.length);
        const join = (j: number): Set<number> =>
          values[j].size > limit ? values[j] : new Set([...values[j], ...later.values[j]]);
        return { values: yield* listInBlocks(values.length, join), features };
      },
      *finish({ values, features }) {
        const list = (j: number): number[] | null =>
          values[j].size > limit ? null : [...values[j]].sort((a, b) => Number(b === 0) - Number(a === 0) || a - b);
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
