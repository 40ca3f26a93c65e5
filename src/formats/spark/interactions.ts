import { quote } from '../../core/text.js';
import type { FormulaState } from '../../definitions/features/formula-terms.js';
import { paramsOf, type SavedStage, unwrap } from '../saved-stage.js';

/** Spark's formulas expand indices within an interaction, as they do text. We multiply by the index. */
export function indexInInteraction(model: SavedStage): string | undefined {
  const indexed = new Set<string>();
  for (const stage of unwrap(model).stages) {
    const params = paramsOf(stage);
    const isIndexer = /^(StringIndexerModel|VectorIndexerModel|Bucketizer)$/.test(stage.type);
    if (isIndexer || (stage.type === 'VectorAssembler' && params.inputCols?.some((name) => indexed.has(name))))
      for (const name of params.outputCols ?? [params.outputCol!]) indexed.add(name);
    const { terms = [] } = (stage.state ?? {}) as Partial<FormulaState>;
    const term = terms.find((own) => own.length > 1 && own.some((name) => indexed.has(name)));
    if (term)
      return `the term ${quote(term.join(':'))} has a column of indices, which Spark expands and orthant does not. Use the text, or a OneHotEncoder's output`;
  }
  return undefined;
}
