// What linear and logistic regression do for the solvers whose models can go on learning.
import { blameStage, ParameterError } from '../../core/errors.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import type { predictorParams } from '../../definitions/models/params.js';
import type { TrainingScan } from '../../framework/built-in.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Model } from '../../framework/stage.js';
import { PathEstimator, type PathOptions } from '../path.js';
import type { iterationParams } from '../shared-params.js';
import { batchesOfFrame, batchesOfScan } from './batches.js';
import { fitByFtrl, type OnlineState, optimizerAt, paramsOf } from './linear-online.js';

/** @internal */
interface LinearModel {
  readonly state: OnlineState;
  attachSummary(frame: DataFrame, history: readonly number[]): unknown;
  attachHistory(history: readonly number[]): unknown;
}

export abstract class OnlineEstimator<
  M extends Model,
  Table extends typeof predictorParams & typeof iterationParams,
> extends PathEstimator<M, Table> {
  override async fitPath(input: FrameInput, options?: PathOptions): Promise<M[]> {
    if (!this.isFtrl) return super.fitPath(input, options);
    const advice = "Use 'l-bfgs', or fit once for each regParam.";
    throw blameStage(this.typeName, new ParameterError(`solver 'ftrl' fits no path. ${advice}`, { option: 'solver' }));
  }

  /** @internal */
  override get heldColumn(): string | undefined {
    return this.isFtrl ? undefined : super.heldColumn;
  }

  /** @internal */
  override get inPlaceColumn(): string {
    return paramsOf(this).featuresCol;
  }

  /** @internal */
  protected override async train(frame: DataFrame, run: FitRun): Promise<M> {
    if (this.isFtrl) {
      const { state, history } = await fitByFtrl(this, batchesOfFrame(frame), run);
      const model = this.modelOf(state);
      model.attachSummary(frame, history);
      return model;
    }
    const model = (await super.train(frame, run)) as M & LinearModel;
    if (this.anyParams.solver !== 'sgd') return model;
    const optimizer = await run.finish(optimizerAt(model.state, paramsOf(this), frame));
    return optimizer ? Object.assign(model, { state: { ...model.state, optimizer } }) : model;
  }

  /** @internal */
  protected override async trainOnScan(training: TrainingScan, run: FitRun): Promise<M> {
    if (!this.isFtrl) return super.trainOnScan(training, run);
    const batches = batchesOfScan(training.scan, training.sample, paramsOf(this), run);
    const { state, history } = await fitByFtrl(this, batches, run);
    const model = this.modelOf(state);
    model.attachHistory(history);
    return model;
  }

  /** @internal */
  protected abstract modelOf(state: OnlineState): M & LinearModel;

  private get isFtrl(): boolean {
    return this.anyParams.solver === 'ftrl';
  }
}
