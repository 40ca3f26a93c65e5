// A column's type can depend on the rows that it came with: 9 is an integer in a CSV file and a float in a row object,
// and 10001 is text only beside SW1. Categories and hashes depend on the type, so a pipeline restores its training's.
import { SparseRowsBuilder } from '../linalg/rows.js';
import { badCell, isNumeric, wrongType } from './access.js';
import { asText } from './cell-text.js';
import {
  type ColumnData,
  type ColumnMetadata,
  type ColumnType,
  type Dialect,
  nullMask,
  numericColumn,
  type StringColumn,
  vectorColumn,
} from './column.js';
import { metadataIn } from './metadata-text.js';
import { isGapMark } from './parse-amount.js';
import { plainSpelling } from './parse-number.js';
import { speltText } from './spelling.js';

export interface InputType {
  readonly name: string;
  readonly type: ColumnType;
  /** Of a vector. */
  readonly size?: number;
  /** Of the CSV file that the column came from. */
  readonly dialect?: Dialect;
  /** Its categories or feature names as JSON, if it had any and a stage reads such things. */
  readonly metadata?: string;
  /** For numbers or booleans: whether text may stand for them, if it spells them or marks gaps. */
  readonly parsesText?: boolean;
}

function nullVectors({ length, nulls }: ColumnData, size: number): ColumnData {
  const builder = new SparseRowsBuilder(length);
  for (let row = 0; row < length; row++) builder.endRow();
  return vectorColumn(builder.finish(size), undefined, nulls);
}

/** Vectors that are all null, from a stage that cannot tell their size. */
export const hasNoSize = (column: ColumnData): boolean => column.type === 'vector' && column.rows.numCols === 0;

/** A form sends "42", and one "?" makes text of a file's column. */
function parsed(column: StringColumn, { name, type, dialect }: InputType): ColumnData {
  const { codes, dictionary, length } = column;
  const mark = column.dialect?.decimal ?? (column.dialect && dialect?.decimal) ?? '.';
  const known: number[] = [];
  function valueAt(row: number): number {
    const text = dictionary[codes[row]];
    if (isGapMark(text)) return NaN;
    const value =
      type === 'boolean' ? ['false', 'true'].indexOf(text.trim().toLowerCase()) : Number(plainSpelling(text, mark));
    if (type === 'boolean' ? value >= 0 : !Number.isNaN(value)) return value;
    throw badCell(name, row, text, `The column had ${type === 'boolean' ? 'booleans' : 'numbers'} in training.`);
  }
  const values = new Float64Array(length).map((_, row) =>
    column.nulls?.[row] ? NaN : (known[codes[row]] ??= valueAt(row)),
  );
  const nulls = nullMask(length, (row) => Number.isNaN(values[row]));
  return numericColumn(values, type === 'boolean' ? type : 'double', nulls);
}

function ofType(given: ColumnData, input: InputType): ColumnData {
  const { name, type, size } = input;
  const column = given.type === 'string' && input.parsesText ? parsed(given, input) : given;
  if (type === 'string' && column.spelling)
    return { ...speltText(column)!, wasNumbers: isNumeric(column), dialect: column.dialect ?? {} };
  if (column.type === type && !hasNoSize(column)) return column;
  if (column.nulls?.includes(0) === false) return type === 'vector' ? nullVectors(column, size!) : column;
  if (column.type === 'string' && isNumeric({ type })) throw wrongType(name, column, 'numbers, as it did in training');
  if (!isNumeric(column)) return column;
  const spelt = column.type === 'double' ? { ...column, spellsWhole: true } : column;
  if (type === 'string') return { ...asText(spelt), wasNumbers: true };
  if (type === 'double') return column.type === 'integer' ? { ...column, type } : column;
  return spelt;
}

/** Read once, and not for each served row. */
const described = new WeakMap<InputType, ColumnMetadata>();

export function conform(given: ColumnData, input: InputType): ColumnData {
  const column = ofType(given, input);
  const isAsInTraining = column.type === 'vector' ? column.rows.numCols === input.size : input.size === undefined;
  if (input.metadata === undefined || column.metadata || !isAsInTraining) return column;
  if (!described.has(input)) described.set(input, metadataIn(input.metadata, column) ?? {});
  return { ...column, metadata: described.get(input) };
}
