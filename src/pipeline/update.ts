// A fitted pipeline whose last predicting stage learns from more rows.
import { blameStage, UnavailableError } from '../core/errors.js';
import type { RunOptions } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { runStage } from '../framework/built-in.js';
import { FitRun } from '../framework/fit-info.js';
import { copyStages, type Model, type Transformer } from '../framework/stage.js';
import { labelledRows } from './labelled-rows.js';

interface Updatable extends Model {
  update(rows: DataFrame | Scan, options: RunOptions): Promise<Model>;
}

interface Split {
  readonly before: Transformer & {
    readonly stages: readonly Transformer[];
    transform(rows: Scan, options: RunOptions): Promise<Scan>;
  };
  readonly last: Model;
}

/** `stage` with `next` in the place of `last`. A tuner around that one gives way to its best model. */
function replacing(stage: Transformer, last: Model, next: Model): Transformer | undefined {
  if (stage === last) return next;
  if (!stage.isBuiltIn) return undefined;
  if ('bestModel' in stage) return replacing(stage.bestModel as Transformer, last, next);
  if (stage.typeName !== 'PipelineModel') return undefined;
  const { state } = stage as Transformer & { state: { stages: readonly Transformer[] } };
  const replaced = state.stages.map((own) => replacing(own, last, next));
  const index = replaced.findLastIndex(Boolean);
  if (index < 0) return undefined;
  const stages = copyStages(state.stages).with(index, replaced[index]!);
  return Reflect.construct(stage.constructor, [{ ...state, stages }]);
}

export function updateThrough<P extends Model>(
  pipeline: P,
  split: (pipeline: P) => Split,
  input: FrameInput | Scan,
  options: RunOptions | undefined,
): Promise<P> {
  async function update(snapshot: P, rows: DataFrame | Scan, run: FitRun): Promise<P> {
    const { before, last } = split(snapshot);
    if (!('update' in last)) {
      const advice = "Only naive Bayes can, and linear and logistic regression with solver 'ftrl' or 'sgd'.";
      throw blameStage(last.typeName, new UnavailableError(`it cannot be updated. ${advice}`));
    }
    // As in a fit, predictions between stages come from the CPU.
    const features = await before.transform(rows as Scan, { ...run.options, backend: undefined });
    const next = await (last as Updatable).update(labelledRows(features, before.stages, run), run.options);
    const { reason, stopReason, threads } = next.fitInfo;
    run.record({ reason, stopReason, threads });
    return Object.assign(replacing(snapshot, last, next) as P, { fitInfo: run.toFitInfo() });
  }
  return runStage(pipeline, { input, options, kind: FitRun }, update, update);
}
