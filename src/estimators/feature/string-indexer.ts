import type { Accessors } from '../../core/configurable.js';
import { inStage, UnavailableError } from '../../core/errors.js';
import { checkList, checkString, invalid, type Options } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import type { ColumnData } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { columnPairs } from '../../predictors/features/column-pairs.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { indexCells, rankLabels, stringOrderType } from './categories.js';
import { addColumns, dealWithInvalid, handleInvalid, type Invalid, oneOrMoreColumns, planPairs } from './columns.js';

const params = { ...oneOrMoreColumns, handleInvalid, stringOrderType };

interface State {
  readonly labelsArray: readonly (readonly string[])[];
}

export interface StringIndexer extends Accessors<typeof params> {}

/** Numbers the categories of text, numeric or boolean columns from 0. */
export class StringIndexer extends BuiltInEstimator<StringIndexerModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'StringIndexer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'numbers or text', 'double');
    for (const { input, output } of columnPairs(this.params)) plan.trace(output, input);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<StringIndexerModel> {
    const labelsArray: string[][] = [];
    for (const { input } of columnPairs(this.params)) {
      labelsArray.push(await run.finish(rankLabels(frame.require(input), this.params.stringOrderType)));
      await run.pause();
    }
    return new StringIndexerModel({ labelsArray }, this.options);
  }
}

export interface StringIndexerModel extends Accessors<typeof params> {}

/** It passes over an input column that is absent, since data to predict on has no label. */
export class StringIndexerModel extends BuiltInModel<State, typeof params> {
  /** @internal */
  constructor(state: State, options: Options<typeof params>) {
    super({ type: 'StringIndexerModel', params }, state, options);
  }

  /** A model for categories that are known already. */
  static fromLabels(labels: readonly string[], options: Options<typeof params> = {}): StringIndexerModel {
    const checked = checkList(labels, 'labels', checkString);
    if (new Set(checked).size < checked.length) throw invalid('labels', 'all different', labels);
    return new StringIndexerModel({ labelsArray: [checked] }, options);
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

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    for (const { input, output } of columnPairs(this.params, this.state.labelsArray.length)) {
      if (plan.has(input)) planPairs(plan, { inputCol: input, outputCol: output }, 'numbers or text', 'double');
      else plan.skip(output, input);
      plan.trace(output, input);
    }
  }

  /** @internal */
  override *steps(frame: DataFrame): Steps<DataFrame> {
    const outputs: [string, ColumnData][] = [];
    const invalids: Invalid[] = [];
    for (const [i, { input, output }] of columnPairs(this.params).entries()) {
      if (!frame.data.has(input)) continue;
      const [column, unseen] = yield* indexCells(
        input,
        frame.require(input),
        this.state.labelsArray[i],
        this.params.handleInvalid,
      );
      outputs.push([output, column]);
      invalids.push(unseen);
      yield;
    }
    return dealWithInvalid(addColumns(frame, outputs), this.params.handleInvalid, invalids);
  }
}
