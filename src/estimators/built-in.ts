// What every stage of the library does around its own work: take a snapshot, check the options, convert the input,
// and put its name on errors.
import type { Definition } from '../core/configurable.js';
import { blameStage } from '../core/errors.js';
import type { Options, ParamTable } from '../core/param.js';
import { Run, type RunOptions } from '../core/run.js';
import { requireRows } from '../data/access.js';
import { DataFrame, type FrameInput } from '../data/frame.js';
import { hasTensors, readTensors } from '../data/tensors.js';
import { FitRun } from './fit-info.js';
import { Estimator, Model, type Stage, Transformer } from './stage.js';

/** Runs `action` on a copy of the stage, which later calls of its setters cannot reach. */
export async function runStage<S extends Stage, R extends Run, T>(
  stage: S,
  call: {
    type: string;
    input: FrameInput;
    options: RunOptions | undefined;
    kind: new (...args: ConstructorParameters<typeof Run>) => R;
  },
  action: (snapshot: S, frame: DataFrame, run: R) => Promise<T>,
): Promise<T> {
  try {
    const run = new call.kind(call.type, call.options, (name) => stage.takesParam(name));
    const snapshot = stage.copy();
    const input = hasTensors(call.input) ? ((await readTensors(call.input)) as FrameInput) : call.input;
    const result = await action(snapshot, DataFrame.from(input), run);
    await run.pause();
    return result;
  } catch (error) {
    throw blameStage(call.type, error);
  }
}

export abstract class BuiltInEstimator<M extends Model, Table extends ParamTable> extends Estimator<M, Table> {
  fit(input: FrameInput, options?: RunOptions): Promise<M> {
    return runStage(
      this,
      { type: this.definition.type, input, options, kind: FitRun },
      async (snapshot, frame, run) => {
        requireRows(frame);
        const model = await snapshot.train(frame, run);
        model.fitInfo = run.toFitInfo();
        return model;
      },
    );
  }

  /** @internal */
  protected abstract train(frame: DataFrame, run: FitRun): Promise<M>;

  /** @internal The parameters that were set, for the model. */
  protected get options(): Options<Table> {
    return this.given as Options<Table>;
  }
}

export abstract class BuiltInTransformer<Table extends ParamTable> extends Transformer<Table> {
  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame> {
    const call = { type: this.definition.type, input, options, kind: Run };
    return runStage(this, call, (snapshot, frame, run) => snapshot.apply(frame, run));
  }

  /** @internal */
  protected abstract apply(frame: DataFrame, run: Run): Promise<DataFrame>;
}

export abstract class BuiltInModel<State, Table extends ParamTable> extends Model<Table> {
  /** @internal What the model has learnt, as plain data. */
  readonly state: State;

  /** @internal */
  constructor(definition: Definition<Table>, state: State, options: Options<Table>) {
    super(definition, options);
    this.state = state;
  }

  transform(input: FrameInput, options?: RunOptions): Promise<DataFrame> {
    const call = { type: this.definition.type, input, options, kind: Run };
    return runStage(this, call, (snapshot, frame, run) => snapshot.apply(frame, run));
  }

  /** @internal */
  protected abstract apply(frame: DataFrame, run: Run): Promise<DataFrame>;
}
