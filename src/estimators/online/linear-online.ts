// Fits by FTRL, and updates of the models that ftrl and sgd have fitted.
import { DataError, ParameterError, UnavailableError } from '../../core/errors.js';
import type { Run, RunOptions, Steps } from '../../core/run.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import type { FtrlState, WithOptimizer } from '../../definitions/models/update-state.js';
import type { FitRun } from '../../framework/fit-info.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import type { LinearState } from '../../predictors/predictor.js';
import { LEAST_SQUARES, SIZES, SQUARES } from '../../solvers/ftrl/coordinates.js';
import { adoptWeights, penaltyOf, weightsOf } from '../../solvers/ftrl/weights.js';
import { warnOfOneClass } from '../instances.js';
import type { AnyPredictionModel } from '../prediction-model.js';
import { type Batches, describeInput, type Pass, requireSomeWeight } from './batches.js';
import { LinearStream, type OnlineParams } from './linear-stream.js';
import { noUpdateState, updateModel } from './update.js';

export type OnlineState = LinearState & WithOptimizer;

export interface OnlineFit {
  readonly state: OnlineState;
  readonly history: number[];
}

/** An estimator or its model. */
interface Configured {
  readonly anyParams: object;
  isSet(name: 'maxIter'): boolean;
}

export const paramsOf = (stage: Configured): OnlineParams => stage.anyParams as OnlineParams;

function findBound(params: OnlineParams): string | undefined {
  return Object.entries(params).find(([name, value]) => name.includes('BoundsOn') && value)?.[0];
}

function requireCpu({ options: { backend = 'auto' } }: Run, what: string): void {
  if (backend === 'auto' || backend === 'cpu') return;
  throw new ParameterError(
    `${what} learns one row at a time on the CPU, and cannot use the backend '${backend}'. Leave backend unset.`,
    { option: 'backend' },
  );
}

function requireFtrlParams(params: OnlineParams): void {
  const refuse = (option: string, problem: string): never => {
    throw new ParameterError(`solver 'ftrl' ${problem}`, { option });
  };
  const bound = findBound(params);
  if (bound) refuse(bound, `takes no bounds, but ${bound} is set. Use 'l-bfgs'.`);
  if (params.initialModel)
    refuse('initialModel', 'takes no initialModel. To go on from one of its models, use await model.update(rows).');
  if ('loss' in params && params.loss === 'huber') refuse('loss', "cannot fit the huber loss. Use 'auto' or 'l-bfgs'.");
  if (params.maxIter === 0) refuse('maxIter', 'needs a pass over the rows, so maxIter must be at least 1');
}

/** Returns each pass's objective, from the losses of the rows just before they were learnt. */
async function makePasses(
  stream: LinearStream,
  pass: Pass,
  params: OnlineParams,
  passes: number,
  run: FitRun,
): Promise<number[]> {
  const { learner } = stream;
  const history: number[] = [];
  run.record({ stopReason: 'maxIter' });
  while (history.length < passes) {
    const before = learner.totals.weight;
    learner.loss = 0;
    await pass((batch) => run.finish(stream.add(batch)));
    if (history.length === 0) {
      requireSomeWeight(stream.weighted, params);
      stream.classes?.warnIfSorted(run);
    }
    const { loss, totals, labelDeviation } = learner;
    const penalty = (await run.finish(penaltyOf(learner))) / totals.weight;
    // As for the other solvers, a regression's objective is that of the standardised label.
    const value = (loss / (totals.weight - before || 1) + penalty) / (labelDeviation || 1) ** 2;
    const change = Math.abs(value - (history.at(-1) ?? Infinity));
    run.report(history.push(value), passes, value);
    if (change > params.tol * value) continue;
    if (Number.isFinite(value)) run.record({ stopReason: 'converged' });
    break;
  }
  return history;
}

function warnOfFaintFeatures({ columns, records }: FtrlState, run: Run): void {
  const recordSize = records.length / columns.length;
  for (let slot = 0, at = 0; slot < columns.length; slot++, at += recordSize) {
    if (records[at + SIZES] === 0 || records[at + SQUARES] > LEAST_SQUARES) continue;
    return run.warn(
      `Feature ${columns[slot]} varies so little that its square underflows, and so gets the coefficient 0. Scale it up.`,
    );
  }
}

async function learn(stage: Configured, batches: Batches, run: FitRun, before?: OnlineState): Promise<OnlineFit> {
  const params = paramsOf(stage);
  const passes = params.solver === 'ftrl' && stage.isSet('maxIter') ? params.maxIter : 1;
  const input = describeInput(batches.sample, params, before);
  const stream = await run.finish(LinearStream.open(params, batches.sample, input.numFeatures, before?.optimizer));
  const history = await batches.withPasses(passes, (pass) => makePasses(stream, pass, params, passes, run));
  const optimizer = await run.finish(stream.save());
  if (!optimizer)
    throw new DataError('the features, labels or weights are so large that their squares overflow. Scale them down.');
  const { classWeights } = optimizer;
  const { labelScale, labelDeviation } = stream.learner;
  warnOfFaintFeatures(optimizer, run);
  if ('family' in params) {
    checkThresholdCount(params.thresholds, classWeights.length);
    warnOfOneClass(classWeights, run);
  } else if (labelDeviation === 0) {
    run.warn('The labels are all the same, or so close that their squares underflow, so there is nothing to explain.');
  }
  run.record({ reason: 'rows are learnt one at a time, on the CPU' });
  const start = classWeights.length > 0 ? Math.log(classWeights.length) : (labelScale / (labelDeviation || 1)) ** 2 / 2;
  return {
    state: { ...input, ...(await run.finish(weightsOf(stream.learner))), optimizer },
    history: [start, ...history],
  };
}

export function fitByFtrl(estimator: Configured, batches: Batches, run: FitRun): Promise<OnlineFit> {
  requireCpu(run, "solver 'ftrl'");
  requireFtrlParams(paramsOf(estimator));
  return learn(estimator, batches, run);
}

/**
 * The state from which updates of a model that sgd has fitted go on. One pass over its rows finds the scales and the
 * learning rates that they would have left.
 */
export function* optimizerAt(
  fitted: LinearState,
  params: OnlineParams,
  frame: DataFrame,
): Steps<FtrlState | undefined> {
  if (findBound(params)) return undefined;
  const stream = yield* LinearStream.open(params, frame, fitted.numFeatures);
  yield* stream.add(frame);
  // A model of one class is certain of it, and no later rows could make up for that.
  if (stream.classes?.weights.filter(Boolean).length !== 1) yield* adoptWeights(stream.learner, fitted);
  return yield* stream.save();
}

function requireUpdatable(model: Configured & { readonly state: OnlineState }): void {
  const params = paramsOf(model);
  if (params.solver !== 'ftrl' && params.solver !== 'sgd') {
    throw new UnavailableError(
      `only a model that solver 'ftrl' or 'sgd' has fitted can be updated, and this one has solver '${params.solver}'. Fit it again with one of those.`,
    );
  }
  const bound = findBound(params);
  if (bound) throw new UnavailableError(`an update cannot keep to bounds, and ${bound} is set`);
  if (!model.state.optimizer) throw noUpdateState(', or came from fitPath or from another solver');
  if (params.solver === 'ftrl') requireFtrlParams(params);
}

/** `create` makes the new model from a snapshot of the old one. */
export function updateLinear<M extends AnyPredictionModel<OnlineState> & Configured>(
  model: M,
  rows: FrameInput | Scan,
  options: RunOptions | undefined,
  create: (snapshot: M, fit: OnlineFit) => M,
): Promise<M> {
  return updateModel<M>(model, rows, options, {
    check: requireUpdatable,
    async learn(snapshot, batches, run) {
      requireCpu(run, 'an update');
      return create(snapshot, await learn(snapshot, batches, run, snapshot.state));
    },
  });
}
