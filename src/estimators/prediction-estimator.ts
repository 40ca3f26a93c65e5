import type { ColumnKind, ColumnPlan } from '../columns/plan.js';
import { withCollected } from '../data/scan/collect.js';
import type { predictorParams } from '../definitions/models/params.js';
import { BuiltInEstimator } from '../framework/built-in.js';
import type { FitRun } from '../framework/fit-info.js';
import type { TrainingScan } from '../framework/scan-training.js';
import type { Model } from '../framework/stage.js';
import { SummarizedModel } from './summarized-model.js';

/** The parameters that name a column of numbers to read, and those that name an output. */
export const NUMERIC_INPUTS = ['labelCol', 'weightCol', 'offsetCol', 'censorCol', 'validationIndicatorCol'];
export const OUTPUT_COLUMNS = {
  rawPredictionCol: 'vector',
  probabilityCol: 'vector',
  predictionCol: 'double',
  linkPredictionCol: 'double',
  quantilesCol: 'vector',
  varianceCol: 'double',
  leafCol: 'vector',
  contributionsCol: 'vector',
} as const;

/** An estimator that learns to predict a label from features. */
export abstract class PredictionEstimator<
  M extends Model,
  Table extends typeof predictorParams,
> extends BuiltInEstimator<M, Table> {
  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const names = this.params as Record<string, string | undefined>;
    plan.need(names.featuresCol!, this.featureKind);
    for (const param of NUMERIC_INPUTS) {
      const isOptional = param !== 'labelCol' && param !== 'censorCol';
      if (isOptional ? names[param] : param in names) plan.need(names[param]!, 'numbers');
      plan.warnIfFeature(names[param], param);
    }
    if (this.hasParam('rawPredictionCol')) plan.classColumn = plan.sourceOf(names.labelCol!);
    for (const [param, type] of Object.entries(OUTPUT_COLUMNS)) {
      // One tree has one leaf for a row.
      const isNumber = param === 'leafCol' && !this.hasParam('subsamplingRate');
      plan.add(names[param], isNumber ? 'double' : type);
    }
  }

  /** @internal Trees hold nothing on a backend, but bin any rows where they are. */
  override get inPlaceColumn(): string | undefined {
    return this.hasParam('maxBins') ? (this.params.featuresCol as string) : this.heldColumn;
  }

  /** @internal A fit that holds its features on a backend can take them in pages. */
  protected override trainOnScan({ scan, columns }: TrainingScan, run: FitRun): Promise<M> {
    const classCol = this.hasParam('rawPredictionCol') ? (this.params.labelCol as string) : undefined;
    const paging = this.heldColumn === undefined ? undefined : { featuresCol: this.heldColumn, classCol };
    return withCollected(scan, { columns, paging }, run, async (frame, stored) => {
      const model = await this.train(frame, run);
      return stored && model instanceof SummarizedModel ? model.summariseStored(stored, run) : model;
    });
  }

  /** @internal */
  protected get featureKind(): ColumnKind {
    return 'vectors of one size';
  }
}

/** One that holds its features on a backend. */
export abstract class BackendEstimator<
  M extends Model,
  Table extends typeof predictorParams,
> extends PredictionEstimator<M, Table> {
  /** @internal */
  override get heldColumn(): string | undefined {
    return this.params.featuresCol as string;
  }
}
