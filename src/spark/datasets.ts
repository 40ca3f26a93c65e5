// Training rows in the types with which Spark learns what a local fit would.
import type { DataFrame } from '../data/frame.js';
import { columnPairs } from '../definitions/features/columns.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import { paramsOf, type SavedStage } from '../formats/saved-stage.js';
import { filter, named, type Relation, withColumns } from './plans.js';
import { spelt } from './spelling.js';

/** Spark indexes no booleans, and spells a float or a decimal otherwise than the double that we would fetch. */
function indexable(input: Relation, columns: DataFrame, names: readonly string[]): Relation {
  const others = names.filter((name) => columns.require(name).type !== 'integer');
  return spelt(input, columns, new Map(others.map((name) => [name, 'float'])));
}

export function datasetFor(estimator: SavedStage, input: Relation, columns: DataFrame): Relation {
  const params = paramsOf(estimator);
  if (estimator.type === 'StringIndexer')
    return indexable(
      input,
      columns,
      columnPairs(params).map((pair) => pair.input),
    );
  if (estimator.type === 'RFormula') {
    const { label } = parseFormula(params.formula as string);
    return indexable(input, columns, params.forceIndexLabel && label ? [label] : []);
  }
  const { labelCol, censorCol, weightCol, validationIndicatorCol: held } = params;
  const booleans = [labelCol, censorCol].filter((name): name is string => columns.data.get(name!)?.type === 'boolean');
  const casts = booleans.map((name): [string, string] => [name, `double(${named(name)})`]);
  const typed = withColumns(input, held ? [...casts, [held, `boolean(${named(held)})`]] : casts);
  // Spark would count rows without weight among the degrees of freedom.
  const isWeightedGlm = weightCol && estimator.type === 'GeneralizedLinearRegression';
  return isWeightedGlm ? filter(typed, `NOT double(${named(weightCol)}) <=> 0D`) : typed;
}
