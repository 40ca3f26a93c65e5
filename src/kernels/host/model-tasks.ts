// A model's outputs and contributions, for a block of rows.
import { denseRows, type Rows, SparseRowsBuilder, toDenseRows } from '../../linalg/rows.js';
import { allOutputs, firstOutside, outputOf, type Predictor } from '../../predictors/predictor.js';
import type { Explainer } from '../../predictors/shapley.js';
import { UnusableFeature } from '../non-finite.js';
import { scratch, type Task } from './job.js';

export interface Prediction {
  /** The parameters that name the wanted outputs. */
  readonly outputs: readonly string[];
  /** Whether the second input is the rows' scores, which were computed elsewhere. */
  readonly isScored: boolean;
  /** Whether the last input is the offsets. */
  readonly hasOffsets: boolean;
}

export function predicting(predictor: Predictor, { outputs, isScored, hasOffsets }: Prediction): Task {
  const { numScores, domain } = predictor;
  const roomForScores = scratch();
  const columns = outputs.map((param) => ({ param, width: allOutputs(predictor)[param].width ?? 1, room: scratch() }));
  return (inputs) => {
    const [features] = inputs;
    const count = features.numRows;
    const bad = (!isScored || domain) && firstOutside(domain, features);
    if (bad) throw new UnusableFeature(bad);
    const scores = roomForScores(count * numScores);
    if (isScored) scores.set(inputs[1].values);
    else predictor.score(features, 0, count, scores);
    if (hasOffsets) for (let row = 0, { values } = inputs.at(-1)!; row < count; row++) scores[row] += values[row];
    return columns.map(({ param, width, room }) => {
      const [fromScores, fromRow] = [predictor.outputs[param], predictor.rowOutputs?.[param]];
      const values = room(count * width);
      for (let row = 0; row < count; row++) {
        if (fromRow) fromRow.write(features, row, values, row * width);
        else fromScores.write(scores, row * numScores, values, row * width);
      }
      return denseRows(count, width, values);
    });
  };
}

/** The class that is explained unless another is asked for: 1 of two, and the predicted one of more. */
export function explainedLabel(predictor: Predictor, features: Rows, row: number): number | undefined {
  const numClasses = predictor.outputs.rawPredictionCol?.width;
  return numClasses && (numClasses === 2 ? 1 : outputOf(predictor, 'predictionCol', features, row)[0]);
}

/** For each row a share for each feature, and then the base. */
export function explaining(predictor: Predictor, explainer: Explainer): Task {
  const { used } = explainer;
  const shares = new Float64Array(used.length + 1);
  return ([features]) => {
    const { numRows, numCols } = features;
    const builder = new SparseRowsBuilder(numRows, numRows * shares.length);
    for (let row = 0; row < numRows; row++) {
      explainer.write(features, row, predictor.numScores > 1 ? explainedLabel(predictor, features, row)! : 0, shares);
      for (let i = 0; i < shares.length; i++) if (shares[i] !== 0) builder.add(used[i] ?? numCols, shares[i]);
      builder.endRow();
    }
    const rows = builder.finish(numCols + 1);
    return [features.layout === 'dense' ? toDenseRows(rows) : rows];
  };
}
