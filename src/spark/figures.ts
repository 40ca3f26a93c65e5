// A summary's figures, from sums that the cluster computes. The rows stay there.
import type { AnyParams } from '../core/param.js';
import { AFTSurvivalRegressionModel } from '../estimators/regression/aft-survival-regression.js';
import { GeneralizedLinearRegressionModel } from '../estimators/regression/generalized-linear-regression.js';
import { Bucketizer } from '../features/transformers.js';
import type { Transformer } from '../framework/stage.js';
import { sum } from '../linalg/arrays.js';
import { CURVE_BINS } from '../summary/classification-summary.js';
import { Confusion } from '../summary/confusion.js';
import { ThresholdCounts } from '../summary/curves.js';
import type { KnownFigures } from '../summary/summary.js';
import type { Cluster } from './cluster.js';
import type { Job } from './job.js';
import { numberIn, refuseOurOwn } from './literals.js';
import { aggregate, asArray, doubleSql, filter, named, project, type Relation, withColumns } from './plans.js';
import { applyModel, modelOnServer, withTransformer } from './transform.js';

const OUTPUTS = ['predictionCol', 'rawPredictionCol', 'probabilityCol'];
/** Up to this many rows, a local summary keeps every score too. */
const QUANTILES = 2 * CURVE_BINS;

function inputsOnly(input: Relation, { featuresCol, labelCol, weightCol, offsetCol, censorCol }: AnyParams): Relation {
  return project(
    input,
    [...new Set([featuresCol, labelCol, weightCol, offsetCol, censorCol])].flatMap((name) => (name ? named(name) : [])),
  );
}

/** The columns y, p and w; for two classes, score; and for survival, event. */
async function observed(job: Job, model: Transformer, input: Relation, hasScore: boolean): Promise<Relation> {
  const params = model.anyParams;
  const outputs = OUTPUTS.filter((name) => model.hasParam(name)).map((name) => [name, `orthant_${name}`]);
  const predicted = await applyModel(job, model, inputsOnly(input, params), Object.fromEntries(outputs));
  const weight = params.weightCol ? `double(${named(params.weightCol)})` : '1D';
  const columns = [`double(${named(params.labelCol!)}) AS y`, 'orthant_predictionCol AS p', `${weight} AS w`];
  if (params.censorCol) columns.push(`double(${named(params.censorCol)}) AS event`);
  if (!hasScore) return project(predicted, columns);
  return project(withColumns(predicted, [['orthant_scores', asArray(outputs.at(-1)![1])]]), [
    ...columns,
    'coalesce(get(orthant_scores, 1), 0D) AS score',
  ]);
}

/** Adds the column `bucket`, which has about as many rows for each of its values. */
async function withBuckets(cluster: Cluster, rows: Relation): Promise<Relation> {
  const literal = `array(${Array.from({ length: QUANTILES }, (_, k) => `${(k + 0.5) / QUANTILES}D`).join()})`;
  const table = await cluster.table(aggregate(rows, [], { edges: `percentile_approx(score, ${literal})` }));
  const edges = table.getChild('edges')!.get(0);
  const splits = [...new Set([-Infinity, ...Array.from<number>(edges).map((edge) => edge + 0), Infinity])];
  if (splits.length < 3) return withColumns(rows, [['bucket', 'score']]);
  return withTransformer(rows, new Bucketizer({ inputCol: 'score', outputCol: 'bucket', splits }).toSaved());
}

async function classificationFigures(cluster: Cluster, rows: Relation, hasScore: boolean): Promise<KnownFigures> {
  const totals = { w: 'sum(w)', n: 'double(count(*))' };
  const groups = hasScore
    ? aggregate(await withBuckets(cluster, rows), ['y', 'p', 'bucket'], { ...totals, least: 'min(score)' })
    : aggregate(rows, ['y', 'p'], totals);
  const table = await cluster.table(groups);
  const column = (name: string): Float64Array => Float64Array.from(table.getChild(name)!, (value) => value ?? NaN);
  const [labels, weights] = [column('y'), column('w')];
  const figures = { rows: sum(column('n')), confusion: Confusion.of(column('p'), labels, weights) };
  if (!hasScore) return figures;
  // Each bucket stands at its least score, so that every point of a curve is exact.
  const [buckets, least] = [column('bucket'), new Map<number, number>()];
  column('least').forEach((score, i) => least.set(buckets[i], Math.min(score, least.get(buckets[i]) ?? Infinity)));
  return {
    ...figures,
    counts: ThresholdCounts.of(
      buckets.map((bucket) => least.get(bucket)!),
      labels,
      weights,
      CURVE_BINS,
    ),
  };
}

async function regressionFigures(cluster: Cluster, observations: Relation): Promise<KnownFigures> {
  const { rows, count, total, squares, mean } = await cluster.figures(observations, {
    rows: 'count(*)',
    count: 'count_if(w > 0)',
    total: 'sum(w)',
    squares: 'sum(w * w)',
    mean: 'try_divide(sum(w * y), sum(w))',
  });
  const { least, greatest, ...sums } = await cluster.figures(observations, {
    scatter: `sum(w * pow(y - ${doubleSql(mean)}, 2))`,
    explained: `sum(w * pow(p - ${doubleSql(mean)}, 2))`,
    squaredError: 'sum(w * pow(y - p, 2))',
    absoluteError: 'sum(w * abs(y - p))',
    squaredLabels: 'sum(w * y * y)',
    least: 'min((y - p) * sqrt(w))',
    greatest: 'max((y - p) * sqrt(w))',
  });
  return {
    rows,
    count,
    errorSums: { ...sums, total, freedom: total - squares / total },
    devianceResiduals: [least, greatest],
  };
}

/** The concordance would need all rows in one order, so there is none. */
async function survivalFigures(cluster: Cluster, observations: Relation, scale: number): Promise<KnownFigures> {
  const z = `(ln(y) - ln(p)) / ${doubleSql(scale)}`;
  const { rows, ...sums } = await cluster.figures(observations, {
    rows: 'count(*)',
    events: 'sum(event)',
    loss: `sum(exp(${z}) + event * (${doubleSql(Math.log(scale))} - ${z}))`,
    logEventTimes: 'sum(event * ln(y))',
  });
  return { rows, survivalSums: sums };
}

async function glmFigures(job: Job, model: GeneralizedLinearRegressionModel, input: Relation): Promise<KnownFigures> {
  refuseOurOwn('GeneralizedLinearRegression', { family: model.getFamily() });
  const [objRef, params] = [await modelOnServer(job, model), model.paramValues];
  const rows = inputsOnly(input, params);
  // Ours count no row of weight 0.
  const evaluate = {
    method: 'evaluate',
    args: [{ input: params.weightCol ? filter(rows, `${named(params.weightCol)} > 0`) : rows }],
  };
  const figure = async (name: string): Promise<[string, number]> => [
    name,
    numberIn(await job.cluster.fetch(objRef, evaluate, name)),
  ];
  const figures: [string, number][] = [];
  for (const name of [
    'numInstances',
    'deviance',
    'nullDeviance',
    'dispersion',
    ...(params.family === 'tweedie' ? [] : ['aic']),
  ])
    figures.push(await figure(name));
  const { numInstances, ...known } = Object.fromEntries(figures);
  return { count: numInstances, ...known };
}

export async function figuresOf(job: Job, model: Transformer, input: Relation): Promise<KnownFigures> {
  if (model instanceof GeneralizedLinearRegressionModel) return glmFigures(job, model, input);
  const { numClasses } = model as { numClasses?: number };
  const rows = await observed(job, model, input, numClasses === 2);
  if (model instanceof AFTSurvivalRegressionModel) return survivalFigures(job.cluster, rows, model.scale);
  return numClasses ? classificationFigures(job.cluster, rows, numClasses === 2) : regressionFigures(job.cluster, rows);
}
