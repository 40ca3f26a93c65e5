// What only Spark's own training summary knows.
import type { StopReason } from '../solvers/objective.js';
import { paramsOf, type SavedStage } from '../formats/saved-stage.js';
import type { InverseDiagonal } from '../summary/coefficient-tests.js';
import { SparkError } from './errors.js';
import type { Job } from './job.js';
import { numberIn, numbersIn } from './literals.js';
import type { Message } from './protocol.js';

const WITH_HISTORY = /^(LogisticRegression|LinearRegression|LinearSVC|MultilayerPerceptronClassifier|FMClassifier)$/;

export interface TrainingFacts {
  /** Zeros where Spark keeps no objective. */
  readonly history: readonly number[];
  readonly stopReason: StopReason;
  readonly inverseDiagonal?: InverseDiagonal;
}

export async function trainingFacts(
  { cluster, scope, run }: Job,
  objRef: Message,
  saved: SavedStage,
): Promise<TrainingFacts> {
  const figure = (name: string): Promise<Message> => cluster.fetch(objRef, 'summary', name);
  const maxIter = Number(paramsOf(saved).maxIter ?? 0);
  const isGlm = saved.type === 'GeneralizedLinearRegression';
  if (!isGlm && !WITH_HISTORY.test(saved.type)) return { history: [0], stopReason: maxIter ? 'maxIter' : 'exact' };

  let history = [0];
  try {
    history = isGlm
      ? Array.from({ length: numberIn(await figure('numIterations')) + 1 }, () => 0)
      : numbersIn(await figure('objectiveHistory'));
  } catch (error) {
    // The server drops the summary of a model that is too large to keep in memory.
    if (!(error instanceof SparkError)) throw error;
    run.warn(`There is no objective history. ${error.message}`);
  }
  const stopReason = history.length > maxIter ? 'maxIter' : history.length > 1 ? 'converged' : 'exact';
  if (!scope.wantsSummaries || !(isGlm || saved.type === 'LinearRegression')) return { history, stopReason };

  const inverseDiagonal = await figure('coefficientStandardErrors').then(
    (errors) => ({ standardErrors: numbersIn(errors) }),
    (error) =>
      error instanceof SparkError
        ? 'Spark has them only from its normal-equation and IRLS solvers'
        : Promise.reject(error),
  );
  return { history, stopReason, inverseDiagonal };
}
