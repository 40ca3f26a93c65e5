// From a formula and an estimator's name to a pipeline.
import { isNumeric, numbersOrNaN } from '../columns/access.js';
import { DataError, ParameterError } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import { quote, suggest } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { InvalidHandling } from '../definitions/features/columns.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import { callOf, termColumns } from '../definitions/features/formula-terms.js';
import { PredictionEstimator } from '../estimators/prediction-estimator.js';
import { findLabels } from '../features/categories.js';
import type { RFormulaModel } from '../features/r-formula.js';
import type { Estimator, Model } from '../framework/stage.js';
import type { PipelineStage } from '../pipeline/pipeline.js';
import { UsageError } from './arguments.js';
import { printWarning } from './output.js';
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

/** Whether the labels are 0, 1, 2, … already. */
function isIndexed(frame: DataFrame, label: string): boolean {
  const column = frame.require(label);
  if (!isNumeric(column)) return false;
  const values = new Set(numbersOrNaN(label, column).filter((value) => !Number.isNaN(value)));
  return [...values].every((value) => Number.isInteger(value) && value >= 0 && value < Math.max(2, values.size));
}

/** The formula again, with each text that is a term by itself as one categorical feature, and not as indicators. */
async function withIndices(
  frame: DataFrame,
  formula: RFormulaModel,
  free: (name: string) => string,
): Promise<PipelineStage[]> {
  const { terms } = formula.state;
  const isText = (name: string): boolean => frame.data.get(name)?.type === 'string';
  const inputCols = terms.flatMap((term) => (term.length === 1 && isText(term[0]) ? term : []));
  if (inputCols.length === 0) return [formula];
  const indexOf = (name: string): string => free(`${name}_index`);
  const written = (name: string): string => (callOf(formula.state, name) ? name : `\`${name}\``);
  const right = terms.map((term) =>
    (term.length === 1 && isText(term[0]) ? [indexOf(term[0])] : term).map(written).join(':'),
  );
  const [handleInvalid, featuresCol] = [formula.getHandleInvalid(), formula.getFeaturesCol()];
  const indexer = await new StringIndexer({ inputCols, outputCols: inputCols.map(indexOf), handleInvalid }).fit(frame);
  const rest = new RFormula({ handleInvalid, featuresCol, formula: `~ ${right.join(' + ')}` });
  return [indexer, await rest.fit(await indexer.transform(frame), { onWarning() {} })];
}

/** The stages, and the columns that they read. */
export async function pipelineFor(
  frame: DataFrame,
  formula: string,
  estimator: AnyEstimator,
  handling?: InvalidHandling,
): Promise<{ stages: PipelineStage[]; columns: string[] }> {
  const { label, event, labelFunction } = parseFormula(formula);
  if (label === undefined) throw new UsageError('the formula needs a label before the "~"');
  if (labelFunction) throw new UsageError(`the label is taken as it is in the file, without ${labelFunction}()`);
  if (event !== undefined && !estimator.hasParam('censorCol'))
    throw new ParameterError('Surv() is for AFTSurvivalRegression');
  const free = (name: string): string => (frame.data.has(name) ? free(`${name}_`) : name);
  const own = estimator.copy().setAnyParams({
    featuresCol: free('features'),
    labelCol: label,
    ...(event !== undefined && { censorCol: event }),
  });
  const reserved = ['labelCol', 'censorCol', 'weightCol', 'offsetCol', 'validationIndicatorCol'].flatMap(
    (name) => (own.hasParam(name) && own.get(name)) || [],
  ) as string[];
  // The label stays out of the formula, whose extra category for unseen values would count as a class.
  const right = formula.slice(/^(`[^`]*`|[^~])*/.exec(formula)![0].length + 1).trim();
  const namesIn = (columns: string[]): string[] => parseFormula(`~ ${right}`, columns).terms.flat();
  const [named, all] = [namesIn([]), namesIn(frame.columns)];
  const left = reserved.filter((name) => all.includes(name) && (name === label || !named.includes(name)));
  const terms = left.length > 0 ? `~ (${right})${left.map((name) => ` - \`${name}\``).join('')}` : `~ ${right}`;
  // Trees take missing values. To other models, an extra category would only repeat the intercept.
  const handleInvalid = handling ?? (own.hasParam('maxDepth') ? 'keep' : 'error');
  const encoder = new RFormula({ formula: terms, featuresCol: free('features'), handleInvalid });
  // On all rows, so that the held-out ones have no unknown category. It sees no label.
  const features = await encoder.fit(frame, { onWarning: printWarning });
  if (!encoder.hasIntercept && own.hasParam('fitIntercept')) own.setAnyParams({ fitIntercept: false });
  const encoders = own.hasParam('categorySmoothing') ? await withIndices(frame, features, free) : [features];
  const used = termColumns(features.state);
  const columns = [...reserved, ...used];
  if (own.hasParam('featureIndex') && used.length > 1)
    printWarning('Isotonic regression uses one feature, by --featureIndex.');
  const isText = frame.require(label).type === 'string';
  const isBinomial = own.hasParam('linkPower') && own.get('family') === 'binomial' && isText;
  if ((!own.hasParam('rawPredictionCol') && !isBinomial) || isIndexed(frame, label))
    return { stages: [...encoders, own], columns };

  const labels = findLabels(frame.require(label), 'alphabetAsc');
  if (isNumeric(frame.require(label))) labels.sort((a, b) => Number(a) - Number(b));
  if (labels.length > 20 && 2 * labels.length > frame.count())
    throw new DataError(
      `${quote(label)} has ${labels.length} different values in ${frame.count()} rows, too many for classes. Use a regressor.`,
    );
  const indexer = stages.StringIndexerModel.fromLabels(labels, { inputCol: label, outputCol: free('labelIndex') });
  const namer = new IndexToString({
    inputCol: own.get('predictionCol') as string,
    outputCol: free('predictedLabel'),
    labels: isText ? labels : labels.map((text) => text.replace(/\.0$/, '')),
  });
  const indexed = [...encoders, indexer, own.setAnyParams({ labelCol: free('labelIndex') })];
  return { stages: isBinomial ? indexed : [...indexed, namer], columns };
}
