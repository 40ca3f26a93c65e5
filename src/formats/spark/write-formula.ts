// Spark applies a formula through a pipeline of other stages, which is built here.
import type { AnyParams } from '../../core/param.js';
import type { ParamsOf } from '../../definitions/all.js';
import { dropsLast, firstFunction, type FormulaState } from '../../definitions/features/formula-terms.js';
import type { Labels } from '../../definitions/features/string-indexer.js';
import { inexpressible, oneRow, type Output, paramsJson, type Table } from './output.js';

type InnerStage = readonly [type: string, params: AnyParams, data?: Table];

export const labelsTable = (labelsArray: Labels['labelsArray']): Table =>
  oneRow({ labelsArray: [{ array: { array: 'string' } }, labelsArray] });
export const sizesTable = (categorySizes: readonly number[]): Table =>
  oneRow({ categorySizes: [{ array: 'integer' }, categorySizes] });

function innerStages(
  formula: FormulaState,
  { featuresCol, labelCol, handleInvalid }: ParamsOf<'RFormulaModel'>,
  uid: string,
): InnerStage[] {
  const stages: InnerStage[] = [];
  /** Each temporary column, and what its features are to be called. */
  const prefixes = new Map<string, string>();
  const temporary = (prefix: string): string => {
    const name = `${uid}_step${prefixes.size}`;
    prefixes.set(name, prefix);
    return name;
  };
  const index = (inputCol: string, outputCol: string, labels: readonly string[]): string => {
    stages.push(['StringIndexerModel', { inputCol, outputCol, handleInvalid }, labelsTable([labels])]);
    return outputCol;
  };
  for (const [inputCol, size] of formula.vectorSizes)
    stages.push(['VectorSizeHint', { inputCol, size, handleInvalid: 'optimistic' }]);
  const indexed = new Map(
    formula.categories.map(([name, labels]) => [name, index(name, temporary(`${name}_`), labels)]),
  );

  const drops = dropsLast(formula);
  const effects = formula.terms.map((term, i) => {
    const inputCols = term.map((name) => indexed.get(name) ?? name);
    if (term.length === 1 && !indexed.has(term[0])) return term[0];
    const outputCol = temporary(term.length > 1 ? '' : `${term[0]}_`);
    if (term.length > 1) {
      stages.push(['Interaction', { inputCols, outputCol }]);
    } else {
      const categorySizes = [new Map(formula.categories).get(term[0])!.length + Number(handleInvalid === 'keep')];
      const params = { inputCols, outputCols: [outputCol], dropLast: drops[i] };
      stages.push(['OneHotEncoderModel', params, sizesTable(categorySizes)]);
    }
    return outputCol;
  });

  const rewrites = new Map(Array.from(prefixes, ([name, prefix]) => [`${name}_`, prefix]));
  stages.push(
    ['VectorAssembler', { inputCols: effects, outputCol: featuresCol, handleInvalid }],
    [
      'VectorAttributeRewriter',
      {},
      oneRow({ vectorCol: ['string', featuresCol], prefixesToRewrite: [{ map: ['string', 'string'] }, rewrites] }),
    ],
    ['ColumnPruner', {}, oneRow({ columnsToPrune: [{ array: 'string' }, [...prefixes.keys()]] })],
  );
  if (formula.labelCategories) index(formula.label!, labelCol, formula.labelCategories);
  return stages;
}

export function writeFormula(out: Output, uid: string, formula: FormulaState, params: ParamsOf<'RFormulaModel'>): void {
  if (formula.event !== undefined)
    throw inexpressible(
      'RFormulaModel',
      "Spark's formulas have no Surv(). Write `time ~ …`, and set the estimator's censorCol",
    );
  const called = firstFunction(formula);
  if (called) throw inexpressible('RFormulaModel', `Spark's formulas have no ${called}(). Make that column beforehand`);
  const { label = '', terms, hasIntercept } = formula;
  out.table(
    'data',
    oneRow({
      label: ['string', label],
      terms: [{ array: { array: 'string' } }, terms],
      hasIntercept: ['boolean', hasIntercept],
    }),
  );
  const [inner, stages] = [out.within('pipelineModel'), innerStages(formula, params, uid)];
  const stageUids = stages.map(([type, own, data], position) => {
    const ownUid = `${uid}_${position}`;
    const folder = inner.stage(position, stages.length, ownUid);
    folder.metadata({ className: `org.apache.spark.ml.feature.${type}`, uid: ownUid, params: paramsJson(own) });
    if (data) folder.table('data', data);
    return ownUid;
  });
  inner.metadata({
    className: 'org.apache.spark.ml.PipelineModel',
    uid: `${uid}_pipeline`,
    params: paramsJson({ stageUids }),
  });
}
