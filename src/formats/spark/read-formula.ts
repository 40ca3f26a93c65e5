import type { FormulaState } from '../../definitions/features/formula-terms.js';
import { type Folder, stageFolders } from './tables.js';

/** The formula's own pipeline follows from its terms, but for the categories and the sizes. */
export async function readFormula(folder: Folder, labelCol: string): Promise<FormulaState> {
  const [{ label, terms, hasIntercept }] = await folder.table();
  const inner = folder.within('pipelineModel');
  const [categories, vectorSizes]: [[string, string[]][], [string, number][]] = [[], []];
  let labelCategories: string[] | undefined;
  for (const stage of await stageFolders(inner, await inner.metadata())) {
    const { class: name, paramMap } = await stage.metadata();
    if (name.endsWith('.VectorSizeHint')) vectorSizes.push([paramMap.inputCol, paramMap.size]);
    if (!name.endsWith('.StringIndexerModel')) continue;
    const [{ labelsArray }] = await stage.table();
    if (paramMap.outputCol === labelCol) [labelCategories] = labelsArray;
    else categories.push([paramMap.inputCol, labelsArray[0]]);
  }
  return { label: label || undefined, terms, hasIntercept, categories, vectorSizes, labelCategories };
}
