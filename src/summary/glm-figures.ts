// A GLM's sums over the rows. Some need others first, so each is a generator of the passes that it takes.
import { pointwiseLosses } from '../losses/pointwise.js';
import { type Distribution, inverseLink } from '../predictors/glm.js';
import { measureValues } from '../solvers/moments.js';
import { applyLink, logLikelihood, lossOf, unitDeviance, variance } from './families.js';
import type { Observations } from './tally.js';

const NULL_MODEL_STEPS = 100;

export interface GlmRows extends Observations {
  readonly offsets: Float64Array | undefined;
}

/** Each function that it yields is given all rows: a frame's at once, and a scan's in batches. */
export type Passes<T> = Generator<(rows: GlmRows) => void, T, void>;

export interface GlmTotals {
  /** Of the rows that have weight. */
  count: number;
  weight: number;
  deviance: number;
  /** Pearson's χ² */
  pearson: number;
  meanLabel: number;
  offsets?: { mean: number; least: number; most: number };
}

type Visit = (label: number, mean: number, weight: number, offset: number) => void;

function eachWeighted({ labels, predicted, weights, offsets }: GlmRows, visit: Visit): void {
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight > 0) visit(labels[row], predicted[row], weight, offsets ? offsets[row] : 0);
  }
}

export function pearsonResidual(family: Distribution, label: number, mean: number, weight: number): number {
  return (label - mean) * Math.sqrt(weight / variance(family, mean));
}

export function* glmTotals(family: Distribution): Passes<GlmTotals> {
  const totals: GlmTotals = { count: 0, weight: 0, deviance: 0, pearson: 0, meanLabel: 0 };
  yield (rows) => {
    let added = 0;
    eachWeighted(rows, (label, mean, weight) => {
      totals.count++;
      added += weight;
      totals.deviance += weight * unitDeviance(family, label, mean);
      totals.pearson += pearsonResidual(family, label, mean, weight) ** 2;
    });
    totals.weight += added;
    const meanWith = (before: number, values: Float64Array): number =>
      added > 0 ? before + (measureValues(values, rows.weights).mean - before) * (added / totals.weight) : before;
    totals.meanLabel = meanWith(totals.meanLabel, rows.labels);
    if (!rows.offsets) return;
    const { mean = 0, least = Infinity, most = -Infinity } = totals.offsets ?? {};
    totals.offsets = {
      mean: meanWith(mean, rows.offsets),
      least: rows.offsets.reduce((a, b) => Math.min(a, b), least),
      most: rows.offsets.reduce((a, b) => Math.max(a, b), most),
    };
  };
  return totals;
}

type NullFit = Record<'margin' | 'value' | 'slope' | 'curvature', number>;

/** The loss of the model that has only the offset and an intercept, for each of some intercepts. */
function* nullFits(family: Distribution, margins: readonly number[]): Passes<NullFit[]> {
  const { name, settings } = lossOf(family);
  const fits = margins.map((margin) => ({ margin, value: 0, slope: 0, curvature: 0 }));
  yield (rows) =>
    eachWeighted(rows, (label, _, weight, extra) => {
      for (const fit of fits) {
        const { value, slope, curvature } = pointwiseLosses[name]({ margin: fit.margin, label, extra, settings });
        fit.value += weight * value;
        fit.slope += weight * slope;
        fit.curvature += weight * curvature!;
      }
    });
  return fits;
}

/** With offsets it takes Fisher scoring, which steps back from where a mean is not allowed. */
function* nullIntercept(family: Distribution, { meanLabel, offsets }: GlmTotals): Passes<number> {
  const plain = applyLink(family.link, meanLabel);
  if (!offsets || !Number.isFinite(plain)) return plain;
  const starts = yield* nullFits(family, [plain - offsets.mean, plain - offsets.least, plain - offsets.most]);
  let [fit] = starts.filter(({ value }) => Number.isFinite(value)).sort((a, b) => a.value - b.value);
  if (!fit) return NaN;
  for (let round = 0, gain = Infinity; round < NULL_MODEL_STEPS && gain > 1e-15 * Math.abs(fit.value); round++) {
    let step = -fit.slope / fit.curvature;
    if (!Number.isFinite(step)) break;
    let [next] = yield* nullFits(family, [fit.margin + step]);
    while (!((gain = fit.value - next.value) >= 0) && next.margin !== fit.margin)
      [next] = yield* nullFits(family, [fit.margin + (step /= 2)]);
    fit = next;
  }
  return fit.margin;
}

export function* nullDeviance(family: Distribution, totals: GlmTotals, hasIntercept: boolean): Passes<number> {
  const intercept = hasIntercept ? yield* nullIntercept(family, totals) : 0;
  let deviance = 0;
  yield (rows) =>
    eachWeighted(rows, (label, _, weight, offset) => {
      deviance += weight * unitDeviance(family, label, inverseLink(family.link, intercept + offset));
    });
  return deviance;
}

/** For a family that has a likelihood. `rank` counts what was fitted, other than a spread that follows from the deviance. */
export function* aic(family: Distribution, { deviance, count, weight }: GlmTotals, rank: number): Passes<number> {
  const { link, variancePower } = family;
  const spread = deviance / (variancePower === 0 ? count : weight);
  const fitsSpread = typeof link === 'number' && variancePower !== 1;
  if (fitsSpread && spread <= 0) return -Infinity;
  let likelihood = 0;
  yield (rows) =>
    eachWeighted(rows, (label, mean, weight) => {
      likelihood += logLikelihood(family, { label, mean, weight }, spread);
    });
  return 2 * (rank + Number(fitsSpread) - likelihood);
}
