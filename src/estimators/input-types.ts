// A column's type can depend on the rows that it came with: 9 is an integer in a CSV file and a float in a row object,
// and 10001 is text only beside SW1. Categories and hashes depend on the type, so a pipeline restores its training's.
import { quote } from '../core/text.js';
import { isNumeric, wrongType } from '../data/access.js';
import { type ColumnData, type ColumnType, nullMask, vectorColumn } from '../data/column.js';
import type { DataFrame } from '../data/frame.js';
import { parseNumber } from '../data/io/number-scanner.js';
import { type Dialect, speltText, withDecimalComma } from '../data/spelling.js';
import { SparseRowsBuilder } from '../linalg/rows.js';
import { asText } from './feature/categories.js';

export interface InputType {
  readonly name: string;
  readonly type: ColumnType;
  /** Of a vector. */
  readonly size?: number;
  /** Of the CSV file that the column came from. */
  readonly dialect?: Dialect;
}

export function inputTypesOf(frame: DataFrame, names: Iterable<string>): InputType[] {
  return [...names]
    .filter((name) => frame.data.has(name))
    .map((name) => {
      const column = frame.require(name);
      const size = column.type === 'vector' ? column.rows.numCols : undefined;
      return { name, type: column.type, size, ...(column.dialect && { dialect: column.dialect }) };
    });
}

type Warn = (message: string) => void;

function nullVectors({ length, nulls }: ColumnData, size: number): ColumnData {
  const builder = new SparseRowsBuilder(length);
  for (let row = 0; row < length; row++) builder.endRow();
  return { ...vectorColumn(builder.finish(size)), nulls };
}

/** Reads a CSV file's numbers by the habits of the training file, where the new file does not show its own. */
function inDialect(column: ColumnData, { name, dialect: trained }: InputType, warn: Warn): ColumnData {
  if (!trained || !column.dialect || !('values' in column)) return column;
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

function conform(read: ColumnData, input: InputType, warn: Warn): ColumnData {
  const { name, type, size } = input;
  const text = type === 'string' && speltText(read);
  if (text) return { ...text, wasNumbers: isNumeric(read) };
  const column = type === 'string' ? read : inDialect(read, input, warn);
  if (column.type === type) return column;
  if (column.nulls?.includes(0) === false) return type === 'vector' ? nullVectors(column, size!) : column;
  if (column.type === 'string' && isNumeric({ type })) throw wrongType(name, column, 'numbers, as it did in training');
  if (!isNumeric(column)) return column;
  const spelt = column.type === 'double' ? { ...column, spellsWhole: true } : column;
  if (type === 'string') return { ...asText(spelt), wasNumbers: true };
  if (type === 'double') return column.type === 'integer' ? { ...column, type } : column;
  return spelt;
}

export function typedAsInTraining(frame: DataFrame, inputs: readonly InputType[], warn: Warn = () => {}): DataFrame {
  const columns = new Map(frame.data);
  for (const input of inputs)
    if (columns.has(input.name)) columns.set(input.name, conform(columns.get(input.name)!, input, warn));
  return frame.withData(columns);
}
