import { type CalibratedState, calibratedPredictor } from '../../predictors/calibrated.js';
import { classCountOf, hasScores, SCORE_TYPES, scoreCountFor } from '../../predictors/class-scores.js';
import { checking, isListOf, isRecord, someFloats } from '../shape.js';
import { defineModel, INPUT_SHAPE } from './define-model.js';
import { probabilisticParams } from './params.js';

function isCalibrator(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const { slope, intercept, boundaries, predictions } = value;
  if ('slope' in value) return Number.isFinite(slope) && Number.isFinite(intercept);
  return (
    someFloats(boundaries) &&
    someFloats(predictions) &&
    boundaries.length === predictions.length &&
    boundaries.every((x, i) => x > (boundaries[i - 1] ?? -Infinity) && x < Infinity) &&
    predictions.every((p) => p >= 0 && p <= 1)
  );
}

export const calibratedModel = defineModel({
  type: 'CalibratedClassifierModel',
  params: probabilisticParams,
  check: checking<CalibratedState>({
    ...INPUT_SHAPE,
    inner: (value, { inner, numFeatures }) =>
      isListOf(value, Boolean) &&
      value.length === 1 &&
      classCountOf(inner[0]) >= 2 &&
      inner[0].predictor!.numFeatures === numFeatures,
    scoreType: (value, { inner }) => SCORE_TYPES.some((type) => type === value && hasScores(inner[0], type)),
    calibrators: (value, { inner }) =>
      isListOf(value, isCalibrator) && value.length === scoreCountFor(classCountOf(inner[0])),
  }),
  predictor: (state, { thresholds }) => calibratedPredictor(state, thresholds),
});
