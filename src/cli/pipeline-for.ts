// From a formula and an estimator's name to a pipeline.
import { isBinomialGlm } from '../auto/estimator.js';
import { ParameterError } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import { quote, suggest } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { InvalidHandling } from '../definitions/features/columns.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import { callOf, termColumns } from '../definitions/features/formula-terms.js';
import { PredictionEstimator } from '../estimators/prediction-estimator.js';
import { extraInputs, learnerOf } from '../estimators/wrappers.js';
import type { RFormulaModel } from '../features/r-formula.js';
import type { Estimator, Model } from '../framework/stage.js';
import type { PipelineStage } from '../pipeline/pipeline.js';
import { UsageError } from './arguments.js';
import { classesOf } from './classes.js';
import { printWarning } from './output.js';
import type { Table } from './table.js';
import * as stages from '../stages.js';

const { IndexToString, RFormula, StringIndexer } = stages;

export type AnyEstimator = Estimator<Model, ParamTable>;

export const ESTIMATORS: readonly string[] = Object.keys(stages).filter(
  (name) => stages[name as keyof typeof stages].prototype instanceof PredictionEstimator,
);

export function estimatorNamed(name: string): AnyEstimator {
  if (ESTIMATORS.includes(name))
    return new (stages[name as keyof typeof stages] as unknown as new () => AnyEstimator)();
  throw new UsageError(`there is no estimator ${quote(name)}. ${suggest(name, ESTIMATORS)}`);
}

/** The formula again, with each text that is a term by itself as one categorical feature, and not as indicators. */
async function withIndices(
  { rows, sample, options }: Table,
  formula: RFormulaModel,
  free: (name: string) => string,
): Promise<PipelineStage[]> {
  const { terms } = formula.state;
  const isText = (name: string): boolean => sample.data.get(name)?.type === 'string';
  const inputCols = terms.flatMap((term) => (term.length === 1 && isText(term[0]) ? term : []));
  if (inputCols.length === 0) return [formula];
  const indexOf = (name: string): string => free(`${name}_index`);
  function written(name: string): string {
    const call = callOf(formula.state, name);
    return call ? name.replace(`(${call.column}`, () => `(\`${call.column}\``) : `\`${name}\``;
  }
  const right = terms.map((term) =>
    (term.length === 1 && isText(term[0]) ? [indexOf(term[0])] : term).map(written).join(':'),
  );
  const [handleInvalid, featuresCol] = [formula.getHandleInvalid(), formula.getFeaturesCol()];
  const indexer = await new StringIndexer({ inputCols, outputCols: inputCols.map(indexOf), handleInvalid }).fit(
    rows,
    options,
  );
  const rest = new RFormula({ handleInvalid, featuresCol, formula: `~ ${right.join(' + ')}` });
  return [indexer, await rest.fit(await indexer.transform(rows as DataFrame, options), { ...options, onWarning() {} })];
}

interface Layout {
  readonly own: AnyEstimator;
  readonly label: string;
  /** The columns that the estimator reads beside its features. */
  readonly reserved: string[];
  /** The formula for the features alone. */
  readonly terms: string;
  /** A name like this one that no column has. */
  free(name: string): string;
}

/** What follows from the names of the columns alone. */
function layOut(names: readonly string[], formula: string, estimator: AnyEstimator): Layout {
  const { label, event, labelFunction } = parseFormula(formula);
  if (label === undefined) throw new UsageError('the formula needs a label before the "~"');
  if (labelFunction) throw new UsageError(`the label is taken as it is in the file, without ${labelFunction}()`);
  if (event !== undefined && !estimator.hasParam('censorCol'))
    throw new ParameterError('Surv() is for AFTSurvivalRegression');
  const free = (name: string): string => (names.includes(name) ? free(`${name}_`) : name);
  const own = estimator.copy().setAnyParams({
    featuresCol: free('features'),
    labelCol: label,
    ...(event !== undefined && { censorCol: event }),
  });
  const reserved = [label, ...extraInputs(own).keys()];
  // The label stays out of the formula, whose extra category for unseen values would count as a class.
  const right = formula.slice(/^(`[^`]*`|[^~])*/.exec(formula)![0].length + 1).trim();
  const namesIn = (columns: readonly string[]): string[] => parseFormula(`~ ${right}`, columns).terms.flat();
  const [named, all] = [namesIn([]), namesIn(names)];
  const left = reserved.filter((name) => all.includes(name) && (name === label || !named.includes(name)));
  const terms = left.length > 0 ? `~ (${right})${left.map((name) => ` - \`${name}\``).join('')}` : `~ ${right}`;
  return { own, label, reserved, terms, free };
}

/** The columns that `pipelineFor` looks at. */
export function columnsFor(names: readonly string[], formula: string, estimator: AnyEstimator): string[] {
  const { reserved, terms } = layOut(names, formula, estimator);
  const wanted = new Set([...reserved, ...termColumns(parseFormula(terms, names))]);
  // A "." takes them in the file's order. One that the file lacks stays, to be an error.
  return [...names.filter((name) => wanted.delete(name)), ...wanted];
}

/** The stages, and the columns that they read. */
export async function pipelineFor(
  table: Table,
  formula: string,
  estimator: AnyEstimator,
  handling?: InvalidHandling,
): Promise<{ stages: PipelineStage[]; columns: string[] }> {
  const { own, label, reserved, terms, free } = layOut(table.names, formula, estimator);
  const learner = learnerOf(own);
  // Trees take missing values. To other models, an extra category would only repeat the intercept.
  const handleInvalid = handling ?? (learner.hasParam('maxDepth') ? 'keep' : 'error');
  const encoder = new RFormula({ formula: terms, featuresCol: free('features'), handleInvalid });
  // On all rows, so that the held-out ones have no unknown category. It sees no label.
  const features = await encoder.fit(table.rows, table.options);
  if (!encoder.hasIntercept && learner.hasParam('fitIntercept')) learner.setAnyParams({ fitIntercept: false });
  const encoders = learner.hasParam('categorySmoothing') ? await withIndices(table, features, free) : [features];
  const used = termColumns(features.state);
  const columns = [...reserved, ...used];
  if (own.hasParam('featureIndex') && used.length > 1)
    printWarning('Isotonic regression uses one feature, by --featureIndex.');
  const isText = table.sample.require(label).type === 'string';
  const isBinomial = isBinomialGlm(own) && isText;
  const labels = own.hasParam('rawPredictionCol') || isBinomial ? await classesOf(table, label) : undefined;
  if (!labels) return { stages: [...encoders, own], columns };

  const indexer = stages.StringIndexerModel.fromLabels(labels, { inputCol: label, outputCol: free('labelIndex') });
  const namer = new IndexToString({
    inputCol: own.get('predictionCol') as string,
    outputCol: free('predictedLabel'),
    labels: isText ? labels : labels.map((text) => text.replace(/\.0$/, '')),
  });
  const indexed = [...encoders, indexer, own.setAnyParams({ labelCol: free('labelIndex') })];
  return { stages: isBinomial ? indexed : [...indexed, namer], columns };
}
