import type { Accessors } from '../core/configurable.js';
import { blameStage, inStage, ParameterError, UnavailableError } from '../core/errors.js';
import { checkList, invalid, param } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { DataFrame, type Row } from '../data/frame.js';
import { type AnyFrame, BuiltInEstimator, BuiltInModel, transformAny, transformRow } from './built-in.js';
import { ColumnPlan } from './column-plan.js';
import type { ExplainOptions, Explanation } from './explanation.js';
import type { FitRun } from './fit-info.js';
import { type InputType, inputTypesOf, typedAsInTraining } from './input-types.js';
import { type AnyPredictionModel, PredictionModel } from './prediction-model.js';
import { copyStages, type Estimator, Model, Stage, Transformer } from './stage.js';

export type PipelineStage = Estimator<Transformer> | Transformer;

/** What each stage is once the pipeline is fitted. */
export type FittedStages<Stages extends readonly PipelineStage[]> = {
  readonly [I in keyof Stages]: Stages[I] extends { fit(...args: never[]): Promise<infer M extends Transformer> }
    ? M
    : Stages[I] extends Transformer
      ? Stages[I]
      : Transformer;
};

const isEstimator = (stage: PipelineStage): stage is Estimator<Transformer> =>
  typeof (stage as Estimator).fit === 'function';

function checkStage(stage: unknown, name: string): PipelineStage {
  const { fit, transform } = (stage ?? {}) as Partial<Estimator & Transformer>;
  if (typeof fit !== 'function' && typeof transform !== 'function')
    throw invalid(name, 'an Estimator or a Transformer', stage);
  return stage as PipelineStage;
}

export function planStages(plan: ColumnPlan, stages: readonly PipelineStage[]): void {
  for (const stage of stages) {
    if (stage instanceof Stage) inStage(stage.typeName, () => stage.planColumns(plan));
    else plan.forget();
  }
}

/** The stages that a fitted pipeline or tuner applies, in order. Any other transformer applies itself. */
export function appliedStages(stage: Transformer): Transformer[] {
  if (stage instanceof PipelineModel) return stage.state.stages.flatMap(appliedStages);
  return 'bestModel' in stage && stage.isBuiltIn ? appliedStages(stage.bestModel as Transformer) : [stage];
}

export function inputsOf(stage: Transformer): readonly InputType[] {
  if (stage instanceof PipelineModel) return [...stage.state.inputs, ...stage.state.stages.flatMap(inputsOf)];
  return 'bestModel' in stage && stage.isBuiltIn ? inputsOf(stage.bestModel as Transformer) : [];
}

/** The last stage that predicts, and a pipeline of those before it. */
export function splitAtPredictor(stage: Transformer): { before: PipelineModel; last: AnyPredictionModel } {
  const stages = appliedStages(stage);
  const index = stages.findLastIndex((own) => own instanceof PredictionModel);
  if (index < 0) throw blameStage(stage.typeName, new UnavailableError('it has no stage that predicts'));
  return {
    before: new PipelineModel({ stages: stages.slice(0, index), inputs: inputsOf(stage) }),
    last: stages[index] as AnyPredictionModel,
  };
}

export function explainRow(stage: Transformer, row: object, options: ExplainOptions | undefined): Explanation {
  const { before, last } = splitAtPredictor(stage);
  const output = transformRow(new PipelineModel({ ...before.state, stages: [...before.stages, last] }), row);
  return last.explanationOf(output[last.get('featuresCol')], options);
}

export interface PipelineState {
  readonly stages: readonly Transformer[];
  /** The columns of the training frame that the stages read. */
  readonly inputs: readonly InputType[];
}

const params = {
  stages: param.custom(
    { default: [], doc: 'The estimators and transformers to run, in order.' },
    (stages: readonly PipelineStage[], name): readonly PipelineStage[] => checkList(stages, name, checkStage),
  ),
};

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface Pipeline<Stages> extends Omit<Accessors<typeof params>, 'setStages'> {
  setStages<const Next extends readonly PipelineStage[]>(stages: Next): Pipeline<Next>;
}

/** Fits stages one after another, each on the output of those before it. */
export class Pipeline<
  const Stages extends readonly PipelineStage[] = readonly PipelineStage[],
> extends BuiltInEstimator<PipelineModel<FittedStages<Stages>>, typeof params> {
  constructor(options?: { readonly stages?: Stages }) {
    super({ type: 'Pipeline', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planStages(plan, this.params.stages);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<PipelineModel<FittedStages<Stages>>> {
    return this.fitStages(frame, frame, run);
  }

  /** @internal `sample` has the frame's columns, and need have no rows. */
  async fitStages(frame: AnyFrame, sample: DataFrame, run: FitRun): Promise<PipelineModel<FittedStages<Stages>>> {
    const { stages } = this.params;
    if (stages.length === 0) throw new ParameterError('stages is empty. Give at least one stage.');
    const lastEstimator = stages.findLastIndex(isEstimator);
    const plan = new ColumnPlan(sample);
    this.planColumns(plan);
    const inputs = inputTypesOf(sample, plan.needed);
    const fitted: Transformer[] = [];
    for (const [index, stage] of stages.entries()) {
      const transformer = isEstimator(stage) ? await stage.fit(frame as DataFrame, run.options) : stage;
      fitted.push(transformer);
      if (transformer !== stage && transformer instanceof Model) run.absorb(transformer.fitInfo);
      // As in any transform that names no backend, predictions between stages come from the CPU.
      if (index < lastEstimator) frame = await transformAny(transformer, frame, { ...run.options, backend: undefined });
    }
    return new PipelineModel({ stages: fitted, inputs });
  }
}

/** A pipeline's fitted stages. */
export class PipelineModel<Stages extends readonly Transformer[] = readonly Transformer[]> extends BuiltInModel<
  PipelineState,
  {}
> {
  /** @internal */
  constructor(state: PipelineState) {
    super({ type: 'PipelineModel', params: {} }, state, {});
  }

  get stages(): Stages {
    return [...this.state.stages] as readonly Transformer[] as Stages;
  }

  override copy(overrides: {} = {}): this {
    return Object.assign(super.copy(overrides), { state: { ...this.state, stages: copyStages(this.state.stages) } });
  }

  /** @internal */
  override description(): string {
    const stages = this.state.stages.map((stage) => String(stage).replace(/^/gm, '  '));
    return [`PipelineModel: uid=${this.uid}, ${stages.length} stages`, ...stages].join('\n');
  }

  /** @internal */
  followedBy(rest: PipelineModel): PipelineModel {
    return new PipelineModel({
      stages: [...this.stages, ...rest.stages],
      inputs: [...this.state.inputs, ...rest.state.inputs],
    });
  }

  /** The row with every stage's output, synchronously. */
  predictRow(row: object): Row {
    return transformRow(this, row);
  }

  /** What the last predicting stage's `explain` gives for the row's features. */
  explain(row: object, options?: ExplainOptions): Explanation {
    return explainRow(this, row, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    for (const { name, type } of this.state.inputs) if (type === 'string') plan.expectText(name);
    planStages(plan, this.state.stages);
  }

  /** @internal */
  override *steps(input: DataFrame): Steps<DataFrame> {
    let frame = typedAsInTraining(input, this.state.inputs);
    for (const stage of this.state.stages) {
      try {
        frame = yield* (stage.steps ?? Transformer.prototype.steps).call(stage, frame);
      } catch (error) {
        throw blameStage(stage.typeName ?? this.typeName, error);
      }
    }
    return frame;
  }

  /** @internal */
  protected override async apply(input: DataFrame, run: Run): Promise<DataFrame> {
    let frame = typedAsInTraining(input, this.state.inputs, (message) => run.warn(message));
    for (const stage of this.state.stages) frame = DataFrame.from(await stage.transform(frame, run.options));
    return frame;
  }
}
