import { DataError, ParameterError } from '../core/errors.js';
import type { RunOptions } from '../core/run.js';
import { quoteAll } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { type AnyFrame, transformAny } from '../estimators/built-in.js';
import { BuiltInEvaluator } from '../estimators/evaluation/evaluator.js';
import type { LabelFacts, TruthColumns } from '../estimators/evaluation/label-facts.js';
import type { FitRun } from '../estimators/fit-info.js';
import { whileCached } from '../estimators/on-backend.js';
import { Pipeline, type PipelineStage } from '../estimators/pipeline.js';
import { type Estimator, Model, type Stage, type Transformer } from '../estimators/stage.js';
import { argmax, sum } from '../linalg/arrays.js';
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

/** How many of a pipeline's first stages no point changes. They are fitted once for each fold. */
function countShared(params: TunerParams): number {
  const { estimator } = params;
  if (!(estimator instanceof Pipeline)) return 0;
  const tuned = new Set(gridOf(params).flatMap((point) => point.settings.map(({ stage }) => stage.uid)));
  const stages = estimator.getStages();
  const first = stages.findIndex((stage) => 'uid' in stage && allStages(stage).some(({ uid }) => tuned.has(uid)));
  return tuned.has(estimator.uid) ? 0 : Math.max(0, first);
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
}

/** A frame, divided for a search. */
export interface Folds {
  readonly all: AnyFrame;
  readonly count: number;
  holdingOut<T>(fold: number, use: (fold: Fold) => Promise<T>): Promise<T>;
  labelsOf(predictions: AnyFrame, columns: TruthColumns): Promise<LabelFacts>;
}

class Search {
  private readonly candidates: Estimator<Transformer>[];
  private readonly shared: number;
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
    this.shared = countShared(params);
  }

  async scoreFold(index: number, { training, validation, classes }: Fold): Promise<FoldResult> {
    const { candidates, shared, params, run } = this;
    const options = { ...run.options, onWarning: (message: string) => this.trialWarnings.add(message) };
    const onCpu = { ...options, backend: undefined };
    let obstacle = classes && this.checkClasses(index, classes);
    const head = shared
      ? await new Pipeline({ stages: stagesOf(candidates[0]).slice(0, shared) }).fit(training, options)
      : undefined;
    if (head) training = await transformAny(head, training, onCpu);
    if (head && !obstacle) validation = await transformAny(head, validation, onCpu);

    const held = candidates.length > 1 ? (stagesOf(candidates[0])[shared] as Estimator).heldColumn : undefined;
    const [metrics, models]: [number[], Transformer[]] = [[], []];
    const tryAll = async (): Promise<void> => {
      for (const candidate of candidates) {
        const rest = head ? new Pipeline({ stages: stagesOf(candidate).slice(shared) }) : candidate;
        const model = await rest.fit(training as DataFrame, options);
        const predictions = obstacle ? undefined : await transformAny(model, validation, onCpu);
        if (predictions && metrics.length === 0) obstacle = await this.whyUndefined(predictions);
        metrics.push(obstacle ? NaN : await this.score(predictions!, onCpu));
        if (params.collectSubModels) models.push(head ? head.followedBy(model as typeof head) : model);
        run.report(++this.fits, this.folds.count * candidates.length, metrics.at(-1)!);
      }
    };
    await (training instanceof DataFrame ? whileCached(training, held, run, tryAll) : tryAll());

    if (metrics.every(Number.isNaN)) {
      const reason = obstacle ?? 'the evaluator gave NaN';
      run.warn(`The metric is undefined for fold ${index}, because ${reason}. The scores leave that fold out.`);
      return { models };
    }
    if (metrics.some(Number.isNaN))
      run.warn(`The metric is NaN for some points of the grid in fold ${index}, so those points cannot be chosen.`);
    return { metrics, models };
  }

  /** Warns of classes that the fold cannot learn, and says why it has no score if that leaves none. */
  private checkClasses(index: number, { known, heldOut, unseen }: NonNullable<Fold['classes']>): string | undefined {
    if (unseen.length === 0) return undefined;
    const lack = `its training rows lack the ${unseen.length > 1 ? 'classes' : 'class'} ${quoteAll(unseen)}`;
    if (known.length < 2 || unseen.length === heldOut.length) return lack;
    this.run.warn(`The score of fold ${index} leaves out some held-out rows, because ${lack}.`);
    return undefined;
  }

  private async whyUndefined(predictions: AnyFrame): Promise<string | undefined> {
    const { evaluator } = this.params;
    if (!(evaluator instanceof BuiltInEvaluator)) return undefined;
    const labels = await this.folds.labelsOf(predictions, evaluator.truthColumns);
    const reason = labels.rows === 0 ? 'no row has weight' : evaluator.whyUndefined(labels);
    return reason && `in its held-out part ${reason}`;
  }

  private async score(predictions: AnyFrame, options: RunOptions): Promise<number> {
    const metric = await this.params.evaluator!.evaluateAsync(predictions, options);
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
  const results: FoldResult[] = [];
  for (let index = 0; index < folds.count; index++)
    results.push(await folds.holdingOut(index, (fold) => searcher.scoreFold(index, fold)));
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
