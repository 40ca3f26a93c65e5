import type { ParamTable } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import type { ColumnData, ColumnType } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { columnPairs, type ColumnParams } from '../../predictors/features/column-pairs.js';
import { BuiltInTransformer } from '../built-in.js';
import type { ColumnKind, ColumnPlan } from '../column-plan.js';
import { addColumns, planPairs } from './columns.js';

/** One output for each input, with a pause after each. */
export function* mapColumns(
  frame: DataFrame,
  params: ColumnParams,
  map: (input: string, index: number) => Steps<ColumnData>,
): Steps<DataFrame> {
  const outputs: [string, ColumnData][] = [];
  for (const [index, { input, output }] of columnPairs(params).entries()) {
    outputs.push([output, yield* map(input, index)]);
    yield;
  }
  return addColumns(frame, outputs);
}

/** A transformer that makes each output column from one input column. */
export abstract class ColumnMapper<Table extends ParamTable> extends BuiltInTransformer<Table> {
  /** @internal */
  protected abstract readonly reads: ColumnKind;
  /** @internal By default a vector for a vector, and a number for a number. */
  protected readonly writes?: ColumnType;

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params as ColumnParams, this.reads, this.writes);
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    return mapColumns(frame, this.params as ColumnParams, (input, index) => this.mapColumn(frame, input, index));
  }

  /** @internal */
  protected abstract mapColumn(frame: DataFrame, input: string, index: number): Steps<ColumnData>;
}
