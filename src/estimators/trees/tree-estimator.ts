import type { DataFrame } from '../../data/frame.js';
import type { predictorParams } from '../../definitions/models/params.js';
import type { TrainingScan } from '../../framework/built-in.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Model } from '../../framework/stage.js';
import type { ColumnNames } from '../instances.js';
import { PredictionEstimator } from '../prediction-estimator.js';
import { frameInput, type TreeInput, withScanInput } from './tree-input.js';

/** @internal */
export interface Fitted<M> {
  readonly model: M & {
    attachSummary(frame: DataFrame, history: readonly number[]): M;
    attachHistory(history: readonly number[]): M;
  };
  /** The summary's `objectiveHistory`. */
  readonly history: readonly number[];
}

/** An estimator that bins its features, and so fits a frame and a scan alike. */
export abstract class TreeEstimator<M extends Model, Table extends typeof predictorParams> extends PredictionEstimator<
  M,
  Table
> {
  /** @internal */
  protected abstract grow(input: TreeInput, run: FitRun): Promise<Fitted<M>>;

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<M> {
    const { model, history } = await this.grow(frameInput(frame, this.params as ColumnNames), run);
    return model.attachSummary(frame, history);
  }

  /** @internal */
  protected override async trainOnScan(training: TrainingScan, run: FitRun): Promise<M> {
    const names = this.params as ColumnNames;
    const { model, history } = await withScanInput(training, names, run, (input) => this.grow(input, run));
    return model.attachHistory(history);
  }
}
