// The numbers by which a classifier ranks rows: one for each class, or one in all for two classes.
import { argmax } from '../linalg/arrays.js';
import type { Predictor, Scorer } from './predictor.js';

/**
 * - `margin` is the raw prediction.
 * - `logOdds` is log(p / (1 − p)) for a model whose raw prediction goes through a softmax. It orders rows as p does,
 *   and still tells them apart where p has rounded to 0 or 1.
 */
export const SCORE_TYPES = ['margin', 'probability', 'logOdds'] as const;
export type ScoreType = (typeof SCORE_TYPES)[number];

/** A fitted classifier, with or without its class. */
export interface Classifier {
  readonly predictor?: Predictor;
  readonly state: object;
}

/** The models within a one-vs-rest. */
export const binariesOf = <C extends Classifier>({ state }: C): readonly C[] | undefined =>
  (state as { readonly models?: readonly C[] }).models;

export const classCountOf = ({ predictor }: Classifier): number => predictor?.outputs.rawPredictionCol?.width ?? 0;

export const scoreCountFor = (numClasses: number): number => (numClasses === 2 ? 1 : numClasses);

export const outputFor = (type: ScoreType): string => (type === 'probability' ? 'probabilityCol' : 'rawPredictionCol');

export function hasScores(model: Classifier, type: ScoreType): boolean {
  return binariesOf(model)?.every((binary) => hasScores(binary, type)) ?? outputFor(type) in model.predictor!.outputs;
}

/** Makes them add up to 1. If all are 0, they become equal. */
export function normalise(values: Float64Array, at: number, count: number): void {
  let total = 0;
  for (let k = 0; k < count; k++) total += values[at + k];
  for (let k = 0; k < count; k++) values[at + k] = total === 0 ? 1 / count : values[at + k] / total;
}

/** For each k, raw[k] − log Σ e^raw[j] over the other j. It spoils `raw`. */
function writeLogOdds(raw: Float64Array, out: Float64Array, outAt: number): void {
  const best = argmax(raw);
  const top = raw[best];
  raw[best] = -Infinity;
  const second = raw[argmax(raw)];
  let others = 0;
  for (let k = 0; k < raw.length; k++) others += Math.exp(raw[k] - second);
  const total = 1 + others * Math.exp(second - top);
  for (let k = 0; k < raw.length; k++) out[outAt + k] = raw[k] - top - Math.log(total - Math.exp(raw[k] - top));
  out[outAt + best] = top - second - Math.log(others);
}

function ofOneModel(predictor: Predictor, type: ScoreType): Scorer['score'] {
  const output = predictor.outputs[outputFor(type)];
  const values = new Float64Array(output.width!);
  return (features, start, end, scores) => {
    const own = new Float64Array((end - start) * predictor.numScores);
    predictor.score(features, start, end, own);
    for (let i = 0; i < end - start; i++) {
      output.write(own, i * predictor.numScores, values, 0);
      if (values.length === 2) scores[i] = type === 'probability' ? values[1] : values[1] - values[0];
      else if (type === 'logOdds') writeLogOdds(values, scores, i * values.length);
      else scores.set(values, i * values.length);
    }
  };
}

/** A one-vs-rest's own raw prediction may be a leaf's count or a likelihood, which do not compare between rows. */
function ofBinaries(binaries: readonly Classifier[], type: ScoreType): Scorer['score'] {
  const scorers = binaries.map((binary) => classScorer(binary, type));
  if (scorers.length === 2) return scorers[1].score;
  return (features, start, end, scores) => {
    const own = new Float64Array(end - start);
    scorers.forEach(({ score }, k) => {
      score(features, start, end, own);
      for (let i = 0; i < own.length; i++) scores[i * scorers.length + k] = own[i];
    });
    if (type === 'probability')
      for (let i = 0; i < own.length; i++) normalise(scores, i * scorers.length, scorers.length);
  };
}

export function classScorer(model: Classifier, type: ScoreType): Required<Omit<Scorer, 'linear'>> {
  const [predictor, binaries] = [model.predictor!, binariesOf(model)];
  const { numFeatures, numScores, valueWork = numScores, rowWork = 0 } = predictor;
  return {
    numFeatures,
    numScores: scoreCountFor(classCountOf(model)),
    valueWork,
    rowWork,
    score: binaries ? ofBinaries(binaries, type) : ofOneModel(predictor, type),
  };
}
