// What a local call refuses, and Spark would let pass or get wrong.
import { ColumnPlan } from '../columns/plan.js';
import { blameStage, DataError, ParameterError, UnavailableError } from '../core/errors.js';
import type { AnyParams } from '../core/param.js';
import type { Run } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { FormulaState } from '../definitions/features/formula-terms.js';
import { nominalsOf } from '../definitions/features/interaction.js';
import { PredictionModel } from '../estimators/prediction-model.js';
import { insteadOf } from '../formats/spark/forms.js';
import { indexInVector } from '../formats/spark/interactions.js';
import type { Stage } from '../framework/stage.js';
import type { Cluster } from './cluster.js';
import { limit, named, type Relation } from './plans.js';

export function refuseBackend({ options: { backend = 'auto' } }: Run): void {
  if (backend !== 'auto')
    throw new ParameterError(`a frame on a cluster is worked on there, not on the backend '${backend}'`);
}

export async function requireRemoteRows(cluster: Cluster, input: Relation): Promise<void> {
  if ((await cluster.figures(limit(input, 1), { rows: 'count(*)' })).rows === 0)
    throw new DataError('the data has no rows');
}

/** Returns what a fit should warn of. */
export function checkColumns(stage: Stage, columns: DataFrame): readonly string[] {
  const plan = new ColumnPlan(columns);
  stage.planColumns(plan);
  const dotted = [...plan.needed].find((name) => /[.`]/.test(name));
  if (dotted)
    throw new DataError(`Spark's stages take no dot or backtick in a name. Rename ${quote(dotted)} with selectExpr.`);
  const byLetters = new Map<string, string>();
  for (const name of plan.names) {
    const twin = byLetters.get(name.toLowerCase());
    if (twin)
      throw new DataError(
        `Spark takes ${quote(name)} and ${quote(twin)} for one column. Give the output another name.`,
      );
    byLetters.set(name.toLowerCase(), name);
  }
  if (!(stage instanceof PredictionModel) || stage.hasParam('featureIndex')) return plan.warnings;
  const features = columns.require(stage.get('featuresCol') as string);
  const size = features.type === 'vector' && features.rows.numCols;
  if (size && size !== stage.numFeatures)
    throw new DataError(`the model takes ${stage.numFeatures} features, but the data has ${size}`);
  return plan.warnings;
}

/** Spark would expand such a column, and the local model would not. */
export function refuseIndexInInteraction({ terms }: FormulaState, columns: DataFrame): void {
  const hasLevels = (name: string): boolean => {
    const { categories, features = [] } = columns.data.get(name)?.metadata ?? {};
    return [categories, ...features.map((group) => group.categories)].some((own) => own && own.join() !== '0.0,1.0');
  };
  const name = terms
    .filter((term) => term.length > 1)
    .flat()
    .find(hasLevels);
  if (name)
    throw new DataError(
      `the indices in ${quote(name)} cannot be in an interaction. Use the text, or a OneHotEncoder's output.`,
    );
}

export function refuseIndexInVector(names: readonly string[], columns: DataFrame): void {
  const name = names.find((own) => nominalsOf(columns.require(own).metadata?.features ?? []).length > 0);
  if (name) throw new DataError(indexInVector(name), { column: name });
}

/** Checks the labels and the weights, in one pass. `numClasses` is the limit of a classifier's labels. */
export async function checkTargets(
  cluster: Cluster,
  input: Relation,
  { labelCol = '', weightCol }: AnyParams,
  numClasses?: number,
): Promise<{ largest: number; distinct: number }> {
  const [label, weight] = [`double(${named(labelCol)})`, weightCol ? `double(${named(weightCol)})` : '1D'];
  // To Spark, NaN is above infinity.
  const isFinite = (x: string): string => `abs(${x}) < double('Infinity')`;
  const isClass = `${label} >= 0 AND ${label} < ${numClasses} AND ${label} % 1 = 0`;
  const { rows, labels, weights, total, ...found } = await cluster.figures(input, {
    rows: 'count(*)',
    labels: `count_if(${numClasses ? isClass : isFinite(label)})`,
    weights: `count_if(${weight} >= 0 AND ${isFinite(weight)})`,
    total: `sum(${weight})`,
    largest: `max(${label})`,
    distinct: numClasses ? `size(collect_set(${label}))` : '0',
  });
  if (rows === 0) throw new DataError('the data has no rows');
  const rule = numClasses ? `a whole number from 0 to ${numClasses - 1}` : 'a finite number';
  if (labels < rows) throw new DataError(`in ${rows - labels} rows, column ${quote(labelCol)} is not ${rule}`);
  if (weights < rows)
    throw new DataError(`in ${rows - weights} rows, column ${quote(weightCol)} is not a finite number from 0`);
  if (total === 0) throw new DataError(`every weight in column ${quote(weightCol)} is 0`);
  return found;
}

export function refuseOwnStage({ ownDefinition: own, typeName }: Stage): void {
  const instead = insteadOf(typeName);
  if (instead && !own) throw blameStage(typeName, new UnavailableError(`Spark lacks this stage. ${instead}.`));
  if (!own) return;
  const advice = 'Make its columns with SQL, or collect the rows first.';
  throw blameStage(
    typeName,
    new UnavailableError(`a stage from defineStage runs JavaScript, which a Spark cluster cannot. ${advice}`),
  );
}
