// Second-order boosted trees. Round after round there is a tree for each score, whose leaves add to that score.
import { logOddsOutputs, softmaxOutputs } from './classification.js';
import { fromScore, type Predictor } from './predictor.js';
import { treesPredictor, type TreesState } from './trees.js';

export const CLASS_LOSSES = ['logistic', 'softmax'] as const;
export const NUMBER_LOSSES = ['squared', 'absolute', 'huber', 'quantile', 'poisson', 'gamma', 'tweedie'] as const;
export type BoostedLossType = (typeof CLASS_LOSSES | typeof NUMBER_LOSSES)[number];

export interface BoostedLoss {
  readonly lossType: BoostedLossType;
  /** The quantile, Tweedie's power, or the residual at which Huber's loss turns straight; otherwise 0. */
  readonly lossSetting: number;
}

export interface BoostedState extends TreesState, BoostedLoss {
  /** Each score before the first round. */
  readonly baseScores: Float64Array;
  /** The held-out loss before the first round of the fit, and after each that it tried. */
  readonly heldOutLosses?: Float64Array;
}

/** Whether the score is the logarithm of the prediction. */
export const hasLogLink = (lossType: string): boolean =>
  lossType === 'poisson' || lossType === 'gamma' || lossType === 'tweedie';

export function boostedClassifier(state: BoostedState, thresholds?: readonly number[]): Predictor {
  const { baseScores } = state;
  const outputs = baseScores.length > 1 ? softmaxOutputs(baseScores.length, thresholds) : logOddsOutputs(thresholds);
  return treesPredictor(state, 'boosted', state.values, outputs, baseScores);
}

export function boostedRegressor(state: BoostedState): Predictor {
  const predictionCol = fromScore(hasLogLink(state.lossType) ? Math.exp : undefined);
  return treesPredictor(state, 'boosted', state.values, { predictionCol }, state.baseScores);
}
