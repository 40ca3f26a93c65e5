import { DataError, ParameterError } from '../core/errors.js';
import type { RunOptions } from '../core/run.js';
import { sideBySide } from '../core/side-by-side.js';
import { quoteAll } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { type AnyFrame, transformAny } from '../framework/built-in.js';
import { BuiltInEvaluator, type Evaluator } from '../estimators/evaluation/evaluator.js';
import type { LabelFacts, TruthColumns } from '../estimators/evaluation/label-facts.js';
import type { FitRun } from '../framework/fit-info.js';
import { labelledRows } from '../pipeline/labelled-rows.js';
import { appliedStages, Pipeline, type PipelineModel, type PipelineStage } from '../pipeline/pipeline.js';
import { whileCached } from '../estimators/shared-rows.js';
import { type Estimator, Model, type Stage, type Transformer } from '../framework/stage.js';
import { argmax, sum } from '../linalg/arrays.js';
import { following } from './evaluator-columns.js';
import { predictHeldOut } from './held-out.js';
import { allStages, ParamMap } from './param-grid.js';
import { TrialWarnings } from './trial-warnings.js';
import type { TunerParams } from './tuner-params.js';

export interface SearchResult {
  readonly bestModel: Transformer;
  /** Spark does not save it. */
  readonly bestIndex?: number;
  /** For each point of the grid, the mean of its scores, and their deviation if that is known. */
  readonly metrics: readonly number[];
  readonly deviations?: readonly number[];
  readonly subModels: Transformer[][];
}

export function gridOf({ estimatorParamMaps }: TunerParams): readonly ParamMap[] {
  return estimatorParamMaps ?? [new ParamMap([])];
}

/** The estimator at one point of the grid. */
export function candidateAt({ estimator, evaluator }: TunerParams, point: ParamMap): Estimator<Transformer> {
  if (!estimator || !evaluator) throw new ParameterError(`${estimator ? 'evaluator' : 'estimator'} is not set`);
  return estimator.isBuiltIn ? point.applyTo(estimator) : estimator;
}

export function bestPoint({ evaluator }: TunerParams, scores: readonly number[]): number {
  const sign = evaluator?.isLargerBetter === false ? -1 : 1;
  return argmax(scores.map((score) => (Number.isNaN(score) ? -Infinity : sign * score)));
}

/** How many of a pipeline's first stages no point changes. */
function countUntuned(params: TunerParams): number {
  const { estimator } = params;
  if (!(estimator instanceof Pipeline)) return 0;
  const tuned = new Set(gridOf(params).flatMap((point) => point.settings.map(({ stage }) => stage.uid)));
  const stages = estimator.getStages();
  const first = stages.findIndex((stage) => 'uid' in stage && allStages(stage).some(({ uid }) => tuned.has(uid)));
  return tuned.has(estimator.uid) ? 0 : first < 0 ? stages.length : first;
}

const stagesOf = (estimator: Stage): readonly PipelineStage[] =>
  estimator instanceof Pipeline ? estimator.getStages() : [estimator as PipelineStage];

interface FoldResult {
  /** Absent for a fold that cannot be scored. */
  readonly metrics?: number[];
  readonly models: Transformer[];
}

export interface Fold {
  readonly training: AnyFrame;
  /** Without the rows of `unseen` classes, which no model of this fold could get right. */
  readonly validation: AnyFrame;
  /** For a classifier: those of the training rows, those of the held-out rows, and those of the latter alone. */
  readonly classes?: Record<'known' | 'heldOut' | 'unseen', readonly string[]>;
  /** The first stages of the pipeline, if both parts have been through them already. */
  readonly applied?: PipelineModel;
}

/** What a search will do with each fold. */
export interface Trials {
  /** Those of the first point. The first `untuned` are the same at every point. */
  readonly stages: readonly PipelineStage[];
  readonly untuned: number;
  /** The most folds that may be in use together. */
  readonly foldsAtOnce: number;
  readonly options: RunOptions;
}

/** A frame, divided for a search. */
export interface Folds {
  readonly all: AnyFrame;
  readonly count: number;
  /** Holds out each fold for the length of `use`. `earlier` settles when the folds before it are done. */
  each<T>(trials: Trials, use: (fold: Fold, index: number, earlier: Promise<unknown>) => Promise<T>): Promise<T[]>;
  labelsOf(predictions: AnyFrame, columns: TruthColumns): Promise<LabelFacts>;
}

/** What the classes that a fold cannot learn mean for it: a warning, or the reason why it has no score. */
function checkClasses(index: number, classes: Fold['classes']): { warning?: string; obstacle?: string } {
  if (!classes?.unseen.length) return {};
  const { known, heldOut, unseen } = classes;
  const lack = `its training rows lack the ${unseen.length > 1 ? 'classes' : 'class'} ${quoteAll(unseen)}`;
  if (known.length < 2 || unseen.length === heldOut.length) return { obstacle: lack };
  return { warning: `The score of fold ${index} leaves out some held-out rows, because ${lack}.` };
}

/** Fits may run side by side. Their scores, warnings and errors still come by fold, and then by point. */
class Search {
  private readonly candidates: Estimator<Transformer>[];
  private readonly untuned: number;
  private readonly trialWarnings = new TrialWarnings();
  private fits = 0;
  /** Whether the evaluator has scored any fit. */
  private hasScored = false;

  constructor(
    private readonly params: TunerParams,
    private readonly folds: Folds,
    private readonly run: FitRun,
  ) {
    this.candidates = gridOf(params).map((point) => candidateAt(params, point));
    this.untuned = countUntuned(params);
  }

  scoreFolds(): Promise<FoldResult[]> {
    const { candidates, untuned, params, run } = this;
    const trials = {
      stages: stagesOf(candidates[0]),
      untuned,
      foldsAtOnce: Math.max(1, Math.floor(params.parallelism / candidates.length)),
      options: { ...run.options, onWarning: (message: string) => this.trialWarnings.add(message) },
    };
    return this.folds.each(trials, async (fold, index, earlier) => {
      const { warning, obstacle } = checkClasses(index, fold.classes);
      const turn = earlier.then(() => warning && run.warn(warning));
      const scoring = this.scoreFold(index, fold, obstacle, turn);
      await Promise.allSettled([turn, scoring]);
      return turn.then(() => scoring);
    });
  }

  private collecting(warnings: string[]): RunOptions {
    return { ...this.run.options, onWarning: (message) => void warnings.push(message) };
  }

  /** Fits the stages before the first tuned one once for all points, and applies them. */
  private async fitHead(fold: Fold, isScored: boolean, warnings: string[]): Promise<Fold> {
    const { training, validation, applied } = fold;
    const all = stagesOf(this.candidates[0]);
    const stages = this.untuned < all.length ? all.slice(applied?.stages.length ?? 0, this.untuned) : [];
    if (stages.length === 0) return fold;
    const options = this.collecting(warnings);
    const onCpu = { ...options, backend: undefined };
    const head = await new Pipeline({ stages }).fit(training, options);
    return {
      training: await transformAny(head, training, onCpu, true),
      validation: isScored ? await transformAny(head, validation, onCpu) : validation,
      applied: applied?.followedBy(head) ?? head,
    };
  }

  /** Nothing that the caller can see, but the fits' own progress, happens before the fold's `turn`. */
  private async scoreFold(
    index: number,
    fold: Fold,
    obstacle: string | undefined,
    turn: Promise<unknown>,
  ): Promise<FoldResult> {
    const { candidates, params, run } = this;
    const warnings: string[] = [];
    const { training, validation, applied } = await this.fitHead(fold, !obstacle, warnings);
    const done = applied?.stages.length ?? 0;
    const onCpu = { ...this.collecting(warnings), backend: undefined };
    const [metrics, models]: [number[], Transformer[]] = [[], []];

    const judge = async (model: Transformer, fitWarnings: string[]): Promise<void> => {
      await turn;
      warnings.push(...fitWarnings);
      const stages = [applied ?? [], model].flat().flatMap(appliedStages);
      const evaluator = following(params.evaluator!, stages);
      let predictions = obstacle ? undefined : await predictHeldOut(model, validation, run, onCpu);
      // The fits have warned of rows without a label.
      if (predictions instanceof DataFrame) predictions = labelledRows(predictions, stages);
      if (predictions && metrics.length === 0) obstacle = await this.whyUndefined(evaluator, predictions);
      metrics.push(obstacle ? NaN : await this.score(evaluator, predictions!, onCpu));
      if (params.collectSubModels) models.push(applied ? applied.followedBy(model as PipelineModel) : model);
      run.report(++this.fits, this.folds.count * candidates.length, metrics.at(-1)!);
    };
    const tryAll = (limit: number): Promise<unknown> =>
      sideBySide(candidates, limit, async (candidate, _, inOrder) => {
        const rest = applied ? new Pipeline({ stages: stagesOf(candidate).slice(done) }) : candidate;
        const own: string[] = [];
        const model = await rest.fit(training as DataFrame, this.collecting(own));
        inOrder(() => judge(model, own));
      });
    const held = candidates.length > 1 ? (stagesOf(candidates[0])[done] as Estimator).heldColumn : undefined;
    // A cluster spreads each fit itself.
    await (training instanceof DataFrame
      ? whileCached(training, held, run, () => tryAll(params.parallelism))
      : tryAll(1));

    for (const message of warnings) this.trialWarnings.add(message);
    if (metrics.every(Number.isNaN)) {
      const reason = obstacle ?? 'the evaluator gave NaN';
      run.warn(`The metric is undefined for fold ${index}, because ${reason}. The scores leave that fold out.`);
      return { models };
    }
    if (metrics.some(Number.isNaN))
      run.warn(`The metric is NaN for some points of the grid in fold ${index}, so those points cannot be chosen.`);
    return { metrics, models };
  }

  private async whyUndefined(evaluator: Evaluator, predictions: AnyFrame): Promise<string | undefined> {
    if (!(evaluator instanceof BuiltInEvaluator)) return undefined;
    const labels = await this.folds.labelsOf(predictions, evaluator.truthColumns);
    const reason = labels.rows === 0 ? 'no row has weight' : evaluator.whyUndefined(labels);
    return reason && `in its held-out part ${reason}`;
  }

  private async score(evaluator: Evaluator, predictions: AnyFrame, options: RunOptions): Promise<number> {
    const metric = await evaluator.evaluateAsync(predictions, options);
    if (typeof metric !== 'number') throw new ParameterError("the evaluator's evaluate must return a number");
    this.hasScored = true;
    return metric;
  }

  async refitBest(scores: readonly number[]): Promise<Transformer> {
    const { run } = this;
    if (scores.every(Number.isNaN)) {
      if (this.hasScored)
        throw new DataError('the metric is NaN at every point of the grid. The held-out parts may be too small.');
      run.warn(
        'No fold could be scored, so the first point of the grid is fitted. Use fewer folds, or set stratified.',
      );
    }
    const model = await this.candidates[bestPoint(this.params, scores)].fit(this.folds.all as DataFrame, run.options);
    if (model instanceof Model) run.absorb(model.fitInfo);
    this.trialWarnings.passTo(run);
    return model;
  }
}

/** Holds out each fold in turn, then fits the best point on all rows. */
export async function search(folds: Folds, params: TunerParams, run: FitRun): Promise<SearchResult> {
  const searcher = new Search(params, folds, run);
  const results = await searcher.scoreFolds();
  const byPoint = gridOf(params).map((_, point) => results.flatMap((result) => result.metrics?.[point] ?? []));
  const mean = (values: readonly number[]): number => sum(values) / values.length;
  const metrics = byPoint.map(mean);
  return {
    bestModel: await searcher.refitBest(metrics),
    bestIndex: bestPoint(params, metrics),
    metrics,
    deviations: byPoint.map((scores, point) => Math.sqrt(mean(scores.map((score) => (score - metrics[point]) ** 2)))),
    subModels: results.map((result) => result.models),
  };
}
