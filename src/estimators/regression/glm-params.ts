import { badCell } from '../../columns/access.js';
import { ParameterError } from '../../core/errors.js';
import { checkNumber, invalid, param, type Values } from '../../core/param.js';
import type { Run } from '../../core/run.js';
import { quote, quoteAll } from '../../core/text.js';
import { contributionsCol, linkPredictionCol, offsetCol, predictorParams } from '../../definitions/models/params.js';
import {
  baseFamily,
  type Distribution,
  FAMILIES,
  type LinkName,
  LINKS,
  namedDistribution,
} from '../../predictors/glm.js';
import { aggregationParams, fitIntercept, iterationParams, weightCol } from '../shared-params.js';

export const glmParams = {
  ...predictorParams,
  weightCol,
  fitIntercept,
  contributionsCol,
  tol: iterationParams.tol,
  aggregationDepth: aggregationParams.aggregationDepth,
  maxIter: param.number({
    default: 25,
    min: 0,
    integer: true,
    doc: 'The most iterations. Left unset, L-BFGS may take 200.',
  }),
  regParam: param.number({ default: 0, min: 0, doc: 'Strength of the L2 penalty.' }),
  family: param.choice({
    of: ['gaussian', 'binomial', 'poisson', 'gamma', 'tweedie', 'quasibinomial', 'quasipoisson', 'negativebinomial'],
    default: 'gaussian',
    doc: 'The distribution of the label. The last three are for proportions and counts that vary more than binomial and poisson allow.',
  }),
  link: param.choice({
    of: Object.keys(LINKS) as LinkName[],
    default: undefined,
    doc: "The function of the mean that is linear in the features. Unset, it is the family's usual one. tweedie takes linkPower.",
  }),
  variancePower: param.custom(
    { default: 0, doc: 'For tweedie: the variance is the mean to this power, which is 0 or at least 1.' },
    (power: number, name): number => {
      if (checkNumber(power, name) === 0 || power >= 1) return power;
      throw invalid(name, '0 or at least 1', power);
    },
  ),
  linkPower: param.number({
    default: undefined,
    doc: 'For tweedie: the link is the mean to this power, or its logarithm for 0. Unset, it is 1 − variancePower.',
  }),
  alpha: param.number({
    default: undefined,
    min: 0,
    doc: 'For negativebinomial: the variance is mean + alpha · mean². Unset, it is fitted by maximum likelihood.',
  }),
  solver: param.choice({
    of: ['irls'],
    default: 'irls',
    doc: 'Iteratively reweighted least squares. Above 4,096 features, L-BFGS takes its place.',
  }),
  offsetCol,
  linkPredictionCol,
};

export type GlmParams = Values<typeof glmParams>;

/** An α that is yet to be fitted starts at 0. */
export function distributionOf(params: GlmParams, run: Run): Distribution {
  const { family, link, variancePower, linkPower, alpha } = params;
  const takesAlpha = family === 'negativebinomial';
  if (alpha !== undefined && !takesAlpha) run.warn("alpha has an effect only with family 'negativebinomial'.");
  if (family === 'tweedie') {
    if (link) run.warn('link has no effect on the tweedie family. Use linkPower.');
  } else {
    if (variancePower !== 0 || linkPower !== undefined)
      run.warn("variancePower and linkPower have an effect only with family 'tweedie'.");
    const { links } = FAMILIES[baseFamily(family)];
    if (link && !links.includes(link))
      throw new ParameterError(`the ${family} family takes the links ${quoteAll(links)}, got ${quote(link)}`);
  }
  return { ...namedDistribution(params), ...(takesAlpha && { alpha: alpha ?? 0 }) };
}

export function checkGlmLabels(
  labels: Float64Array,
  { labelCol, family }: GlmParams,
  { link, variancePower }: Distribution,
): void {
  if (typeof link === 'number' && variancePower === 0) return;
  const [rule, isBad]: [string, (label: number) => boolean] =
    typeof link === 'string'
      ? ['from 0 to 1', (label) => label < 0 || label > 1]
      : variancePower < 2
        ? ['of at least 0', (label) => label < 0]
        : ['above 0', (label) => label <= 0];
  const power = family === 'tweedie' ? ` with variancePower ${variancePower}` : '';
  for (let row = 0; row < labels.length; row++) {
    if (isBad(labels[row]))
      throw badCell(labelCol, row, labels[row], `The ${family} family${power} takes labels ${rule}.`);
  }
}
