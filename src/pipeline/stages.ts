import type { ColumnPlan } from '../columns/plan.js';
import { inStage } from '../core/errors.js';
import { type Estimator, Stage, type Transformer } from '../framework/stage.js';

export type PipelineStage = Estimator<Transformer> | Transformer;

export const isEstimator = (stage: PipelineStage): stage is Estimator<Transformer> =>
  typeof (stage as Estimator).fit === 'function';

export function planStages(plan: ColumnPlan, stages: readonly PipelineStage[]): void {
  for (const stage of stages) {
    if (stage instanceof Stage) inStage(stage.typeName, () => stage.planColumns(plan));
    else plan.forget();
  }
}
