import type { InputType } from '../columns/conform.js';
import { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { blameStage, ParameterError, UnavailableError } from '../core/errors.js';
import { checkList, invalid, param } from '../core/param.js';
import { isRemote, type RemoteFrame } from '../core/remote.js';
import { Run, type RunOptions, type Steps } from '../core/run.js';
import { DataFrame, type FrameInput } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import type { ExplainOptions, Explanation } from '../definitions/models/explanation.js';
import { outputTypes } from '../definitions/own/define.js';
import { type AnySummarizedModel, SummarizedModel } from '../estimators/summarized-model.js';
import {
  type AnyFrame,
  BuiltInEstimator,
  BuiltInModel,
  runStage,
  transformAny,
  transformRow,
} from '../framework/built-in.js';
import { adopt } from '../framework/define-stage.js';
import { DefinedTransformer } from '../framework/defined.js';
import type { FitRun } from '../framework/fit-info.js';
import { inputTypesOf, sizedAsInTraining, typedAsInTraining, withMetadata } from '../framework/input-types.js';
import type { TrainingScan } from '../framework/scan-training.js';
import { copyStages, type Estimator, Model, Stage, Transformer } from '../framework/stage.js';
import type { PortableStage } from '../serving/define-stage.js';
import type { ClassificationSummary } from '../summary/classification-summary.js';
import type { RegressionSummary } from '../summary/regression-summary.js';
import type { Summary } from '../summary/summary.js';
import { labelledRows } from './labelled-rows.js';
import { fitOnScan } from './scan-fit.js';
import { isEstimator, type PipelineStage, planStages } from './stages.js';
import { updateThrough } from './update.js';

export type { PipelineStage };

/** What a pipeline takes: also a stage from the `defineStage` of `orthant/predict`. */
export type GivenStage = PipelineStage | PortableStage;

/** What each stage is once the pipeline is fitted. */
export type FittedStages<Stages extends readonly GivenStage[]> = {
  readonly [I in keyof Stages]: Stages[I] extends { fit(...args: never[]): Promise<infer M extends Transformer> }
    ? M
    : Stages[I] extends Transformer
      ? Stages[I]
      : Transformer;
};

function checkStage(stage: unknown, name: string): PipelineStage {
  const { fit, transform } = (adopt(stage) ?? {}) as Partial<Estimator & Transformer>;
  if (typeof fit !== 'function' && typeof transform !== 'function')
    throw invalid(name, 'an Estimator or a Transformer', stage);
  return stage as PipelineStage;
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
export function splitAtPredictor(stage: Transformer): { before: PipelineModel; last: AnySummarizedModel } {
  const stages = appliedStages(stage);
  const index = stages.findLastIndex((own) => own instanceof SummarizedModel);
  if (index < 0) throw blameStage(stage.typeName, new UnavailableError('it has no stage that predicts'));
  return {
    before: new PipelineModel({ stages: stages.slice(0, index), inputs: inputsOf(stage) }),
    last: stages[index] as AnySummarizedModel,
  };
}

export function explainThrough(stage: Transformer, row: object, options: ExplainOptions | undefined): Explanation {
  const { before, last } = splitAtPredictor(stage);
  const output = transformRow(new PipelineModel({ ...before.state, stages: [...before.stages, last] }), row);
  return last.explanationOf(output[last.get('featuresCol')], options);
}

export async function evaluateThrough(
  stage: Transformer,
  input: FrameInput | RemoteFrame | Scan,
  options?: RunOptions,
): Promise<Summary> {
  const { before, last } = splitAtPredictor(stage);
  if (isRemote(input)) return last.evaluate(await before.transform(input, options), options);
  const score = async (_: unknown, rows: DataFrame | Scan, run: Run): Promise<Summary> =>
    last.evaluate(labelledRows(await before.transform(rows as Scan, run.options), before.stages, run), run.options);
  return runStage(before, { input, options, kind: Run }, score, score);
}

type AnySummary = ClassificationSummary | RegressionSummary;

/** What the last stage that predicts gives for `evaluate`, as far as the types know it. */
export type SummaryOf<Stages> = Stages extends readonly [...infer Before, infer Last]
  ? Last extends { evaluate(...args: never[]): Promise<infer Own> }
    ? Own
    : SummaryOf<Before>
  : AnySummary;

/** The vector columns that a user's stages make. Only their training rows tell their sizes. */
function ownVectors(transformer: Transformer): string[] {
  const outputs = appliedStages(transformer).flatMap((stage) =>
    stage instanceof Stage && stage.ownDefinition ? outputTypes(stage.ownDefinition, stage.anyParams) : [],
  );
  return outputs.flatMap(([name, type]) => (type === 'vector' ? name : []));
}

const readsNames = (stage: Transformer): boolean =>
  stage instanceof DefinedTransformer && !!stage.preparedOperation.readsNames;

export interface PipelineState {
  readonly stages: readonly Transformer[];
  /** The columns of the training frame that the stages read, and the vectors that a user's stages made of it. */
  readonly inputs: readonly InputType[];
}

const params = {
  stages: param.custom(
    { default: [], doc: 'The estimators and transformers to run, in order.' },
    (stages: readonly GivenStage[], name): readonly PipelineStage[] => checkList(stages, name, checkStage),
  ),
  parseText: param.boolean({
    default: false,
    doc: 'Whether the model takes text such as "42" or "?" in a column that had numbers or booleans in training.',
  }),
};

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface Pipeline<Stages> extends Omit<Accessors<typeof params>, 'setStages'> {
  setStages<const Next extends readonly GivenStage[]>(stages: Next): Pipeline<Next>;
}

/**
 * Fits stages one after another, each on the output of those before it.
 *
 * @example
 * const formula = new RFormula({ formula: 'late ~ origin + distance' });
 * const model = await new Pipeline({ stages: [formula, new LogisticRegression()] }).fit(flights);
 */
export class Pipeline<const Stages extends readonly GivenStage[] = readonly PipelineStage[]> extends BuiltInEstimator<
  PipelineModel<FittedStages<Stages>>,
  typeof params
> {
  constructor(options?: { readonly stages?: Stages; readonly parseText?: boolean }) {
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

  /** @internal */
  protected override trainOnScan(training: TrainingScan, run: FitRun): Promise<PipelineModel<FittedStages<Stages>>> {
    return this.assemble(training.sample, run, (stages, onOutput) => fitOnScan(stages, training, run, onOutput));
  }

  /** @internal `sample` has the frame's columns, and need have no rows. */
  fitStages(frame: AnyFrame, sample: DataFrame, run: FitRun): Promise<PipelineModel<FittedStages<Stages>>> {
    return this.assemble(sample, run, async (stages, onOutput) => {
      const [lastEstimator, fitted] = [stages.findLastIndex(isEstimator), [] as Transformer[]];
      for (const [index, stage] of stages.entries()) {
        const transformer = isEstimator(stage) ? await stage.fit(frame as DataFrame, run.options) : stage;
        fitted.push(transformer);
        // As in any transform that names no backend, predictions between stages come from the CPU.
        if (index >= lastEstimator) continue;
        frame = await transformAny(transformer, frame, { ...run.options, backend: undefined }, transformer !== stage);
        if (frame instanceof DataFrame) onOutput(transformer, frame);
      }
      return fitted;
    });
  }

  private async assemble(
    sample: DataFrame,
    run: FitRun,
    fit: (
      stages: readonly PipelineStage[],
      onOutput: (stage: Transformer, output: DataFrame) => void,
    ) => Promise<Transformer[]>,
  ): Promise<PipelineModel<FittedStages<Stages>>> {
    const { stages } = this.params;
    if (stages.length === 0) throw new ParameterError('stages is empty. Give at least one stage.');
    const plan = new ColumnPlan(sample);
    this.planColumns(plan);
    const inputs = inputTypesOf(sample, plan.needed).map((input) =>
      this.params.parseText && ['double', 'integer', 'boolean'].includes(input.type)
        ? { ...input, parsesText: true }
        : input,
    );
    const fitted = await fit(stages, (stage, output) => void inputs.push(...inputTypesOf(output, ownVectors(stage))));
    for (const [index, model] of fitted.entries())
      if (model !== stages[index] && model instanceof Model) run.absorb(model.fitInfo);
    const kept = fitted.flatMap(appliedStages).some(readsNames)
      ? inputs.map((input) => withMetadata(input, sample))
      : inputs;
    return new PipelineModel({ stages: fitted, inputs: kept }, stages.map(isEstimator));
  }
}

/**
 * A pipeline's fitted stages.
 *
 * @example
 * const { prediction } = model.predictRow({ origin: 'ORD', distance: 733 });
 * const summary = await model.evaluate(test);
 * await model.save('flights.safetensors');
 */
export class PipelineModel<Stages extends readonly Transformer[] = readonly Transformer[]> extends BuiltInModel<
  PipelineState,
  {}
> {
  /** For each stage, whether the pipeline's own fit made it. It is not saved. */
  private readonly wasFitted: Readonly<Record<number, boolean>>;

  /** @internal */
  constructor(state: PipelineState, wasFitted: Readonly<Record<number, boolean>> = {}) {
    super({ type: 'PipelineModel', params: {} }, state, {});
    this.wasFitted = wasFitted;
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

  /** The last predicting stage's summary for these rows, once they have been through the stages before it. */
  evaluate(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<SummaryOf<Stages>> {
    return evaluateThrough(this, input, options) as Promise<SummaryOf<Stages>>;
  }

  /** A new pipeline whose last predicting stage has also learnt from these rows. The other stages stay as they are. */
  update(rows: FrameInput | Scan, options?: RunOptions): Promise<this> {
    return updateThrough(this, splitAtPredictor, rows, options);
  }

  /** What the last predicting stage's `explain` gives for the row's features. */
  explain(row: object, options?: ExplainOptions): Explanation {
    return explainThrough(this, row, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    for (const { name, type, parsesText } of this.state.inputs) {
      if (type === 'string') plan.expectText(name);
      else if (parsesText) plan.expectParsed(name, type);
    }
    planStages(plan, this.state.stages);
  }

  /** @internal */
  override *steps(input: DataFrame): Steps<DataFrame> {
    let frame = typedAsInTraining(input, this.state.inputs);
    for (const stage of this.state.stages) {
      try {
        frame = sizedAsInTraining(
          yield* (stage.steps ?? Transformer.prototype.steps).call(stage, frame),
          this.state.inputs,
        );
      } catch (error) {
        throw blameStage(stage.typeName ?? this.typeName, error);
      }
    }
    return frame;
  }

  /** @internal A stage that treats its training rows apart must see the whole scan, and not each batch alone. */
  override async transformTraining(input: AnyFrame | Scan, options: RunOptions): Promise<AnyFrame> {
    if (!(input instanceof Scan)) return super.transformTraining(input, options);
    for (const [i, stage] of this.state.stages.entries())
      input = await transformAny(stage, input, options, this.wasFitted[i] === true);
    return input as never;
  }

  /** @internal */
  protected async apply(input: DataFrame, run: Run, isTraining = false): Promise<DataFrame> {
    let frame = typedAsInTraining(input, this.state.inputs, (message) => run.warn(message));
    for (const [i, stage] of this.state.stages.entries()) {
      const output = await transformAny(stage, frame, run.options, isTraining && this.wasFitted[i] === true);
      frame = sizedAsInTraining(output as DataFrame, this.state.inputs);
    }
    return frame;
  }
}
