import { finiteNumbers } from '../columns/access.js';
import type { Run } from '../core/run.js';
import { alignColumns, formatShort } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import { AFTSurvivalRegressionModel } from '../estimators/regression/aft-survival-regression.js';
import { eachBlock } from '../framework/accumulator.js';
import { pointwiseLosses } from '../losses/pointwise.js';
import { evaluateThrough, type PipelineModel, splitAtPredictor } from '../pipeline/pipeline.js';
import { definedFigures } from '../summary/summary.js';
import type { Rows } from './data-file.js';

export type Scores = Record<string, number>;

/** The few figures that say how good the model is on these rows. */
export async function score(pipeline: PipelineModel, rows: Rows, run: Run): Promise<Scores> {
  const { before, last: model } = splitAtPredictor(pipeline);
  if (!(model instanceof AFTSurvivalRegressionModel)) return (await pipeline.evaluate(rows, run.options)).figures;
  return scoreFeatures(model, await before.transform(rows as DataFrame, run.options), run);
}

/** The same for rows that have been through the stages before the model. */
export async function scoreFeatures(model: AnyPredictionModel, rows: Rows, run: Run): Promise<Scores> {
  if (!(model instanceof AFTSurvivalRegressionModel)) return (await evaluateThrough(model, rows, run.options)).figures;
  const columns = [model.getLabelCol(), model.getCensorCol(), model.getPredictionCol()];
  let [total, count] = [0, 0];
  await eachBlock(rows, run, async (block) => {
    const output = await model.transform(block, run.options);
    const [times, seen, predicted] = columns.map((name) => finiteNumbers(output, name));
    const scalar = Math.log(model.scale);
    times.forEach((time, row) => {
      const margin = Math.log(predicted[row]);
      total += pointwiseLosses.weibull({ margin, label: Math.log(time), extra: seen[row], scalar }).value;
    });
    count += times.length;
  });
  return definedFigures({ meanNegativeLogLikelihood: total / count });
}

export function scoreLines(scores: Scores): string {
  return alignColumns(Object.entries(scores).map(([name, value]) => [`  ${name}`, formatShort(value)]));
}
