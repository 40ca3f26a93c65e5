// What every stage of the library does around its own work: take a snapshot, check the options, convert the input,
// check the columns, and put its name on errors.
import type { Definition } from '../core/configurable.js';
import { BackendError, blameStage, DataError, inStage } from '../core/errors.js';
import { invalid, type Options, type ParamTable } from '../core/param.js';
import { isRemote, type RemoteAction, type RemoteFrame } from '../core/remote.js';
import { finishNow, Run, type RunOptions } from '../core/run.js';
import { withWarnings } from '../core/warnings.js';
import { requireRows } from '../data/access.js';
import { DataFrame, type FrameInput, type Row } from '../data/frame.js';
import { countingRowsOf } from '../data/row-origins.js';
import { hasTensors, readTensors } from '../data/tensors.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { ColumnPlan } from './column-plan.js';
import { FitRun } from './fit-info.js';
import { Estimator, Model, type Stage, Transformer } from './stage.js';

interface Call<R extends Run> {
  readonly input: FrameInput | RemoteFrame;
  readonly options: RunOptions | undefined;
  readonly kind: new (...args: ConstructorParameters<typeof Run>) => R;
  /** What a remote frame is asked to do in place of the action. Without it, such a frame is an error. */
  readonly remotely?: RemoteAction;
}

/** Runs `action` on a copy of the stage, which later calls of its setters cannot reach. */
export async function runStage<S extends Stage, R extends Run, T>(
  stage: S,
  { input, options, kind, remotely }: Call<R>,
  action: (snapshot: S, frame: DataFrame, run: R) => Promise<T>,
): Promise<T> {
  try {
    const run = new kind(stage.typeName, options, (name) => stage.takesParam(name));
    const snapshot = stage.copy();
    if (remotely && isRemote(input)) return (await input.perform(remotely, snapshot, run)) as T;
    const frame = DataFrame.from((hasTensors(input) ? await readTensors(input) : input) as FrameInput);
    const result = await countingRowsOf(frame, action(snapshot, frame, run));
    await run.pause();
    return result;
  } catch (error) {
    const isOutOfMemory = error instanceof RangeError && /allocation failed|out of memory/i.test(error.message);
    const own = isOutOfMemory
      ? new BackendError('memory ran out. Use fewer rows or features.', { cause: error })
      : error;
    throw blameStage(stage.typeName, own);
  }
}

export type AnyFrame = DataFrame | RemoteFrame;

/** A stage of the user's own may return any input, and is trusted with a remote frame too. */
export async function transformAny(stage: Transformer, frame: AnyFrame, options: RunOptions): Promise<AnyFrame> {
  const output = await stage.transform(frame as DataFrame, options);
  return isRemote(output) ? output : DataFrame.from(output);
}

export function checkTrainingFrame(stage: Stage, frame: DataFrame, run: Run): void {
  requireRows(frame);
  const plan = new ColumnPlan(frame);
  stage.planColumns(plan);
  for (const warning of plan.warnings) run.warn(warning);
}

/** No rows are no work, whatever the stage; a frame made from none has no columns to work on. */
function transformWith<S extends Stage>(
  stage: S,
  input: FrameInput | RemoteFrame,
  options: RunOptions | undefined,
  apply: (snapshot: S, frame: DataFrame, run: Run) => Promise<DataFrame>,
): Promise<DataFrame> {
  return runStage(stage, { input, options, kind: Run, remotely: 'transform' }, async (snapshot, frame, run) => {
    snapshot.planColumns(new ColumnPlan(frame));
    return frame.data.size === 0 ? frame : apply(snapshot, frame, run);
  });
}

/** Sends one row object through a transformer, synchronously. */
export function transformRow(stage: Transformer, row: object): Row {
  return inStage(stage.typeName, () => {
    if (typeof row !== 'object' || row === null || Symbol.iterator in row)
      throw invalid('the row', 'one plain object', row);
    const frame = DataFrame.from([row]);
    if (frame.data.size === 0) throw new DataError('the row has no values');
    stage.planColumns(new ColumnPlan(frame));
    const output = finishNow(stage.steps(frame));
    if (output.count() > 0) return output.head();
    throw new DataError("the row has a missing or unknown value, and a stage with handleInvalid 'skip' dropped it");
  });
}

export abstract class BuiltInEstimator<M extends Model, Table extends ParamTable> extends Estimator<M, Table> {
  fit(input: FrameInput | RemoteFrame, options?: RunOptions): Promise<M> {
    return runStage(this, { input, options, kind: FitRun, remotely: 'fit' }, async (snapshot, frame, run) => {
      checkTrainingFrame(snapshot, frame, run);
      const model = await snapshot.train(frame, run);
      model.fitInfo = run.toFitInfo();
      return model;
    });
  }

  /** @internal */
  protected abstract train(frame: DataFrame, run: FitRun): Promise<M>;

  /** @internal The parameters that were set, for the model. A model does not keep the one that it started from. */
  get options(): Options<Table> {
    return Object.fromEntries(Object.entries(this.given).filter(([name]) => name !== 'initialModel')) as Options<Table>;
  }
}

export abstract class BuiltInTransformer<Table extends ParamTable> extends Transformer<Table> {
  transform<F extends RemoteFrame>(input: F, options?: RunOptions): Promise<F>;
  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame>;
  transform(input: FrameInput | RemoteFrame, options?: RunOptions): Promise<AnyFrame> {
    return transformWith(this, input, options, (snapshot, frame, run) => finishOnThreads(snapshot.steps(frame), run));
  }
}

export abstract class BuiltInModel<State, Table extends ParamTable> extends Model<Table> {
  /** @internal What the model has learnt, as plain data. */
  readonly state: State;

  /** @internal */
  constructor(definition: Definition<Table>, state: State, options: Options<Table>) {
    super(definition, options);
    this.state = state;
  }

  transform<F extends RemoteFrame>(input: F, options?: RunOptions): Promise<F>;
  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame>;
  transform(input: FrameInput | RemoteFrame, options?: RunOptions): Promise<AnyFrame> {
    return transformWith(this, input, options, (snapshot, frame, run) => snapshot.apply(frame, run));
  }

  override toString(): string {
    return withWarnings(this.description(), this.fitInfo.warnings);
  }

  /** @internal What `toString` gives, without the fit's warnings. */
  description(): string {
    return super.toString();
  }

  /** @internal */
  protected apply(frame: DataFrame, run: Run): Promise<DataFrame> {
    return finishOnThreads(this.steps(frame), run);
  }
}
