// The one table of the losses that depend on a row only through its margin.
import { cloglog, logit, negativeBinomial, probit, tweedie } from './deviances.js';
// prettier-ignore
import {
  abs, add, clamp, div, exp, type Formula, INPUTS, less, max, mul, neg, type Real, select, square, sub, withoutLogTerm,
} from './expression.js';

const [margin, label, extra, scalar, first, second] = INPUTS;
const residual = sub(margin, label);

export interface LossDefinition {
  readonly formula: Formula;
  /** For a loss that has settings: some that between them take every branch, with which its kernels are checked. */
  readonly samples?: readonly (readonly number[])[];
}

function logistic(score: Real, share: Real): Formula {
  const small = exp(neg(abs(score)));
  const total = add(1, small);
  const probability = div(select(less(score, 0), small, 1), total);
  const curvature = div(small, square(total));
  // The large terms cancel exactly before the small one is added.
  return { value: sub(max(score, 0), mul(share, score)), logTerm: small, slope: sub(probability, share), curvature };
}

/** 2·log(1 + e^(−2·label·margin)) */
function signedLogistic(): Formula {
  const { value, slope } = withoutLogTerm(logistic(mul(mul(-2, label), margin), 0));
  return { value: mul(2, value), slope: mul(mul(-4, label), slope) };
}

function huber(sigma: Real, epsilon: Real): Formula {
  const slope = clamp(div(residual, sigma), neg(epsilon), epsilon);
  const scalarSlope = mul(0.5, sub(1, square(slope)));
  return { value: add(mul(sigma, scalarSlope), mul(slope, residual)), slope, scalarSlope };
}

/** A row that is met exactly pulls neither way, so that many equal labels cannot hide the others. */
function quantile(share: Real): Formula {
  const slope = select(less(label, margin), sub(1, share), select(less(margin, label), neg(share), 0));
  return { value: mul(slope, residual), slope };
}

function hinge(): Formula {
  const downhill = sub(1, add(label, label));
  const value = max(add(1, mul(downhill, margin)), 0);
  return { value, slope: select(less(0, value), downhill, 0) };
}

/** The label is the logarithm of the time, and `seen` is 1 when the event was seen. */
function weibull(seen: Real, logSigma: Real): Formula {
  const inverseSigma = exp(neg(logSigma));
  const z = mul(sub(label, margin), inverseSigma);
  const hazard = exp(z);
  const surprise = sub(seen, hazard);
  return {
    value: add(hazard, mul(seen, sub(logSigma, z))),
    slope: mul(surprise, inverseSigma),
    scalarSlope: add(seen, mul(surprise, z)),
  };
}

const eta = add(margin, extra);

const table = {
  squared: { formula: { value: mul(0.5, square(residual)), slope: residual, curvature: 1 } },
  logistic: { formula: logistic(margin, label) },
  huber: { formula: huber(scalar, first), samples: [[1.35]] },
  hinge: { formula: hinge() },
  weibull: { formula: weibull(extra, scalar) },
  tweedie: {
    formula: tweedie(eta, label, first, second),
    // prettier-ignore
    samples: [[0, 1], [0, -1], [0, 0], [1, 0], [1, 0.5], [2, 1], [1.6, -0.6]],
  },
  logit: { formula: logit(eta, label) },
  probit: { formula: probit(eta, label) },
  cloglog: { formula: cloglog(eta, label) },
  // Spark's boosting does not halve its losses, and its classes are ±1.
  squaredError: { formula: { value: square(residual), slope: mul(2, residual) } },
  absolute: { formula: { value: abs(residual), slope: select(less(label, margin), 1, -1) } },
  signedLogistic: { formula: signedLogistic() },
  quantile: { formula: quantile(first), samples: [[0.9]] },
  // prettier-ignore
  negativeBinomial: { formula: negativeBinomial(eta, label, first, second), samples: [[0.7, 0], [0.2, 0.5]] },
};

export type PointwiseLossName = keyof typeof table;

/** The kernels number the losses in this order. */
export const LOSS_TABLE: Readonly<Record<PointwiseLossName, LossDefinition>> = table;

export interface LossPoint {
  readonly margin: number;
  readonly label: number;
  /** The row's third number: an offset or a censor flag. */
  readonly extra?: number;
  /** The scalar that is fitted beside the coefficients: Huber's σ, or Weibull's log σ. */
  readonly scalar?: number;
  readonly settings?: readonly number[];
}

/** The parts of a `Formula`, as numbers. */
export interface LossValue {
  readonly value: number;
  readonly slope: number;
  readonly scalarSlope?: number;
  readonly curvature?: number;
}
