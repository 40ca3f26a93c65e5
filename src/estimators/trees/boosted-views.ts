// What a model of boosted trees says of its rounds.
import { finishNow } from '../../core/run.js';
import { inStage } from '../../core/errors.js';
import { formatDouble } from '../../core/text.js';
import type { FrameInput } from '../../data/frame.js';
import { sum } from '../../linalg/arrays.js';
import { pointwiseLosses } from '../../losses/pointwise.js';
import { softmax } from '../../losses/softmax.js';
import type { BoostedState } from '../../predictors/boosted.js';
import { type ColumnNames, requireLabelsBelow } from '../instances.js';
import { checkLabels, tableLoss } from './boosted-losses.js';
import { addRound, baseMargins, roundsOf } from './boosted-start.js';
import { scoredRows } from './engine-input.js';
import { instancesToScore } from './ensembles.js';
import { treesText } from './tree-views.js';

export const boostedText = (state: BoostedState): string =>
  `  Base scores: ${Array.from(state.baseScores, formatDouble).join(', ')}\n${treesText(state, 'boosted')}`;

/** The mean loss after the first round, the first two, and so on. `numClasses` is 0 in a regression. */
export function lossesByRound(
  stage: string,
  state: BoostedState,
  names: ColumnNames,
  input: FrameInput,
  numClasses: number,
): number[] {
  return inStage(stage, () => {
    const instances = instancesToScore(state, names, input);
    if (numClasses) requireLabelsBelow(instances, numClasses, `This model has the classes 0 to ${numClasses - 1}.`);
    finishNow(checkLabels(instances, state.lossType));
    const rows = scoredRows(instances);
    const { labels, weights } = rows;
    const { loss, describe } = tableLoss(state);
    const [margins, scores] = [baseMargins(state, labels.length), new Float64Array(state.baseScores.length)];

    function lossAt(row: number): number {
      if (loss) return pointwiseLosses[loss.name]({ ...loss, margin: margins[0][row], label: labels[row] }).value;
      margins.forEach((own, score) => (scores[score] = own[row]));
      return softmax(scores, 0, scores.length, scores, 0) - margins[labels[row]][row];
    }

    return Array.from({ length: roundsOf(state) }, (_, round) => {
      finishNow(addRound(state, round, instances.features.rows, rows.source, margins));
      let total = 0;
      for (let row = 0; row < labels.length; row++) total += (weights ? weights[row] : 1) * lossAt(row);
      return describe(total / (weights ? sum(weights) : labels.length));
    });
  });
}
