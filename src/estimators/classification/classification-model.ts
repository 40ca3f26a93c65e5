import { inStage } from '../../core/errors.js';
import type { classifierParams, probabilisticParams } from '../../definitions/models/params.js';
import { DenseVector, type VectorLike } from '../../linalg/vector.js';
import type { PredictorState } from '../../predictors/predictor.js';
import { ClassificationSummary } from '../../summary/classification-summary.js';
import type { SummarySource, TrainingHistory } from '../../summary/summary.js';
import { countClasses } from '../instances.js';
import { SummarizedModel } from '../summarized-model.js';

export abstract class ClassificationModel<
  State extends PredictorState,
  Table extends typeof classifierParams,
> extends SummarizedModel<State, Table, ClassificationSummary> {
  get numClasses(): number {
    return this.predictor.outputs.rawPredictionCol.width!;
  }

  /** `summary`, for a model of two classes; otherwise an error. */
  get binarySummary(): ClassificationSummary & TrainingHistory {
    return inStage(this.definition.type, () => this.summary.asBinary);
  }

  /** A score for each class. */
  predictRaw(features: VectorLike): DenseVector {
    return new DenseVector(this.outputFor('rawPredictionCol', features));
  }

  /** @internal */
  protected override heading(...facts: string[]): string {
    return super.heading(...facts, `numClasses=${this.numClasses}`);
  }

  /** @internal */
  protected createSummary(source: SummarySource): ClassificationSummary {
    const scoreCol = this.columnName('probabilityCol') || this.columnName('rawPredictionCol');
    return new ClassificationSummary({
      ...source,
      numClasses: this.numClasses,
      scoreCol,
      hasProbabilities: this.hasParam('probabilityCol'),
    });
  }

  /** @internal */
  protected override checkLabels(labels: Float64Array): void {
    countClasses(labels, this.columnName('labelCol'));
  }
}

export abstract class ProbabilisticModel<
  State extends PredictorState,
  Table extends typeof probabilisticParams,
> extends ClassificationModel<State, Table> {
  predictProbability(features: VectorLike): DenseVector {
    return new DenseVector(this.outputFor('probabilityCol', features));
  }
}
