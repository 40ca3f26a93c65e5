import { quote } from '../../core/text.js';
import type { FormulaState } from '../../definitions/features/formula-terms.js';
import { paramsOf, type SavedStage, unwrap } from '../saved-stage.js';

export const indexInVector = (name: string): string =>
  `the vectors in column ${quote(name)} have indices among their features, of which Spark's Interaction loses the index 0 in a sparse row. Give it the column of indices itself, or a OneHotEncoder's output`;

/** Spark's formulas expand indices within an interaction, as they do text. We multiply by the index. */
export function indexInInteraction(model: SavedStage): string | undefined {
  /** The columns that have indices, and whether each is a vector. */
  const indexed = new Map<string | undefined, boolean>();
  /** Numbers to us, and indices to Spark. */
  const nominalInSpark = new Set<string | undefined>();
  for (const stage of unwrap(model).stages) {
    const {
      inputCol,
      featuresCol,
      inputCols = [inputCol ?? featuresCol],
      outputCol,
      outputCols = [outputCol],
      predictionCol,
      rawPredictionCol,
    } = paramsOf(stage);
    const isIndexer = /^(StringIndexerModel|Bucketizer)$/.test(stage.type);
    const passesOn =
      /^Vector(Assembler|Slicer)$|SelectorModel$/.test(stage.type) && inputCols.some((name) => indexed.has(name));
    if (isIndexer || passesOn || stage.type === 'VectorIndexerModel')
      for (const name of outputCols) indexed.set(name, !isIndexer);
    const vector = stage.type === 'Interaction' && inputCols.find((name) => indexed.get(name));
    if (vector) return indexInVector(vector);
    if (rawPredictionCol !== undefined) nominalInSpark.add(predictionCol);
    if (stage.type === 'TargetEncoderModel')
      for (const name of [...outputCols, ...inputCols.map((input) => `${input}_indexed`)]) nominalInSpark.add(name);
    const nominal = inputCols.find((name) => name && nominalInSpark.has(name));
    if (nominal && stage.type === 'VectorAssembler') nominalInSpark.add(outputCol);
    if (nominal && stage.type === 'Interaction')
      return `Spark's Interaction takes the predictions or the means in column ${quote(nominal)} for indices, and ours takes them for numbers`;
    const { terms = [] } = (stage.state ?? {}) as Partial<FormulaState>;
    const term = terms.find((own) => own.length > 1 && own.some((name) => indexed.has(name)));
    if (term)
      return `the term ${quote(term.join(':'))} has a column of indices, which Spark expands and orthant does not. Use the text, or a OneHotEncoder's output`;
  }
  return undefined;
}
