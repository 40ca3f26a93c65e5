// A classifier's scores, each mapped to a probability.
import { sigmoid } from '../losses/sigmoid.js';
import { type Classifier, classCountOf, classScorer, normalise, type ScoreType } from './class-scores.js';
import { bestClass, copyScores } from './classification.js';
import { interpolate, type Knots } from './isotonic.js';
import type { Output, Predictor, PredictorState } from './predictor.js';

/** One calibrator's search or exponential, in multiply-adds. */
const CALIBRATOR_WORK = 24;

/** The probability is σ(slope · score + intercept). */
export interface Sigmoid {
  readonly slope: number;
  readonly intercept: number;
}

/** A constant has one knot. */
export type Calibrator = Sigmoid | Knots;

export interface CalibratedState<Inner = Classifier> extends PredictorState {
  /** A list, because only those are opened as stages. */
  readonly inner: readonly [Inner];
  readonly scoreType: ScoreType;
  /** One for each score. */
  readonly calibrators: readonly Calibrator[];
}

function calibrate(calibrator: Calibrator, score: number): number {
  return 'slope' in calibrator
    ? sigmoid(calibrator.slope * score + calibrator.intercept)
    : interpolate(calibrator, score);
}

export function calibratedPredictor(
  { inner: [inner], scoreType, calibrators }: CalibratedState,
  thresholds: readonly number[] | undefined,
): Predictor {
  const [scorer, numClasses] = [classScorer(inner, scoreType), classCountOf(inner)];
  const ofTwo: Output = {
    width: 2,
    write(scores, at, out, outAt) {
      out[outAt] = 1 - scores[at];
      out[outAt + 1] = scores[at];
    },
  };
  const probability = numClasses === 2 ? ofTwo : copyScores(numClasses);
  return {
    ...scorer,
    rowWork: scorer.rowWork + CALIBRATOR_WORK * calibrators.length,
    domain: inner.predictor!.domain,
    outputs: {
      rawPredictionCol: probability,
      probabilityCol: probability,
      predictionCol: bestClass(probability, probability, thresholds),
    },
    score(features, start, end, scores) {
      scorer.score(features, start, end, scores);
      const width = calibrators.length;
      for (let at = 0; at < (end - start) * width; at += width) {
        for (let k = 0; k < width; k++) scores[at + k] = calibrate(calibrators[k], scores[at + k]);
        if (width > 1) normalise(scores, at, width);
      }
    },
  };
}
