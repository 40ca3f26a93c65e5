import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { badCell, INDEX_ADVICE, numbersOrNaN } from '../../data/access.js';
import { cellAt, type ColumnData, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { asColumn, perRowAndValue, reading, type Task } from '../../kernels/host/job.js';
import { mapBlocks } from '../../kernels/host/map-blocks.js';
import { INDICATOR } from '../../linalg/feature-groups.js';
import type { Rows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { isIndex, oneHot, oneHotSize } from '../../predictors/features/encoding.js';
import { columnPairs } from '../../predictors/features/column-pairs.js';
import { inSlices } from '../blocks.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { categoriesOf } from './categories.js';
import { mapColumns } from './column-mapper.js';
import { dealWithInvalid, oneOrMoreColumns, planPairs } from './columns.js';

const params = {
  ...oneOrMoreColumns,
  dropLast: param.boolean({
    default: true,
    doc: 'Whether the last category is all zeros, which keeps the columns independent.',
  }),
  handleInvalid: param.choice({
    of: ['error', 'keep'],
    default: 'error',
    doc: 'What to do with a missing or unknown index: raise an error, or keep it as one more category.',
  }),
};

interface State {
  readonly categorySizes: readonly number[];
  /** For each column, the categories that an indexer found; empty without one. */
  readonly labelsArray: readonly (readonly string[])[];
}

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

/** What is no index counts as the category after the last, and is marked. */
function* encode(values: Float64Array, count: number, size: number): Steps<[Rows, Uint8Array]> {
  const [column, mask] = [asColumn(values), new Uint8Array(values.length)];
  let row = 0;
  const task: Task = ([block]) => {
    const indices = block.values.slice();
    for (let i = 0; i < indices.length; i++, row++) {
      if (isIndex(indices[i], count)) continue;
      indices[i] = count;
      mask[row] = 1;
    }
    return [oneHot(indices, size)];
  };
  const job = { ...reading([column], () => 0), work: perRowAndValue(column, 16, 0), task };
  return [(yield* mapBlocks(job, values.length))[0], mask];
}

export interface OneHotEncoder extends Accessors<typeof params> {}

/** Turns category indices into sparse vectors with a single 1. */
export class OneHotEncoder extends BuiltInEstimator<OneHotEncoderModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'OneHotEncoder', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'numbers', 'vector');
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<OneHotEncoderModel> {
    const inputs = columnPairs(this.params).map(({ input }) => input);
    const labelsArray = inputs.map((input) => frame.require(input).metadata?.categories ?? []);
    const categorySizes: number[] = [];
    for (const [i, input] of inputs.entries())
      categorySizes.push(labelsArray[i].length || (await run.finish(countCategories(input, frame.require(input)))));
    return new OneHotEncoderModel({ categorySizes, labelsArray }, this.options);
  }
}

export interface OneHotEncoderModel extends Accessors<typeof params> {}

export class OneHotEncoderModel extends BuiltInModel<State, typeof params> {
  /** @internal */
  constructor(state: State, options: Options<typeof params>) {
    super({ type: 'OneHotEncoderModel', params }, state, options);
  }

  /** The number of categories of each column. */
  get categorySizes(): number[] {
    return [...this.state.categorySizes];
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    columnPairs(this.params, this.state.categorySizes.length);
    planPairs(plan, this.params, 'numbers', 'vector');
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    const { state, params: values } = this;
    const { handleInvalid } = values;
    return mapColumns(frame, values, function* (input, i) {
      const [count, labels] = [state.categorySizes[i], state.labelsArray[i]];
      const size = oneHotSize(count, values);
      const [rows, mask] = yield* encode(numbersOrNaN(input, frame.require(input)), count, size);
      dealWithInvalid(frame, handleInvalid, [
        { input, mask, problem: `The training data had the indices 0 to ${count - 1}` },
      ]);
      return vectorColumn(rows, [
        {
          name: '',
          size,
          labels: labels.length ? categoriesOf(labels, handleInvalid) : undefined,
          categories: INDICATOR,
        },
      ]);
    });
  }
}
