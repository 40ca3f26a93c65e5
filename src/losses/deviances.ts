// The losses of generalized linear models, in η = margin + offset.
// prettier-ignore
import {
  abs, add, clamp, div, equal, exp, type Formula, less, log, log1p, min, mul, neg, type Real, select, square, sub,
} from './expression.js';
import { millsRatio, oneLessExp } from './series.js';

type GlmFormula = Formula & { readonly curvature: Real };

/** From μ and dμ/dη. */
function gaussian(label: Real, mean: Real, rate: Real): GlmFormula {
  const residual = sub(mean, label);
  return { value: mul(0.5, square(residual)), slope: mul(residual, rate), curvature: square(rate) };
}

/** Half the deviance of the label t against the mean 1. */
function unitDeviance(t: Real, power: Real): Real {
  const [logT, isZero] = [log(t), equal(t, 0)];
  const gamma = sub(sub(t, 1), logT);
  const poisson = add(select(isZero, 0, mul(t, logT)), sub(1, t));
  const raised = select(isZero, 0, exp(mul(sub(2, power), logT)));
  const line = add(div(1, sub(2, power)), mul(t, div(1, sub(power, 1))));
  const general = add(line, mul(raised, div(1, mul(sub(1, power), sub(2, power)))));
  return select(equal(power, 2), gamma, select(equal(power, 1), poisson, general));
}

/** For the link μ^linkPower, or log μ for 0. `rate` is d log μ / dη. */
function powerLink(eta: Real, linkPower: Real): Record<'logMean' | 'mean' | 'rate', Real> {
  const [isLog, root] = [equal(linkPower, 0), div(1, linkPower)];
  const base = select(equal(linkPower, 0.5), abs(eta), eta);
  const logMean = select(isLog, eta, mul(root, select(less(0, base), log(base), NaN)));
  return { logMean, mean: exp(logMean), rate: select(isLog, 1, div(root, eta)) };
}

/**
 * Half the deviance for the variance μ^power and the link μ^linkPower, or log μ for 0. The value is NaN where η gives
 * no mean that the family allows.
 */
export function tweedie(eta: Real, label: Real, power: Real, linkPower: Real): Formula {
  const [isIdentity, isInverse] = [1, -1].map((value) => equal(linkPower, value));
  const { logMean, mean, rate } = powerLink(eta, linkPower);

  // A normal mean may be negative, so its usual links go without the logarithm.
  const normal = gaussian(
    label,
    select(isIdentity, eta, select(isInverse, neg(rate), mean)),
    select(isIdentity, 1, select(isInverse, neg(square(rate)), mul(mean, rate))),
  );
  const size = select(equal(power, 1), mean, exp(mul(sub(2, power), logMean)));
  const [t, pull, isNormal] = [div(label, mean), mul(size, rate), equal(power, 0)];
  return {
    value: select(isNormal, normal.value, mul(size, unitDeviance(t, power))),
    slope: select(isNormal, normal.slope, mul(pull, sub(1, t))),
    curvature: select(isNormal, normal.curvature, mul(pull, rate)),
  };
}

/** Half the deviance for the variance μ + α·μ², with α above 0: y·log(y / μ) − (y + 1/α)·log((1 + α·y) / (1 + α·μ)). */
export function negativeBinomial(eta: Real, label: Real, alpha: Real, linkPower: Real): Formula {
  const { mean, rate } = powerLink(eta, linkPower);
  const [spread, gap] = [add(1, mul(alpha, mean)), sub(label, mean)];
  // The logarithm of that ratio keeps its digits if the larger side is on top.
  const size = log1p(div(mul(alpha, abs(gap)), add(1, mul(alpha, min(mean, label)))));
  const logRatio = select(less(gap, 0), neg(size), size);
  const own = select(equal(label, 0), 0, mul(label, log(div(label, mean))));
  const pull = div(rate, spread);
  return {
    value: sub(own, mul(add(label, div(1, alpha)), logRatio)),
    slope: mul(neg(gap), pull),
    curvature: mul(mul(mean, rate), pull),
  };
}

/**
 * The negative log-likelihood. `at` gives μ, 1 − μ and dμ/dη, each with all its digits. Beyond `range` a probability
 * is within 1e-16 of 0 or 1. Spark holds it there, and so the loss goes on straight.
 */
function binomial(eta: Real, label: Real, range: [number, number], at: (eta: Real) => [Real, Real, Real]): Formula {
  const held = clamp(eta, ...range);
  const [yes, no, rate] = at(held);
  const [up, down, rest] = [div(rate, yes), div(rate, no), sub(1, label)];
  const slope = sub(mul(rest, down), mul(label, up));
  const likelihood = add(mul(label, log(yes)), mul(rest, log(no)));
  return { value: sub(mul(slope, sub(eta, held)), likelihood), slope, curvature: mul(up, down) };
}

export function logit(eta: Real, label: Real): Formula {
  return binomial(eta, label, [-36.8, 36.8], (held) => {
    const odds = exp(held);
    const no = div(1, add(1, odds));
    const yes = mul(odds, no);
    return [yes, no, mul(yes, no)];
  });
}

export function probit(eta: Real, label: Real): Formula {
  return binomial(eta, label, [-8.22, 8.22], (held) => {
    const density = mul(1 / Math.sqrt(2 * Math.PI), exp(mul(mul(held, 0.5), neg(held))));
    const tail = mul(density, millsRatio(abs(held)));
    const [bulk, isLow] = [sub(1, tail), less(held, 0)];
    return [select(isLow, tail, bulk), select(isLow, bulk, tail), density];
  });
}

export function cloglog(eta: Real, label: Real): Formula {
  return binomial(eta, label, [-36.8, 3.6], (held) => {
    const hazard = exp(held);
    const logNo = neg(hazard);
    const no = exp(logNo);
    return [oneLessExp(logNo, no), no, mul(hazard, no)];
  });
}
