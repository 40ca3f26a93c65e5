// A column's type can depend on the rows that it came with: 9 is an integer in a CSV file and a float in a row object,
// and 10001 is text only beside SW1. Categories and hashes depend on the type, so a pipeline restores its training's.
import { isNumeric, wrongType } from '../data/access.js';
import { type ColumnData, type ColumnType, vectorColumn } from '../data/column.js';
import type { DataFrame } from '../data/frame.js';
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

function nullVectors({ length, nulls }: ColumnData, size: number): ColumnData {
  const builder = new SparseRowsBuilder(length);
  for (let row = 0; row < length; row++) builder.endRow();
  return { ...vectorColumn(builder.finish(size)), nulls };
}

function conform(read: ColumnData, { name, type, size, dialect }: InputType): ColumnData {
  const text = type === 'string' && speltText(read);
  if (text) return text;
  // A file that has only 950 and 1.200 does not show its decimal mark.
  const column = dialect?.decimal === ',' && read.dialect?.decimal !== '.' ? withDecimalComma(read) : read;
  if (column.type === type) return column;
  if (column.nulls?.includes(0) === false) return type === 'vector' ? nullVectors(column, size!) : column;
  if (column.type === 'string' && isNumeric({ type })) throw wrongType(name, column, 'numbers, as it did in training');
  if (!isNumeric(column)) return column;
  const spelt = column.type === 'double' ? { ...column, spellsWhole: true } : column;
  if (type === 'string') return { ...asText(spelt), wasNumbers: true };
  if (type === 'double') return column.type === 'integer' ? { ...column, type } : column;
  return spelt;
}

export function typedAsInTraining(frame: DataFrame, inputs: readonly InputType[]): DataFrame {
  const columns = new Map(frame.data);
  for (const input of inputs)
    if (columns.has(input.name)) columns.set(input.name, conform(columns.get(input.name)!, input));
  return frame.withData(columns);
}
