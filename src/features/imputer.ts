import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError } from '../core/errors.js';
import type { Options } from '../core/param.js';
import type { Run } from '../core/run.js';
import { quote } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { imputerModel, type Surrogates } from '../definitions/features/imputer.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { surrogatesLearner } from './surrogates.js';

const { params } = imputerModel;

export interface Imputer extends Accessors<typeof params> {}

/** Fills the gaps of numeric columns. */
export class Imputer extends FeatureEstimator<ImputerModel, typeof params, Surrogates> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'Imputer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'numbers', 'double');
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, Surrogates> {
    const { strategy } = this.params;
    const inputs = columnPairs(this.params).map(({ input }) => input);
    return mapLearner(surrogatesLearner(inputs, this.params, run), (all) => {
      const bad = all.findIndex(({ value }) => !Number.isFinite(value));
      if (bad < 0) return { surrogates: all.map(({ value }) => value) };
      const reason = all[bad].count ? 'it holds infinity' : 'every value is missing';
      throw new DataError(`column ${quote(inputs[bad])} has no ${strategy}: ${reason}`, { column: inputs[bad] });
    });
  }

  /** @internal */
  modelOf(state: Surrogates): ImputerModel {
    return new ImputerModel(state, this.options);
  }
}

export interface ImputerModel extends Accessors<typeof params> {}

export class ImputerModel extends DefinedModel<Surrogates, typeof params> {
  /** @internal */
  constructor(state: Surrogates, options: Options<typeof params>) {
    super(imputerModel, state, options);
  }

  /** One row, with what fills each input column. */
  get surrogateDF(): DataFrame {
    return DataFrame.from(
      Object.fromEntries(columnPairs(this.params).map(({ input }, i) => [input, [this.state.surrogates[i]]])),
    );
  }
}
