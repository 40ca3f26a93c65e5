// Gradient descent for linear and logistic regression.
import { param, type Values } from '../core/param.js';
import type { Descent } from '../solvers/settings.js';
import { seedParam } from './shared-params.js';

export const descentParams = {
  stepSize: param.number({
    default: undefined,
    above: 0,
    doc: 'The constant step of gd and sgd, or the factor in the learning rates of ftrl, on standardised features. Unset, the solver finds one.',
  }),
  miniBatchFraction: param.number({
    default: 0.01,
    above: 0,
    max: 1,
    doc: 'The share of the rows in a batch of sgd. A batch has at least one row.',
  }),
  seed: seedParam(0),
};

export function descentOf(
  { solver, stepSize, miniBatchFraction, seed }: Values<typeof descentParams> & { readonly solver: string },
  numRows: number,
): Descent | undefined {
  if (solver !== 'gd' && solver !== 'sgd') return undefined;
  return {
    numRows,
    stepSize,
    seed,
    batchRows: solver === 'gd' ? numRows : Math.max(1, Math.round(miniBatchFraction * numRows)),
  };
}
