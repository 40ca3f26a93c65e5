import { ColumnPlan } from '../columns/plan.js';
import { MAX_CLASSES } from '../estimators/instances.js';
import { SummarizedModel } from '../estimators/summarized-model.js';
import type { Stage } from '../framework/stage.js';
import { checkTargets, refuseOwnStage } from './checks.js';
import { figuresOf } from './figures.js';
import type { Job } from './job.js';
import { numberIn, operator, stageParams } from './literals.js';
import { named, type Relation, withColumns } from './plans.js';

/** An evaluator's metric, or a model's summary. */
export async function evaluateRemotely(job: Job, stage: Stage, input: Relation): Promise<unknown> {
  refuseOwnStage(stage);
  const params = stage.anyParams;
  const isModel = stage instanceof SummarizedModel;
  const numbers = [
    ...new Set([
      params.labelCol,
      params.weightCol,
      params.censorCol,
      !isModel && params.metricName !== 'logLoss' && params.predictionCol,
    ]),
  ].filter((name): name is string => Boolean(name));
  const plan = new ColumnPlan(await job.cluster.columnsOf(input));
  for (const name of numbers) plan.need(name, 'numbers');
  const numClasses = 'numClasses' in stage ? MAX_CLASSES : stage.hasParam('numBins') ? 2 : undefined;
  await checkTargets(job.cluster, input, params, numClasses);
  // Spark takes no booleans as labels, and only doubles as predictions.
  const dataset = withColumns(
    input,
    numbers.map((name) => [name, `double(${named(name)})`]),
  );
  if (isModel) return stage.summaryOfFigures(await figuresOf(job, stage, dataset));
  const evaluate = { evaluator: operator(stage.typeName, 'evaluator'), params: stageParams(stage.toSaved()), dataset };
  return numberIn((await job.cluster.learn({ evaluate })).param);
}
