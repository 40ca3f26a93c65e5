import type { ColumnPlan } from '../columns/plan.js';
import type { Definition } from '../core/configurable.js';
import { inStage, UnavailableError } from '../core/errors.js';
import type { Options } from '../core/param.js';
import type { RemoteFrame } from '../core/remote.js';
import type { Run, RunOptions, Steps } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import type { ExplainOptions, Explanation } from '../definitions/models/explanation.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { type AnyFrame, BuiltInEstimator, BuiltInModel, transformAny } from '../framework/built-in.js';
import { copyStages, type Model, type Transformer } from '../framework/stage.js';
import { evaluateThrough, explainThrough, type SummaryOf } from '../pipeline/pipeline.js';
import { planStages } from '../pipeline/stages.js';
import type { ParamMap } from './param-grid.js';
import { bestPoint, candidateAt, gridOf, type SearchResult } from './search.js';
import { type tunerParams, type TunerParams, withLoadedGrid, withSavedGrid } from './tuner-params.js';

export abstract class Tuner<M extends Model, Table extends typeof tunerParams> extends BuiltInEstimator<M, Table> {
  /** @internal */
  constructor(definition: Definition<Table>, options?: Options<Table>) {
    super(definition, withLoadedGrid(options));
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const params = this.params as TunerParams;
    planStages(plan, [candidateAt(params, gridOf(params)[0])]);
    // The other points, the folds and the evaluator may read other columns.
    plan.readsAll = true;
    plan.warnIfFeature((params as { foldCol?: string }).foldCol, 'foldCol');
    plan.warnIfFeature(params.evaluator!.anyParams.weightCol, 'weightCol');
  }

  /** @internal */
  override toSaved(): SavedStage {
    return withSavedGrid(super.toSaved(), this.params as TunerParams);
  }
}

export type TunedState = Omit<SearchResult, 'subModels'>;

/** It transforms with the best model. */
export abstract class TunedModel<M extends Transformer, Table extends typeof tunerParams> extends BuiltInModel<
  TunedState,
  Table
> {
  private readonly tried: readonly (readonly Transformer[])[] | undefined;

  /** @internal */
  constructor(
    definition: Definition<Table>,
    { subModels, ...state }: TunedState & Partial<SearchResult>,
    options: Options<Table>,
  ) {
    super(definition, state, withLoadedGrid(options));
    this.tried = subModels?.[0].length ? subModels : undefined;
  }

  /** The best point of the grid, fitted on all rows. */
  get bestModel(): M {
    return this.state.bestModel as M;
  }

  get bestParams(): ParamMap {
    return gridOf(this.params as TunerParams)[
      this.state.bestIndex ?? bestPoint(this.params as TunerParams, this.state.metrics)
    ];
  }

  get hasSubModels(): boolean {
    return this.tried !== undefined;
  }

  /** What the best model's `evaluate` gives for these rows. */
  evaluate(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<SummaryOf<[M]>> {
    return evaluateThrough(this, input, options) as Promise<SummaryOf<[M]>>;
  }

  /** What the best model's `explain` gives for the row. */
  explain(row: object, options?: ExplainOptions): Explanation {
    return explainThrough(this.bestModel, row, options);
  }

  override copy(overrides: Options<Table> = {}): this {
    return Object.assign(super.copy(overrides), {
      state: { ...this.state, bestModel: copyStages(this.state.bestModel) },
    });
  }

  /** @internal */
  override description(): string {
    return `${this.typeName}: uid=${this.uid}, best of ${this.state.metrics.length} at ${this.bestParams}\n${this.bestModel}`;
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planStages(plan, [this.bestModel]);
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    return this.bestModel.steps(frame);
  }

  /** @internal */
  override toSaved(): SavedStage {
    return withSavedGrid(super.toSaved(), this.params as TunerParams);
  }

  /** @internal */
  override transformTraining(input: AnyFrame | Scan, options: RunOptions): Promise<AnyFrame> {
    if (!(input instanceof Scan)) return super.transformTraining(input, options);
    return transformAny(this.bestModel, input, options, true) as Promise<never>;
  }

  /** @internal */
  protected async apply(frame: DataFrame, run: Run, isTraining?: boolean): Promise<DataFrame> {
    return (await transformAny(this.bestModel, frame, run.options, isTraining)) as DataFrame;
  }

  /** @internal By fold, then by point. */
  protected triedModels(): M[][] {
    return inStage(this.typeName, () => {
      if (this.tried) return this.tried.map((models) => [...models] as M[]);
      throw new UnavailableError('there are no subModels. They need collectSubModels: true, and are not saved.');
    });
  }
}
