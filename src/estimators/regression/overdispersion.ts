// The Poisson and binomial families fix the variance. Labels that vary more make their standard errors too small.
import { formatShort } from '../../core/text.js';
import { chiSquareTail } from '../../summary/distributions.js';
import { variance } from '../../summary/families.js';
import { fittedMeans } from './glm-means.js';
import type { GlmFit, GlmTask } from './glm-task.js';

/** From this ratio of variances on, a 95% interval misses more than twice as often as it should. */
const NOTABLE = 1.5;
const SIGNIFICANT = 1e-3;
/** More rows than this would cost the fit time, and change no verdict. */
const SAMPLE = 2 ** 15;

const REMEDIES: Readonly<Record<string, string>> = {
  poisson: "family 'quasipoisson' or 'negativebinomial'",
  binomial: "family 'quasibinomial'",
};

export async function warnOfOverdispersion(task: GlmTask, fit: GlmFit): Promise<void> {
  const { instances, distribution, params, run } = task;
  const [{ labels, weights, totals }, { family }] = [instances, params];
  if (!REMEDIES[family] || params.regParam > 0) return;
  const stride = Math.ceil(labels.length / SAMPLE);
  // A label of 0 or 1 has the variance that its mean gives it, and the weight of a whole count may only repeat it.
  let areWhole = true;
  for (let row = 0; row < labels.length && areWhole; row += stride) areWhole = Number.isInteger(labels[row]);
  if (areWhole && family === 'binomial') return;
  const means = await run.finish(fittedMeans(task, fit, stride));
  let [count, pearson, statistic, freedom] = [0, 0, 0, 0];
  for (let i = 0; i < means.length; i++) {
    const mean = means[i];
    const given = weights?.[i * stride] ?? 1;
    const spread = variance(distribution, mean) * (areWhole ? Math.max(1, 1 / given) : 1 / given);
    if (!(spread > 0 && spread < Infinity)) continue;
    const squared = (labels[i * stride] - mean) ** 2 / spread;
    // The squared residual of a rare event varies widely even under the model, and so counts less in the test.
    // With these shares, the statistic has the mean and the variance of a χ².
    const share = 2 / (2 + spread / (family === 'poisson' ? mean : mean * (1 - mean)) ** 2);
    count++;
    pearson += squared;
    statistic += share * squared;
    freedom += share;
  }
  const rank = fit.coefficients.length + Number(params.fitIntercept);
  const dispersion = pearson / (count * (1 - rank / totals.count));
  if (!(dispersion > NOTABLE && dispersion < Infinity && chiSquareTail(statistic, freedom) < SIGNIFICANT)) return;
  run.warn(
    `The labels are overdispersed: their variance is about ${formatShort(dispersion, 2)} times what the ${family} family allows, so its standard errors are about ${formatShort(Math.sqrt(dispersion), 2)} times too small. The predictions still hold. For tests and intervals, use ${REMEDIES[family]}, or covariance 'HC0' in coefficientTable.`,
  );
}
