import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { mapSteps } from '../blocks.js';
import { BuiltInTransformer } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { asRows, groupsOf, joinRows, missingInAll } from './assemble.js';
import { addColumns, dealWithInvalid, handleInvalid } from './columns.js';

const params = {
  inputCols: param.strings({ default: [], doc: 'The numeric, boolean and vector columns to join.' }),
  outputCol: param.string({ default: 'features', doc: 'The output column.' }),
  handleInvalid,
};

export interface VectorAssembler extends Accessors<typeof params> {}

/** Joins columns into one vector column, and keeps their names as the features' names. */
export class VectorAssembler extends BuiltInTransformer<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'VectorAssembler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const { inputCols, outputCol } = this.params;
    if (inputCols.length === 0) throw new ParameterError('inputCols is not set. Name the columns to join.');
    for (const name of inputCols) plan.need(name, 'numbers or vectors');
    plan.add(outputCol, 'vector');
  }

  /** @internal */
  override *steps(input: DataFrame): Steps<DataFrame> {
    const { inputCols, outputCol } = this.params;
    const frame = dealWithInvalid(input, this.params.handleInvalid, yield* missingInAll(input, inputCols));
    const parts = yield* mapSteps(inputCols, (name) => asRows(name, frame.require(name)));
    const groups = inputCols.flatMap((name) => groupsOf(name, frame.require(name)));
    return addColumns(frame, [[outputCol, vectorColumn(yield* joinRows(parts, frame.count()), groups)]]);
  }
}
