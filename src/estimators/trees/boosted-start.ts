// Continuing from an earlier model of boosted trees.
import { ParameterError } from '../../core/errors.js';
import type { Run, Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { findRenumberedFeature, findRenumbering } from '../../features/numbering.js';
import type { Model } from '../../framework/stage.js';
import { inRanges } from '../../linalg/ranges.js';
import type { Rows } from '../../linalg/rows.js';
import type { BoostedLoss, BoostedState } from '../../predictors/boosted.js';
import type { PredictorState } from '../../predictors/predictor.js';
import { findLeaf } from '../../predictors/tree-nodes.js';
import { onPicks, type TrainingRows } from '../../trees/feature-source.js';

const stateOf = (model: Model): BoostedState => (model as Model & { state: BoostedState }).state;

/** New rows may lack some of the classes that the model has. */
export const initialClasses = (model?: Model): number => (model ? Math.max(2, stateOf(model).baseScores.length) : 0);

function requireSameNumbering(state: PredictorState, input: PredictorState): void {
  const found =
    findRenumbering('the label', state.classNames, input.classNames) ??
    findRenumberedFeature(state.features, input.features);
  if (!found) return;
  throw new ParameterError(
    `in ${found.where}, initialModel has ${quote(found.before)} as category ${found.index}, but these rows have ${quote(found.now)}. Transform them with the feature stages of the earlier fit.`,
    { option: 'initialModel' },
  );
}

/** The state of `initialModel`, if it suits this fit. */
export function initialState(model: Model, loss: BoostedLoss, input: PredictorState, numClasses: number): BoostedState {
  const state = stateOf(model);
  const refuse = (what: string, own: unknown, wanted: unknown): never => {
    throw new ParameterError(`initialModel has ${what} ${quote(own)}, but this fit has ${quote(wanted)}`, {
      option: 'initialModel',
    });
  };
  if (state.numFeatures !== input.numFeatures) refuse('the number of features', state.numFeatures, input.numFeatures);
  requireSameNumbering(state, input);
  const ownClasses = initialClasses(model);
  if (numClasses > ownClasses) refuse('the number of classes', ownClasses, numClasses);
  if (state.lossType !== loss.lossType) refuse('the loss', state.lossType, loss.lossType);
  // Huber's limit follows from the labels, and the model keeps its own.
  if (state.lossSetting !== loss.lossSetting && loss.lossType !== 'huber')
    refuse(loss.lossType === 'quantile' ? 'the quantile' : 'the variancePower', state.lossSetting, loss.lossSetting);
  return state;
}

/** Adds a round's trees to each score's margins on the rows `source`. */
export function* addRound(
  state: BoostedState,
  round: number,
  features: Rows,
  source: Uint32Array,
  margins: readonly Float64Array[],
): Steps<void> {
  for (const [score, own] of margins.entries()) {
    const tree = round * margins.length + score;
    const [root, weight] = [state.roots[tree], state.treeWeights[tree]];
    yield* inRanges(source.length, 8, (start, end) => {
      for (let i = start; i < end; i++) own[i] += weight * state.values[findLeaf(state, root, features, source[i])];
    });
  }
}

export const roundsOf = ({ treeWeights, baseScores }: BoostedState): number => treeWeights.length / baseScores.length;

export const baseMargins = ({ baseScores }: BoostedState, numRows: number): Float64Array[] =>
  Array.from(baseScores, (base) => new Float64Array(numRows).fill(base));

/** Each score's margins on the rows. */
export async function marginsOf(state: BoostedState, rows: TrainingRows, run: Run): Promise<Float64Array[]> {
  const margins = baseMargins(state, rows.source.length);
  function* addRounds(block: Rows, picks: Uint32Array, start: number): Steps<void> {
    const own = margins.map((all) => all.subarray(start));
    for (let round = 0; round < roundsOf(state); round++) yield* addRound(state, round, block, picks, own);
  }
  await rows.features.each(onPicks(rows.source, (block, picks, start) => run.finish(addRounds(block, picks, start))));
  return margins;
}
