// A model's outputs for a block of rows.
import { type Room, scratch, type Task } from '../../linalg/row-jobs.js';
import { denseRows, UnusableFeature } from '../../linalg/rows.js';
import { allOutputs, firstOutside, type Predictor } from '../../predictors/predictor.js';

export interface Prediction {
  /** The parameters that name the wanted outputs. */
  readonly outputs: readonly string[];
  /** Whether the second input is the rows' scores, which were computed elsewhere. */
  readonly isScored: boolean;
  /** Whether the last input is the offsets. */
  readonly hasOffsets: boolean;
}

export function predicting(
  predictor: Predictor,
  { outputs, isScored, hasOffsets }: Prediction,
  newRoom: () => Room,
): Task {
  const { numScores, domain } = predictor;
  const roomForScores = scratch();
  const columns = outputs.map((param) => ({ param, width: allOutputs(predictor)[param].width ?? 1, room: newRoom() }));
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
