import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { checkNumber, type Options, param } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { numbersOrNaN } from '../../data/access.js';
import { numericColumn } from '../../data/column.js';
import { DataFrame } from '../../data/frame.js';
import { columnPairs } from '../../predictors/features/column-pairs.js';
import { surrogateOf, type Surrogates } from '../../predictors/features/map-values.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { mapColumns } from './column-mapper.js';
import { oneOrMoreColumns, planPairs } from './columns.js';
import { mapNumbers } from './map-rows.js';
import { presentValues, STRATEGIES } from './surrogates.js';

const params = {
  ...oneOrMoreColumns,
  strategy: param.choice({
    of: ['mean', 'median', 'mode'],
    default: 'mean',
    doc: 'What takes the place of a missing value.',
  }),
  missingValue: param.custom(
    { default: NaN, doc: 'A number that counts as missing, beside null and NaN.' },
    (value: number, name) => (Number.isNaN(value) ? value : checkNumber(value, name, { infinite: true })),
  ),
  relativeError: param.number({
    default: 0.001,
    min: 0,
    max: 1,
    doc: "Spark's allowance for the median. Here it is exact.",
  }),
};

export interface Imputer extends Accessors<typeof params> {}

/** Fills the gaps of numeric columns. */
export class Imputer extends BuiltInEstimator<ImputerModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'Imputer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'numbers', 'double');
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<ImputerModel> {
    const { strategy, missingValue } = this.params;
    const surrogates: number[] = [];
    for (const { input } of columnPairs(this.params)) {
      const present = await run.finish(presentValues(numbersOrNaN(input, frame.require(input)), missingValue));
      const surrogate = await run.finish(STRATEGIES[strategy](present));
      if (!Number.isFinite(surrogate)) {
        throw new DataError(
          `column ${quote(input)} has no ${strategy}: ${present.length ? 'it holds infinity' : 'every value is missing'}`,
        );
      }
      surrogates.push(surrogate);
    }
    return new ImputerModel({ surrogates }, this.options);
  }
}

export interface ImputerModel extends Accessors<typeof params> {}

export class ImputerModel extends BuiltInModel<Surrogates, typeof params> {
  /** @internal */
  constructor(state: Surrogates, options: Options<typeof params>) {
    super({ type: 'ImputerModel', params }, state, options);
  }

  /** One row, with what fills each input column. */
  get surrogateDF(): DataFrame {
    return DataFrame.from(
      Object.fromEntries(columnPairs(this.params).map(({ input }, i) => [input, [this.state.surrogates[i]]])),
    );
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    columnPairs(this.params, this.state.surrogates.length);
    planPairs(plan, this.params, 'numbers', 'double');
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    const { missingValue } = this.params;
    const { state } = this;
    return mapColumns(frame, this.params, function* (input, i) {
      const column = frame.require(input);
      const hasIntegers = column.type === 'integer';
      const surrogate = surrogateOf(state, i, hasIntegers);
      const filled = yield* mapNumbers(numbersOrNaN(input, column), ['impute', surrogate, missingValue], 4);
      // Integers stay integers if they can, since a later stage would spell a float's category otherwise.
      const isWhole = Number.isInteger(surrogate);
      return {
        ...numericColumn(filled, isWhole && hasIntegers ? 'integer' : 'double'),
        spellsWhole: isWhole && (column.type !== 'double' || column.spellsWhole),
      };
    });
  }
}
