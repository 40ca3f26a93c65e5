// The columns that a pipeline was trained on, and new data in their image.
import { type ColumnData, nullMask } from '../columns/column.js';
import { conform, hasNoSize, type InputType } from '../columns/conform.js';
import { metadataText } from '../columns/metadata-text.js';
import { parseNumber } from '../columns/parse-number.js';
import { withDecimalComma } from '../columns/spelling.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';

export function inputTypesOf(frame: DataFrame, names: Iterable<string>): InputType[] {
  return [...names]
    .filter((name) => frame.data.has(name))
    .map((name) => {
      const column = frame.require(name);
      const size = column.type === 'vector' ? column.rows.numCols : undefined;
      return { name, type: column.type, size, ...(column.dialect && { dialect: column.dialect }) };
    });
}

export function withMetadata(input: InputType, frame: DataFrame): InputType {
  const metadata = frame.data.get(input.name)?.metadata;
  return metadata ? { ...input, metadata: metadataText(metadata) } : input;
}

type Warn = (message: string) => void;

/** Reads a CSV file's numbers by the habits of the training file, where the new file does not show its own. */
function inDialect(column: ColumnData, { name, type, dialect: trained }: InputType, warn: Warn): ColumnData {
  if (type === 'string' || !trained || !column.dialect || !('values' in column)) return column;
  const { decimal, delimiter, nullValues } = column.dialect;
  const gaps = nullValues ? [] : (trained.nullValues ?? []).flatMap((text) => parseNumber(text) ?? []);
  const isGap = (row: number): boolean => column.nulls?.[row] === 1 || gaps.includes(column.values[row]);
  const own = gaps.length > 0 ? { ...column, nulls: nullMask(column.length, isGap) } : column;
  if (!column.spelling?.dependsOnMark || !trained.decimal) return own;
  // A file of one column does not even show a delimiter.
  if (decimal ? decimal !== trained.decimal : trained.decimal === ',' && delimiter === ',') {
    warn(
      `The numbers in column ${quote(name)} are read with the decimal mark "${decimal ?? ','}", but could have the other. The training file had "${trained.decimal}". Give the reader decimal to settle it.`,
    );
  }
  return !decimal && trained.decimal === ',' ? withDecimalComma(own) : own;
}

export function typedAsInTraining(frame: DataFrame, inputs: readonly InputType[], warn: Warn = () => {}): DataFrame {
  const columns = new Map(frame.data);
  for (const input of inputs)
    if (columns.has(input.name))
      columns.set(input.name, conform(inDialect(columns.get(input.name)!, input, warn), input));
  return frame.withData(columns);
}

/** Gives the null vectors of a user's stage the size that they had in training. */
export function sizedAsInTraining(frame: DataFrame, inputs: readonly InputType[]): DataFrame {
  const unsized = inputs.filter(({ name, size }) => size && frame.data.has(name) && hasNoSize(frame.require(name)));
  return unsized.length > 0 ? typedAsInTraining(frame, unsized) : frame;
}
