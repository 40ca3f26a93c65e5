// The parameters of training that several estimators have, with Spark's names and defaults.
import { checkSeed, param, type Param } from '../core/param.js';
import type { Seed } from '../core/random.js';

export const weightCol = param.string({
  default: undefined,
  doc: 'The column of row weights. Unset or empty, each row has weight 1.',
});

export const iterationParams = {
  maxIter: param.number({ default: 100, min: 0, integer: true, doc: 'The most iterations.' }),
  tol: param.number({ default: 1e-6, min: 0, doc: 'The tolerance at which the solver has converged.' }),
};

export const regParam = param.number({ default: 0, min: 0, doc: 'Strength of the penalty.' });
export const fitIntercept = param.boolean({
  default: true,
  doc: 'Whether to fit an intercept. It carries no penalty.',
});
export const standardization = param.boolean({
  default: true,
  doc: 'Whether the penalty is on the coefficients of standardised features. The model is always on the original scale.',
});

export const elasticNetParams = {
  regParam,
  elasticNetParam: param.number({
    default: 0,
    min: 0,
    max: 1,
    doc: 'The share of L1 in the penalty: 0 is ridge, and 1 is lasso.',
  }),
  standardization,
};

export const aggregationParams = {
  aggregationDepth: param.number({
    default: 2,
    min: 2,
    integer: true,
    doc: 'A setting for Spark clusters. It changes no result.',
  }),
  maxBlockSizeInMB: param.number({ default: 0, min: 0, doc: 'A setting for Spark clusters. It changes no result.' }),
};

const SEED_DOC = 'The seed of the random numbers. The same seed gives the same model.';

export function seedParam(standard: number): Param<Seed, Seed, typeof SEED_DOC> {
  return param.custom({ default: standard, doc: SEED_DOC }, (seed: Seed, name): Seed => checkSeed(seed, name));
}

export const censorCol = param.string({
  default: 'censor',
  doc: 'The column that is 1 where the event was seen, and 0 where it came later than the label.',
});
