// The classes that give a definition Spark's face: parameters with accessors, `transform`, `save` and `predictRow`.
import type { ColumnPlan } from '../columns/plan.js';
import type { PredictedRow } from '../columns/predicted-row.js';
import type { Definition } from '../core/configurable.js';
import type { Options, ParamTable, Values } from '../core/param.js';
import type { RemoteFrame } from '../core/remote.js';
import type { Run, RunOptions, Steps } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import type { Operation } from '../definitions/definition.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { type AnyFrame, BuiltInModel, transformRow, transformWith } from './built-in.js';
import { applyToFrame } from './frame-block.js';
import { Transformer } from './stage.js';

/** A definition, perhaps with more parameters than its operation reads. */
export type Operating<Table extends ParamTable, State, Op extends Operation = Operation> = Definition<Table> & {
  readonly prepare: (params: Values<Table>, state: State) => Op;
};

/** By the record of parameters that each was prepared for, which a setter replaces. */
const operations = new WeakMap<object, Operation>();

function operationFor<Table extends ParamTable, State, Op extends Operation>(
  definition: Definition<Table>,
  params: Values<Table>,
  state: State,
): Op {
  if (!operations.has(params))
    operations.set(params, (definition as Operating<Table, State, Op>).prepare(params, state));
  return operations.get(params) as Op;
}

/** A stage that learns nothing. */
export abstract class DefinedTransformer<Table extends ParamTable> extends Transformer<Table> {
  /** @internal */
  // oxlint-disable-next-line no-useless-constructor -- it asks for a definition that has `prepare`
  constructor(definition: Operating<Table, undefined>, options?: Options<Table>) {
    super(definition, options);
  }

  transform<F extends RemoteFrame | Scan>(input: F, options?: RunOptions): Promise<F>;
  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame>;
  transform(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<AnyFrame> {
    return transformWith(this, input, options, (snapshot, frame, run) => finishOnThreads(snapshot.steps(frame), run));
  }

  /** The row with this stage's outputs, synchronously. */
  predictRow<Columns extends object = never>(row: object): PredictedRow<Columns> {
    return transformRow(this, row);
  }

  /** @internal */
  get preparedOperation(): Operation {
    return operationFor(this.definition, this.params, undefined);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    this.preparedOperation.plan(plan);
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    return applyToFrame(this, frame, (block) => this.preparedOperation.apply(block));
  }
}

export abstract class DefinedModel<
  State,
  Table extends ParamTable,
  Op extends Operation = Operation,
> extends BuiltInModel<State, Table> {
  /** @internal */
  // oxlint-disable-next-line no-useless-constructor -- it asks for a definition that has `prepare`
  constructor(definition: Operating<Table, State, Op>, state: State, options: Options<Table>) {
    super(definition, state, options);
  }

  /** @internal */
  get preparedOperation(): Op {
    return operationFor<Table, State, Op>(this.definition, this.params, this.state);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    this.preparedOperation.plan(plan);
  }

  /** @internal */
  override steps(frame: DataFrame, isTraining = false): Steps<DataFrame> {
    const { apply, applyInTraining = apply } = this.preparedOperation;
    return applyToFrame(this, frame, isTraining ? applyInTraining : apply);
  }

  /** @internal */
  protected apply(frame: DataFrame, run: Run, isTraining?: boolean): Promise<DataFrame> {
    return finishOnThreads(this.steps(frame, isTraining), run);
  }
}
