import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { inStage, UnavailableError } from '../core/errors.js';
import { mapSteps } from '../core/in-blocks.js';
import type { Options } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Labels, stringIndexerModel } from '../definitions/features/string-indexer.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { checkLabels, rankLabels, tallying } from './categories.js';
import { rankClasses } from './classes.js';

const { params } = stringIndexerModel;

export interface StringIndexer extends Accessors<typeof params> {}

/**
 * Numbers the categories of text, numeric or boolean columns from 0.
 *
 * @example
 * const model = await new StringIndexer({ inputCol: 'origin', outputCol: 'originIndex' }).fit(flights);
 */
export class StringIndexer extends FeatureEstimator<StringIndexerModel, typeof params, Labels> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'StringIndexer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const pairs = columnPairs(this.params);
    planPairs(plan, pairs, 'numbers or text', 'double');
    for (const { input, output } of pairs) plan.trace(output, input);
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, Labels> {
    const { stringOrderType: order, isLabel } = this.params;
    const inputs = columnPairs(this.params).map(({ input }) => input);
    return tallying(inputs, function* ({ tallies, numRows }) {
      const rank = (i: number): Steps<string[]> =>
        isLabel ? rankClasses(tallies[i], { input: inputs[i], numRows }, run) : rankLabels(tallies[i], order);
      return { labelsArray: yield* mapSteps(tallies.keys(), rank) };
    });
  }

  /** @internal */
  modelOf(state: Labels): StringIndexerModel {
    return new StringIndexerModel(state, this.options);
  }
}

export interface StringIndexerModel extends Accessors<typeof params> {}

/** It passes over an input column that is absent, since data to predict on has no label. */
export class StringIndexerModel extends DefinedModel<Labels, typeof params> {
  /** @internal */
  constructor(state: Labels, options: Options<typeof params>) {
    super(stringIndexerModel, state, options);
  }

  /** A model for categories that are known already. */
  static fromLabels(labels: readonly string[], options: Options<typeof params> = {}): StringIndexerModel {
    return new StringIndexerModel({ labelsArray: [checkLabels(labels, 'labels')] }, options);
  }

  /** Each column's categories, by index. */
  get labelsArray(): string[][] {
    return this.state.labelsArray.map((labels) => [...labels]);
  }

  /** The categories of a model of one column. */
  get labels(): string[] {
    return inStage(this.typeName, () => {
      if (this.state.labelsArray.length === 1) return this.labelsArray[0];
      throw new UnavailableError('a model of several columns has labels for each. Use labelsArray.');
    });
  }
}
