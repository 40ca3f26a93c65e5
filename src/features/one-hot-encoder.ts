import { badCell, INDEX_ADVICE, numbersOrNaN } from '../columns/access.js';
import { cellAt, type ColumnData } from '../columns/column.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { inSlices } from '../core/in-blocks.js';
import type { Options } from '../core/param.js';
import type { Steps } from '../core/run.js';
import { formatCount } from '../core/text.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { isIndex } from '../definitions/features/encoding.js';
import { type CategoryCounts, oneHotEncoderModel } from '../definitions/features/one-hot-encoder.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { MAX_VECTOR_SIZE } from '../linalg/vector.js';

const { params } = oneHotEncoderModel;

function* countCategories(name: string, column: ColumnData): Steps<number> {
  const values = numbersOrNaN(name, column);
  const limit = MAX_VECTOR_SIZE - 1;
  const advice = `An index is a whole number from 0 to ${formatCount(limit - 1)}. ${INDEX_ADVICE}`;
  let count = 1;
  yield* inSlices(values.length, (start, end) => {
    for (let row = start; row < end; row++) {
      if (!Number.isNaN(values[row]) && !isIndex(values[row], limit))
        throw badCell(name, row, cellAt(column, row), advice);
      if (values[row] >= count) count = values[row] + 1;
    }
  });
  return count;
}

export interface OneHotEncoder extends Accessors<typeof params> {}

/** Turns category indices into sparse vectors with a single 1. */
export class OneHotEncoder extends FeatureEstimator<OneHotEncoderModel, typeof params, CategoryCounts> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'OneHotEncoder', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'numbers', 'vector');
  }

  /** @internal */
  protected learner(): Learner<CategoryCounts, CategoryCounts> {
    const inputs = columnPairs(this.params).map(({ input }) => input);
    return {
      *measure(block) {
        const labelsArray = inputs.map((input) => block.require(input).metadata?.categories ?? []);
        const categorySizes: number[] = [];
        for (const [i, input] of inputs.entries())
          categorySizes.push(labelsArray[i].length || (yield* countCategories(input, block.require(input))));
        return { categorySizes, labelsArray };
      },
      merge: ({ categorySizes, labelsArray }, later) => ({
        categorySizes: categorySizes.map((size, i) => Math.max(size, later.categorySizes[i])),
        labelsArray,
      }),
      finish: (all) => all,
    };
  }

  /** @internal */
  modelOf(state: CategoryCounts): OneHotEncoderModel {
    return new OneHotEncoderModel(state, this.options);
  }
}

export interface OneHotEncoderModel extends Accessors<typeof params> {}

export class OneHotEncoderModel extends DefinedModel<CategoryCounts, typeof params> {
  /** @internal */
  constructor(state: CategoryCounts, options: Options<typeof params>) {
    super(oneHotEncoderModel, state, options);
  }

  /** The number of categories of each column. */
  get categorySizes(): number[] {
    return [...this.state.categorySizes];
  }
}
