// Between a learner's records and a model's coefficients.
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { centre } from '../../linalg/arrays.js';
import type { LinearState } from '../../predictors/predictor.js';
import { AVERAGE, averageWith, FIRST_OUTPUT, PER_OUTPUT, ROOT, scaleOf, SUM, Z } from './coordinates.js';
import type { FtrlModel } from './model.js';

/** An average is seldom exactly 0. Where the L1 penalty has the coefficient at 0, one within so many errors of that is. */
const NEGLIGIBLE_ERRORS = 2;

export type Weights = Pick<LinearState, 'coefficients' | 'intercepts'>;

/** Visits each used feature and output, with the learner's penalty set for that feature. */
function eachCoordinate(
  learner: FtrlModel,
  visit: (slot: number, output: number, at: number, scale: number) => void,
): Steps<void> {
  const { coordinates, outputs, labelDeviation } = learner;
  const visitSlots = (start: number, end: number): void => {
    for (let slot = start; slot < end; slot++) {
      const at = slot * coordinates.recordSize;
      const scale = scaleOf(coordinates.records, at);
      if (learner.settings.regParam > 0) learner.setPenalty(slot, labelDeviation);
      for (let k = 0; k < outputs; k++) visit(slot, k, at + FIRST_OUTPUT + PER_OUTPUT * k, scale);
    }
  };
  return inSlices(coordinates.count, visitSlots, 4 * outputs);
}

/** The penalty on the sum of all rows' losses. */
export function* penaltyOf(learner: FtrlModel): Steps<number> {
  let penalty = 0;
  if (learner.settings.regParam === 0) return penalty;
  yield* eachCoordinate(learner, (_slot, _k, at, scale) => {
    const coefficient = learner.coefficient(at, scale);
    penalty += learner.l1 * Math.abs(coefficient) + (learner.l2 * coefficient * coefficient) / 2;
  });
  return penalty;
}

/** The averaged model on the user's features, and their means. */
export function* weightsOf(learner: FtrlModel): Steps<Weights & Pick<LinearState, 'means'>> {
  const { records, recordSize, columns, slots, numCentred } = learner.coordinates;
  const [coefficients, means] = [new Float64Array(learner.outputs * slots.length), new Float64Array(slots.length)];
  const meanWeight = learner.totals.weight / learner.totals.rows;
  // The averages lack the coefficients that the last step left.
  const mass = learner.massOf(meanWeight);
  // Over a root, this is about a coefficient's standard error.
  const error = (meanWeight * learner.labelScale) / learner.stepSize;
  const intercepts = new Float64Array(learner.outputs).map((_, k) =>
    averageWith(learner.intercepts, PER_OUTPUT * k, learner.intercepts[PER_OUTPUT * k + Z], mass),
  );
  yield* eachCoordinate(learner, (slot, k, at, scale) => {
    const last = learner.coefficient(at, scale);
    const average = averageWith(records, at, last, mass);
    const coefficient = last === 0 && Math.abs(average) * records[at + ROOT] <= NEGLIGIBLE_ERRORS * error ? 0 : average;
    const sum = records[slot * recordSize + SUM];
    coefficients[k * slots.length + columns[slot]] = coefficient;
    means[columns[slot]] = slot < numCentred ? sum : sum / learner.totals.weight;
    if (slot < numCentred) intercepts[k] -= coefficient * sum;
  });
  return {
    coefficients,
    intercepts: intercepts.length > 1 ? centre(intercepts, intercepts.length) : intercepts,
    means,
  };
}

/**
 * Makes the learner's model the one that another solver found on the same rows. Its scales and learning rates stay.
 * A classifier's coefficient with few errors behind it may have run off towards infinity, and later steps could not
 * bring it back. So the steps go on from the new value only as far as the rows outweigh the root's start.
 */
export function* adoptWeights(learner: FtrlModel, { coefficients, intercepts }: Weights): Steps<void> {
  const { records, recordSize, columns, slots, numCentred } = learner.coordinates;
  const { firstRoot, settings } = learner;
  const doubtOf = (root: number, first: number): number =>
    settings.isClassifier ? Math.min(1, (first / root) ** 2 || 0) : 0;
  const atCentres = intercepts.slice();
  yield* eachCoordinate(learner, (slot, k, at, scale) => {
    const { l1, l2 } = learner;
    const given = (records[at + AVERAGE] = coefficients[k * slots.length + columns[slot]]);
    const next = given + (learner.coefficient(at, scale) - given) * doubtOf(records[at + ROOT], firstRoot * scale);
    records[at + Z] =
      given === 0
        ? Math.max(-l1, Math.min(l1, records[at + Z]))
        : -next * (scale * records[at + ROOT] + l2) - Math.sign(next) * l1;
    if (slot < numCentred) atCentres[k] += given * records[slot * recordSize + SUM];
  });
  for (const [k, given] of atCentres.entries()) {
    const own = learner.intercepts.subarray(PER_OUTPUT * k);
    own[AVERAGE] = given;
    own[Z] = given + (own[Z] - given) * doubtOf(own[ROOT], firstRoot / learner.rowNorm);
  }
}
