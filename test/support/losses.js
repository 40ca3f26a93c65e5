// Each loss as the textbook has it, apart from the table that the kernels come from.
import { normalCdf } from '../../src/losses/normal.js';

export const real = (random) => 2 * random.normal();
const binary = (random) => random.below(2);
const sign = (random) => 2 * random.below(2) - 1;
const count = (random) => random.below(4);
const positive = (random) => 0.1 + random.uniform();
const share = (random) => random.below(5) / 4;
/** Weights that keep every margin above 0. */
const inside = { intercept: 3, spread: 0.1 };

const { abs, exp, log, max } = Math;

function huber({ margin, label, scalar: sigma, settings: [epsilon] }) {
  const z = abs(label - margin) / sigma;
  return (sigma + sigma * (z <= epsilon ? z * z : 2 * epsilon * z - epsilon ** 2)) / 2;
}

function weibull({ margin, label, extra: seen, scalar: logSigma }) {
  const z = (label - margin) / exp(logSigma);
  return seen * logSigma - seen * z + exp(z);
}

function halfDeviance(y, mu, p) {
  if (p === 0) return (y - mu) ** 2 / 2;
  if (p === 1) return (y && y * log(y / mu)) - y + mu;
  if (p === 2) return log(mu / y) + y / mu - 1;
  return y ** (2 - p) / ((1 - p) * (2 - p)) - (y * mu ** (1 - p)) / (1 - p) + mu ** (2 - p) / (2 - p);
}

/** A GLM's loss has the `mean` of η, and a working Gram matrix. */
const glm = (mean, loss) => ({ mean, value: ({ margin, extra, label }) => loss(label, mean(margin + extra)) });
const binomial = (mean) => ({ label: share, ...glm(mean, (y, mu) => -y * log(mu) - (1 - y) * log(1 - mu)) });
const tweedie = (label, power, link) => ({
  label,
  settings: [power, link],
  ...glm(link === 0 ? exp : (eta) => eta ** (1 / link), (y, mu) => halfDeviance(y, mu, power)),
});

const negativeBinomial = (alpha, link) => ({
  label: count,
  settings: [alpha, link],
  ...glm(
    link === 0 ? exp : (eta) => eta ** (1 / link),
    (y, mu) => (y && y * log(y / mu)) - (y + 1 / alpha) * log((y + 1 / alpha) / (mu + 1 / alpha)),
  ),
});

/** A new loss needs one line here. */
export const LOSSES = {
  squared: [{ label: real, value: ({ margin, label }) => (margin - label) ** 2 / 2 }],
  logistic: [{ label: binary, value: ({ margin, label }) => log(1 + exp(margin)) - label * margin }],
  huber: [{ label: real, settings: [1.35], value: huber }],
  hinge: [{ label: binary, value: ({ margin, label }) => max(0, 1 - (label ? margin : -margin)) }],
  weibull: [{ label: real, value: weibull }],
  tweedie: [
    tweedie(real, 0, 1),
    { ...tweedie(real, 0, -1), ...inside },
    { ...tweedie(real, 0, 0), spread: 0.3 },
    tweedie(count, 1, 0),
    { ...tweedie(count, 1, 0.5), ...inside },
    { ...tweedie(positive, 2, 1), ...inside },
    { ...tweedie(count, 1.6, -0.6), ...inside },
  ],
  negativeBinomial: [negativeBinomial(0.7, 0), { ...negativeBinomial(0.2, 0.5), ...inside }],
  logit: [binomial((eta) => 1 / (1 + exp(-eta)))],
  probit: [binomial(normalCdf)],
  cloglog: [{ ...binomial((eta) => 1 - exp(-exp(eta))), spread: 0.3 }],
  squaredError: [{ label: real, value: ({ margin, label }) => (label - margin) ** 2 }],
  absolute: [{ label: real, value: ({ margin, label }) => abs(label - margin) }],
  quantile: [
    { label: real, settings: [0.8], value: ({ margin, label }) => max(0.8 * (label - margin), 0.2 * (margin - label)) },
  ],
  signedLogistic: [{ label: sign, value: ({ margin, label }) => 2 * log(1 + exp(-2 * label * margin)) }],
};
