import { namingFeatures } from '../columns/access.js';
import { inStage } from '../core/errors.js';
import type { Run, Steps } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { checkedRow, featureGroupsOf, type ModelOperation } from '../definitions/models/define-model.js';
import { byName, type ExplainOptions, type Explanation } from '../definitions/models/explanation.js';
import type { predictorParams } from '../definitions/models/params.js';
import { DefinedModel } from '../framework/defined.js';
import type { WithOptimizer, WithSums } from '../definitions/models/update-state.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { applyToFrame } from '../framework/frame-block.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { withFeatures } from '../kernels/placement.js';
import { type FeatureGroup, featureNames, featureSource, printedName } from '../linalg/feature-groups.js';
import type { Vector, VectorLike } from '../linalg/vector.js';
import { onShifted } from '../predictors/linear.js';
import { outputOf, type Predictor, type PredictorState } from '../predictors/predictor.js';

export type AnyPredictionModel<State = {}> = PredictionModel<PredictorState & State, typeof predictorParams>;

/** A model that maps a feature vector to a prediction and other outputs. */
export abstract class PredictionModel<
  State extends PredictorState,
  Table extends typeof predictorParams,
> extends DefinedModel<State, Table, ModelOperation> {
  get numFeatures(): number {
    return this.state.numFeatures;
  }

  /** From the training column's metadata; `features_0`, `features_1` and so on when it had none. */
  get featureNames(): string[] {
    return featureNames(this.featureGroups);
  }

  predict(features: VectorLike): number {
    return this.outputFor('predictionCol', features)[0];
  }

  /** @internal */
  override description(): string {
    return this.heading();
  }

  /** @internal */
  protected heading(...facts: string[]): string {
    return [`${this.typeName}: uid=${this.uid}`, ...facts, `numFeatures=${this.numFeatures}`].join(', ');
  }

  /** @internal */
  get predictor(): Predictor {
    return this.preparedOperation.predictor;
  }

  /** @internal Empty for a column that is switched off. */
  columnName(param: string): string {
    return (this.anyParams[param] as string | undefined) ?? '';
  }

  /** @internal */
  protected outputFor(param: string, features: VectorLike): Float64Array {
    return inStage(this.typeName, () => outputOf(this.predictor, param, checkedRow(this.predictor, features), 0));
  }

  /** @internal */
  explanationOf(features: VectorLike, options?: ExplainOptions): Explanation {
    return inStage(this.typeName, () => this.preparedOperation.explain(features, options));
  }

  /** @internal As it is printed. */
  nameOf(feature: number): string {
    return printedName(this.featureGroups, feature)!;
  }

  /** @internal Sums a figure of each feature by the column that the feature was made from. */
  protected byColumn(figures: Vector): Record<string, number> {
    const [{ indices, values }, groups] = [figures.toSparse(), this.featureGroups];
    return byName(values, indices, (feature) => featureSource(groups, feature, this.columnName('featuresCol')), 0);
  }

  private get featureGroups(): readonly FeatureGroup[] {
    return featureGroupsOf(this.state, this.columnName('featuresCol'));
  }

  /** @internal */
  protected override async apply(frame: DataFrame, run: Run): Promise<DataFrame> {
    const { backend = 'cpu' } = run.options;
    const { linear } = this.predictor;
    // One pass never repays an upload, so `auto` stays here too.
    if (backend === 'cpu' || backend === 'auto' || !linear || frame.count() === 0) return super.apply(frame, run);
    const column = this.preparedOperation.readFeatures(frame);
    const scoring = withFeatures(
      backend,
      column.rows,
      { width: linear.intercepts.length, passes: 1 },
      run,
      ({ held, columns }) => {
        const { coefficients, intercepts } = onShifted(linear, columns.spread(held.shift));
        return held.margins!({ coefficients: columns.pick(coefficients, intercepts.length), intercepts }, run);
      },
    );
    const scores = await namingFeatures(this.preparedOperation.featuresCol, column, scoring);
    return finishOnThreads(this.addOutputs(frame, scores), run);
  }

  /** @internal `scores` are those of all rows, if they were computed elsewhere. */
  protected addOutputs(frame: DataFrame, scores?: Float64Array): Steps<DataFrame> {
    const { preparedOperation } = this;
    // Workers get a copy, and need not what only updates read.
    const toSaved = (): SavedStage => {
      const saved = this.toSaved();
      const { optimizer: _, sums: __, ...state } = saved.state as WithOptimizer & WithSums;
      return { ...saved, state };
    };
    return applyToFrame({ preparedOperation, toSaved }, frame, (block) => preparedOperation.apply(block, scores));
  }
}
