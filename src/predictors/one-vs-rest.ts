import { bestClass, copyScores } from './classification.js';
import type { Predictor } from './predictor.js';

/** A class's score is the raw prediction that its binary model gives to the label 1. */
export function oneVsRestPredictor(binaries: readonly Predictor[]): Predictor {
  const [{ numFeatures, domain }] = binaries;
  const raw = copyScores(binaries.length);
  const pair = new Float64Array(2);
  return {
    numFeatures,
    domain,
    numScores: binaries.length,
    valueWork: binaries.reduce((all, { numScores, valueWork = numScores }) => all + valueWork, 0),
    rowWork: binaries.reduce((all, { rowWork = 0 }) => all + rowWork, 0),
    outputs: { rawPredictionCol: raw, predictionCol: bestClass(raw, raw, undefined) },
    score(features, start, end, scores) {
      binaries.forEach((binary, k) => {
        const own = new Float64Array((end - start) * binary.numScores);
        binary.score(features, start, end, own);
        for (let i = 0; i < end - start; i++) {
          binary.outputs.rawPredictionCol.write(own, i * binary.numScores, pair, 0);
          scores[i * binaries.length + k] = pair[1];
        }
      });
    },
  };
}
