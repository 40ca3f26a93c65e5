import { toDenseRows, sliceRows } from '../linalg/rows.js';
import { softmax } from '../losses/softmax.js';
import { softmaxOutputs } from './classification.js';
import { linearScorer } from './linear.js';
import type { Domain, Output, Predictor, PredictorState, Scorer } from './predictor.js';

export const BAYES_TYPES = ['multinomial', 'complement', 'bernoulli', 'gaussian'] as const;

/** The log prior of a class that no row had. Finite, so that every output is. */
export const ABSENT = -1e30;
/** Stands for an infinite logarithm, which only `smoothing: 0` gives, so that 0 times it is 0. */
const HUGE_LOG = 1e6;

export interface BayesState extends PredictorState {
  readonly modelType: (typeof BAYES_TYPES)[number];
  readonly pi: Float64Array;
  /** Classes × features, row by row. */
  readonly theta: Float64Array;
  /** The same for the variances; empty unless the type is gaussian. */
  readonly sigma: Float64Array;
}

export function bayesDomain(modelType: BayesState['modelType']): Domain | undefined {
  if (modelType === 'gaussian') return undefined;
  return modelType === 'bernoulli'
    ? { accepts: (x) => x === 0 || x === 1, rule: 'The bernoulli model takes only 0 and 1, as Binarizer makes them.' }
    : {
        accepts: (x) => x >= 0 && x < Infinity,
        rule: `The ${modelType} model takes finite counts of at least 0. For other numbers, use modelType 'gaussian'.`,
      };
}

const limited = (log: number): number => Math.min(Math.max(log, -HUGE_LOG), HUGE_LOG);

function countScorer({ modelType, numFeatures, pi, theta }: BayesState): Scorer {
  const coefficients = new Float64Array(theta.length);
  for (let at = 0; at < theta.length; at++) coefficients[at] = limited(theta[at]);
  const intercepts = pi.map((prior) => (modelType === 'complement' && prior > ABSENT ? 0 : prior));
  if (modelType !== 'bernoulli') return linearScorer({ numFeatures, coefficients, intercepts });
  for (let at = 0; at < theta.length; at++) {
    const without = limited(Math.log1p(-Math.exp(theta[at])));
    coefficients[at] -= without;
    intercepts[Math.floor(at / numFeatures)] += without;
  }
  return linearScorer({ numFeatures, coefficients, intercepts });
}

function gaussianScorer({ numFeatures, pi, theta, sigma }: BayesState): Scorer {
  const logSpreads = pi.map((_, k) =>
    sigma.subarray(k * numFeatures, (k + 1) * numFeatures).reduce((sum, variance) => sum + Math.log(variance), 0),
  );
  return {
    numFeatures,
    numScores: pi.length,
    valueWork: 0,
    rowWork: 2 * theta.length,
    score(features, start, end, scores) {
      for (let row = start, to = 0; row < end; row++) {
        const x = toDenseRows(sliceRows(features, row, row + 1)).values;
        for (let k = 0, at = 0; k < pi.length; k++) {
          let distance = 0;
          for (let j = 0; j < numFeatures; j++, at++) distance += (x[j] - theta[at]) ** 2 / sigma[at];
          scores[to++] = pi[k] - (Math.min(distance, Number.MAX_VALUE) + logSpreads[k]) / 2;
        }
      }
    },
  };
}

function logProbabilities(width: number): Output {
  return {
    width,
    write(scores, at, out, outAt) {
      const total = softmax(scores, at, width, out, outAt);
      for (let k = 0; k < width; k++) out[outAt + k] = scores[at + k] - total;
    },
  };
}

export function bayesPredictor(state: BayesState, thresholds: readonly number[] | undefined): Predictor {
  const { modelType, pi } = state;
  const outputs = softmaxOutputs(pi.length, thresholds);
  if (modelType === 'complement') outputs.rawPredictionCol = logProbabilities(pi.length);
  return {
    ...(modelType === 'gaussian' ? gaussianScorer : countScorer)(state),
    outputs,
    domain: bayesDomain(modelType),
  };
}
