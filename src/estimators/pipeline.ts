import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import { checkList, invalid, param } from '../core/param.js';
import type { Run } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { BuiltInEstimator, BuiltInModel } from './built-in.js';
import type { FitRun } from './fit-info.js';
import { copyStages, type Estimator, Model, type Transformer } from './stage.js';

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
  protected async train(frame: DataFrame, run: FitRun): Promise<PipelineModel<FittedStages<Stages>>> {
    const { stages } = this.params;
    if (stages.length === 0) throw new ParameterError('stages is empty. Give at least one stage.');
    const lastEstimator = stages.findLastIndex(isEstimator);
    const fitted: Transformer[] = [];
    for (const [index, stage] of stages.entries()) {
      const transformer = isEstimator(stage) ? await stage.fit(frame, run.options) : stage;
      fitted.push(transformer);
      if (transformer !== stage && transformer instanceof Model && transformer.isBuiltIn) {
        const { backend, device } = transformer.fitInfo;
        // The fit that used a backend says more about the pipeline than a later one that only counted.
        if (device !== 'JavaScript' || backend !== 'cpu') run.record(transformer.fitInfo);
        for (const warning of transformer.fitInfo.warnings) run.warn(warning);
      }
      // As in any transform that names no backend, predictions between stages come from the CPU.
      if (index < lastEstimator)
        frame = DataFrame.from(await transformer.transform(frame, { ...run.options, backend: undefined }));
    }
    return new PipelineModel({ stages: fitted });
  }
}

/** A pipeline's fitted stages. */
export class PipelineModel<Stages extends readonly Transformer[] = readonly Transformer[]> extends BuiltInModel<
  { stages: readonly Transformer[] },
  {}
> {
  /** @internal */
  constructor(state: { stages: readonly Transformer[] }) {
    super({ type: 'PipelineModel', params: {} }, state, {});
  }

  get stages(): Stages {
    return [...this.state.stages] as readonly Transformer[] as Stages;
  }

  override copy(overrides: {} = {}): this {
    return Object.assign(super.copy(overrides), { state: { stages: copyStages(this.state.stages) } });
  }

  override toString(): string {
    const stages = this.state.stages.map((stage) => String(stage).replace(/^/gm, '  '));
    return [`PipelineModel: uid=${this.uid}, ${stages.length} stages`, ...stages].join('\n');
  }

  /** @internal */
  protected async apply(frame: DataFrame, run: Run): Promise<DataFrame> {
    for (const stage of this.state.stages) frame = DataFrame.from(await stage.transform(frame, run.options));
    return frame;
  }
}
