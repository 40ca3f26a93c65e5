// What every stage of the library does around its own work: take a snapshot, check the options, convert the input,
// check the columns, and put its name on errors.
import { requireRows } from '../columns/access.js';
import { ColumnPlan } from '../columns/plan.js';
import { type PredictedRow, requireRowObject } from '../columns/predicted-row.js';
import { countingRowsOf } from '../columns/row-origins.js';
import type { Definition } from '../core/configurable.js';
import { BackendError, blameStage, DataError, inStage } from '../core/errors.js';
import type { Options, ParamTable } from '../core/param.js';
import { isRemote, type RemoteAction, type RemoteFrame } from '../core/remote.js';
import { finishNow, Run, type RunOptions } from '../core/run.js';
import { withWarnings } from '../core/warnings.js';
import { DataFrame, type FrameInput } from '../data/frame.js';
import { withCollected } from '../data/scan/collect.js';
import { Scan } from '../data/scan/scan.js';
import { hasTensors, readTensors } from '../data/tensors.js';
import { FitRun } from './fit-info.js';
import { type TrainingScan, withTrainingScan } from './scan-training.js';
import { transformStep } from './scan-transform.js';
import { Estimator, Model, type Stage, type Transformer } from './stage.js';

interface Call<R extends Run> {
  readonly input: FrameInput | RemoteFrame | Scan;
  readonly options: RunOptions | undefined;
  readonly kind: new (...args: ConstructorParameters<typeof Run>) => R;
  /** What a remote frame is asked to do in place of the action. Without it, such a frame is an error. */
  readonly remotely?: RemoteAction;
}

export async function blaming<T>(name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isOutOfMemory = error instanceof RangeError && /allocation failed|out of memory/i.test(error.message);
    const own = isOutOfMemory
      ? new BackendError('memory ran out. Use fewer rows or features.', { cause: error })
      : error;
    throw blameStage(name, own);
  }
}

export async function onFrame<T>(input: unknown, run: Run, action: (frame: DataFrame) => Promise<T>): Promise<T> {
  const frame = DataFrame.from((hasTensors(input) ? await readTensors(input) : input) as FrameInput);
  const result = await countingRowsOf(frame, action(frame));
  await run.pause();
  return result;
}

/** Runs `action` on a copy of the stage, which later calls of its setters cannot reach. */
export function runStage<S extends Stage, R extends Run, T>(
  stage: S,
  { input, options, kind, remotely }: Call<R>,
  action: (snapshot: S, frame: DataFrame, run: R) => Promise<T>,
  onScan?: (snapshot: S, scan: Scan, run: R) => Promise<T>,
): Promise<T> {
  return blaming(stage.typeName, async () => {
    const run = new kind(stage.typeName, options, (name) => stage.takesParam(name));
    const snapshot = stage.copy();
    if (remotely && isRemote(input)) return (await input.perform(remotely, snapshot, run)) as T;
    if (onScan && input instanceof Scan) return onScan(snapshot, input, run);
    return onFrame(input, run, (frame) => action(snapshot, frame, run));
  });
}

export type AnyFrame = DataFrame | RemoteFrame;

/** A stage of the user's own may return any input, and is trusted with a remote frame too. `isTraining` says that the stage was fitted on these rows. */
export function transformAny(stage: Transformer, scan: Scan, options: RunOptions, isTraining: boolean): Promise<Scan>;
export function transformAny(
  stage: Transformer,
  frame: AnyFrame,
  options: RunOptions,
  isTraining?: boolean,
): Promise<AnyFrame>;
export async function transformAny(
  stage: Transformer,
  frame: AnyFrame | Scan,
  options: RunOptions,
  isTraining = false,
): Promise<AnyFrame | Scan> {
  // Ours may also be given a scan, which they turn into another. The user's get its batches.
  if (frame instanceof Scan && !stage.isBuiltIn)
    return frame.derive(() => async (batch) => DataFrame.from(await stage.transform(batch, options)));
  if (isTraining && stage instanceof BuiltInModel) return stage.transformTraining(frame, options);
  const output = await stage.transform(frame as DataFrame, options);
  return isRemote(output) || output instanceof Scan ? output : DataFrame.from(output);
}

export function checkColumns(stage: Stage, frame: DataFrame, run: Run): ColumnPlan {
  const plan = new ColumnPlan(frame);
  stage.planColumns(plan);
  for (const warning of plan.warnings) run.warn(warning);
  return plan;
}

export function checkTrainingFrame(stage: Stage, frame: DataFrame, run: Run): void {
  requireRows(frame);
  checkColumns(stage, frame, run);
}

/** No rows are no work, whatever the stage; a frame made from none has no columns to work on. */
export function transformWith<S extends Stage>(
  stage: S,
  input: FrameInput | RemoteFrame | Scan,
  options: RunOptions | undefined,
  apply: (snapshot: S, frame: DataFrame, run: Run) => Promise<DataFrame>,
): Promise<DataFrame> {
  let reads: ReadonlySet<string> | undefined;
  const onBatch = async (snapshot: S, frame: DataFrame, run: Run): Promise<DataFrame> => {
    const plan = checkColumns(snapshot, frame, run);
    if (plan.isKnown) reads ??= plan.read;
    return frame.data.size === 0 ? frame : apply(snapshot, frame, run);
  };
  const onScan = async (snapshot: S, scan: Scan, run: Run): Promise<Scan> =>
    scan.derive(
      ({ batchBytes }) =>
        transformStep(snapshot, batchBytes, (batch) => blaming(stage.typeName, () => onBatch(snapshot, batch, run))),
      (wanted) => wanted && reads && new Set([...wanted, ...reads]),
    );
  const call = { input, options, kind: Run, remotely: 'transform' } as const;
  return runStage<S, Run, unknown>(stage, call, onBatch, onScan) as Promise<DataFrame>;
}

/** Sends one row object through a transformer, synchronously. */
export function transformRow<Columns extends object = never>(stage: Transformer, row: object): PredictedRow<Columns> {
  return inStage(stage.typeName, () => {
    requireRowObject(row);
    const frame = DataFrame.from([row]);
    if (frame.data.size === 0) throw new DataError('the row has no values');
    stage.planColumns(new ColumnPlan(frame));
    const output = finishNow(stage.steps(frame));
    if (output.count() > 0) return output.head() as PredictedRow<Columns>;
    throw new DataError("the row has a missing or unknown value, and a stage with handleInvalid 'skip' dropped it");
  });
}

export type { TrainingScan };

export abstract class BuiltInEstimator<M extends Transformer, Table extends ParamTable> extends Estimator<M, Table> {
  fit(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<M> {
    const withInfo = (model: M, run: FitRun): M =>
      model instanceof Model ? Object.assign(model, { fitInfo: run.toFitInfo() }) : model;
    return runStage(
      this,
      { input, options, kind: FitRun, remotely: 'fit' },
      async (snapshot, frame, run) => {
        checkTrainingFrame(snapshot, frame, run);
        return withInfo(await snapshot.train(frame, run), run);
      },
      (snapshot, scan, run) =>
        withTrainingScan(
          scan,
          run,
          (sample) => checkColumns(snapshot, sample, run),
          async (training) => withInfo(await snapshot.trainOnScan(training, run), run),
        ),
    );
  }

  /** @internal */
  protected abstract train(frame: DataFrame, run: FitRun): Promise<M>;

  /** @internal It reads the scan once. For further passes it keeps what it needs, as `withStored` does. */
  protected async trainOnScan({ scan, columns }: TrainingScan, run: FitRun): Promise<M> {
    return withCollected(scan, { columns }, run, (frame) => this.train(frame, run));
  }

  /** @internal The parameters that were set, for the model. A model does not keep the one that it started from. */
  get options(): Options<Table> {
    return Object.fromEntries(Object.entries(this.given).filter(([name]) => name !== 'initialModel')) as Options<Table>;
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

  transform<F extends RemoteFrame | Scan>(input: F, options?: RunOptions): Promise<F>;
  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame>;
  transform(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<AnyFrame> {
    return transformWith(this, input, options, (snapshot, frame, run) => snapshot.apply(frame, run));
  }

  /** The row with this model's outputs, synchronously. The label may be absent. */
  predictRow<Columns extends object = never>(row: object): PredictedRow<Columns> {
    return transformRow(this, row);
  }

  /** @internal `transform` for the rows that the model was fitted on. */
  transformTraining(input: AnyFrame | Scan, options: RunOptions): Promise<AnyFrame> {
    return transformWith(this, input, options, (snapshot, frame, run) => snapshot.apply(frame, run, true));
  }

  override toString(): string {
    return withWarnings(this.description(), this.fitInfo.warnings);
  }

  /** @internal What `toString` gives, without the fit's warnings. */
  description(): string {
    return super.toString();
  }

  /** @internal */
  protected abstract apply(frame: DataFrame, run: Run, isTraining?: boolean): Promise<DataFrame>;
}
