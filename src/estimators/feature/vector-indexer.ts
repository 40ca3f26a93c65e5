import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { formatDouble } from '../../core/text.js';
import { vectors, vectorsOfWidth } from '../../data/access.js';
import { vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { blockOf, inBlocks, perRowAndValue, reading } from '../../kernels/host/job.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { following } from '../../kernels/host/tasks.js';
import { type FeatureGroup, featureNames } from '../../linalg/feature-groups.js';
import type { Rows } from '../../linalg/rows.js';
import { UNKNOWN } from '../../predictors/features/encoding.js';
import { indexing, mapValues, type ValueLists } from '../../predictors/features/map-values.js';
import { inSlices } from '../blocks.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { requireWeightCount } from '../instances.js';
import { addColumns, dealWithInvalid, handleInvalid, oneColumn, planPairs } from './columns.js';
import { mapRows } from './map-rows.js';

const params = {
  ...oneColumn,
  handleInvalid,
  maxCategories: param.number({
    default: 20,
    min: 2,
    integer: true,
    doc: 'A feature with at most this many values is categorical.',
  }),
};

interface State {
  readonly categories: ValueLists;
  readonly features?: readonly FeatureGroup[];
}

/** Each feature's stored values other than NaN, or some of them once there are more than `limit`. */
function* distinctValues(rows: Rows, limit: number): Steps<(Set<number> | undefined)[]> {
  const seen: (Set<number> | undefined)[] = new Array(rows.numCols);
  yield* inBlocks({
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

function* findCategories(rows: Rows, limit: number): Steps<ValueLists> {
  const seen = yield* distinctValues(rows, limit);
  const stored = new Uint32Array(rows.numCols);
  if (rows.layout === 'dense') stored.fill(rows.numRows);
  else
    yield* inSlices(rows.indices.length, (start, end) => {
      for (let at = start; at < end; at++) stored[rows.indices[at]]++;
    });
  const categories: (number[] | null)[] = [];
  const list = (start: number, end: number): void => {
    for (let j = start; j < end; j++) {
      const values = seen[j] ?? new Set();
      if (stored[j] < rows.numRows) values.add(0);
      categories.push(
        values.size > limit ? null : [...values].sort((a, b) => Number(b === 0) - Number(a === 0) || a - b),
      );
    }
  };
  yield* inSlices(rows.numCols, list, limit);
  return categories;
}

export interface VectorIndexer extends Accessors<typeof params> {}

/** Finds the categorical features of a vector, and numbers their values from 0. NaN is missing, and stays NaN. */
export class VectorIndexer extends BuiltInEstimator<VectorIndexerModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'VectorIndexer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'vectors of one size', 'vector');
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<VectorIndexerModel> {
    const { inputCol, maxCategories } = this.params;
    const { rows, metadata } = vectors(frame, inputCol!);
    requireWeightCount(rows.numCols);
    const categories = await finishOnThreads(findCategories(rows, maxCategories), run);
    return new VectorIndexerModel({ categories, features: metadata?.features }, this.options);
  }
}

export interface VectorIndexerModel extends Accessors<typeof params> {}

export class VectorIndexerModel extends BuiltInModel<State, typeof params> {
  private readonly groups = new Map<boolean, FeatureGroup[]>();

  /** @internal */
  constructor(state: State, options: Options<typeof params>) {
    super({ type: 'VectorIndexerModel', params }, state, options);
  }

  get numFeatures(): number {
    return this.state.categories.length;
  }

  /** For each categorical feature, the index of each of its values. */
  get categoryMaps(): Map<number, Map<number, number>> {
    return new Map(
      this.state.categories.flatMap((values, j) =>
        values ? [[j, new Map(values.map((value, index) => [value, index]))] as const] : [],
      ),
    );
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'vectors of one size', 'vector');
  }

  /** @internal */
  override *steps(frame: DataFrame): Steps<DataFrame> {
    const { categories } = this.state;
    const input = this.params.inputCol!;
    const mask = new Uint8Array(frame.count());
    const given = vectorsOfWidth(frame, input, categories.length).rows;
    let problem = '';
    const describing = indexing(categories, (own) => (problem ||= own));
    const rows = yield* mapRows(given, {
      recipe: ['indexValues', categories],
      keepsZero: describing.keepsZero,
      work: 10,
      onFlags: (flags, start) => mask.set(flags, start),
    });
    const first = mask.indexOf(1);
    if (first >= 0) mapValues(blockOf(given, first, first + 1), describing);
    const output = addColumns(frame, [
      [this.params.outputCol!, vectorColumn(rows, this.describe(this.params.handleInvalid === 'keep'))],
    ]);
    return dealWithInvalid(output, this.params.handleInvalid, [{ input, mask, problem }]);
  }

  private describe(keepsUnknown: boolean): FeatureGroup[] {
    if (!this.groups.has(keepsUnknown)) {
      const { categories, features = [{ name: '', size: this.numFeatures }] } = this.state;
      const groups = featureNames(features).map((name, j) => ({
        name,
        categories: categories[j]?.map(formatDouble).concat(keepsUnknown ? UNKNOWN : []),
      }));
      this.groups.set(keepsUnknown, groups);
    }
    return this.groups.get(keepsUnknown)!;
  }
}
