import { finiteNumbers } from '../columns/access.js';
import type { Run } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { AFTSurvivalRegressionModel } from '../estimators/regression/aft-survival-regression.js';
import { eachBlock } from '../framework/accumulator.js';
import { pointwiseLosses } from '../losses/pointwise.js';
import { type PipelineModel, splitAtPredictor } from '../pipeline/pipeline.js';
import type { Rows } from './data-file.js';

/** The few figures that say how good the model is on these rows. */
export async function score(pipeline: PipelineModel, rows: Rows, run: Run): Promise<Record<string, number>> {
  const { before, last: model } = splitAtPredictor(pipeline);
  if (!(model instanceof AFTSurvivalRegressionModel)) return (await pipeline.evaluate(rows, run.options)).figures;
  const columns = [model.getLabelCol(), model.getCensorCol(), model.getPredictionCol()];
  let [total, count] = [0, 0];
  await eachBlock(await before.transform(rows as DataFrame, run.options), run, async (block) => {
    const output = await model.transform(block, run.options);
    const [times, seen, predicted] = columns.map((name) => finiteNumbers(output, name));
    const scalar = Math.log(model.scale);
    times.forEach((time, row) => {
      const margin = Math.log(predicted[row]);
      total += pointwiseLosses.weibull({ margin, label: Math.log(time), extra: seen[row], scalar }).value;
    });
    count += times.length;
  });
  return { meanNegativeLogLikelihood: total / count };
}
