import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { badCell, numbersOrNaN, requireNewColumns } from '../../data/access.js';
import { cellAt, type ColumnData, rowsWhere, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import type { FeatureGroup } from '../../linalg/feature-groups.js';
import { denseRows, type Rows, SparseRowsBuilder, toDenseRows, sliceRows } from '../../linalg/rows.js';
import { checkSize } from '../../linalg/vector.js';
import { BuiltInTransformer } from '../built-in.js';
import { handleInvalid } from '../shared-params.js';

const BATCH_VALUES = 1 << 15;

const params = {
  inputCols: param.strings({ default: undefined, doc: 'The numeric, boolean and vector columns to join.' }),
  outputCol: param.string({ default: 'features', doc: 'The output column.' }),
  handleInvalid,
};

function isMissing(column: ColumnData, row: number): boolean {
  return column.nulls?.[row] === 1 || ('values' in column && Number.isNaN(column.values[row]));
}

function firstMissing(column: ColumnData): number {
  for (let row = 0; row < column.length; row++) if (isMissing(column, row)) return row;
  return -1;
}

/** A column as vectors, with NaN in place of what is missing. */
function asRows(name: string, column: ColumnData): Rows {
  if (column.type !== 'vector') return denseRows(column.length, 1, numbersOrNaN(name, column));
  if (!column.nulls?.includes(1)) return column.rows;
  const { numCols } = column.rows;
  const unknown = denseRows(1, numCols, new Float64Array(numCols).fill(NaN));
  const builder = new SparseRowsBuilder(column.length);
  for (let row = 0; row < column.length; row++) {
    if (column.nulls[row]) builder.addRow(unknown, 0);
    else builder.addRow(column.rows, row);
    builder.endRow();
  }
  return builder.finish(numCols);
}

function groupsOf(name: string, column: ColumnData): readonly FeatureGroup[] {
  if (column.type !== 'vector') return [{ name, categories: column.metadata?.categories }];
  const own = column.metadata?.features?.map((group) => ({ ...group, name: `${name}_${group.name}` }));
  return own ?? [{ name, size: column.rows.numCols }];
}

/** Dense, unless a sparse input makes the sparse form the smaller one. */
function* join(parts: readonly Rows[], numRows: number): Steps<Rows> {
  const offsets = [0];
  for (const part of parts) offsets.push(offsets.at(-1)! + part.numCols);
  const width = checkSize(offsets.at(-1), 'the size of the joined vector');
  const stored = parts.reduce((count, part) => count + part.values.length, 0);
  const batch = Math.ceil((BATCH_VALUES * numRows) / Math.max(stored, numRows, 1));

  if (1.5 * stored < numRows * width) {
    const builder = new SparseRowsBuilder(numRows, stored);
    for (let row = 0; row < numRows; row++) {
      for (let k = 0; k < parts.length; k++) builder.addRow(parts[k], row, offsets[k]);
      builder.endRow();
      if (row % batch === 0) yield;
    }
    return builder.finish(width);
  }
  const joined = denseRows(numRows, width);
  for (let start = 0; start < numRows; start += batch) {
    parts.forEach((part, k) => {
      const { values, numRows: count, numCols } = toDenseRows(sliceRows(part, start, Math.min(numRows, start + batch)));
      for (let i = 0, to = start * width + offsets[k]; i < count; i++, to += width) {
        for (let j = 0; j < numCols; j++) joined.values[to + j] = values[i * numCols + j];
      }
    });
    yield;
  }
  return joined;
}

export interface VectorAssembler extends Accessors<typeof params> {}

/** Joins columns into one vector column, and keeps their names as the features' names. */
export class VectorAssembler extends BuiltInTransformer<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'VectorAssembler', params }, options);
  }

  /** @internal */
  protected async apply(input: DataFrame, run: Run): Promise<DataFrame> {
    const { inputCols, outputCol } = this.params;
    if (!inputCols?.length) throw new ParameterError('inputCols is not set. Name the columns to join.');
    if (outputCol === '') return input;
    requireNewColumns(input, [outputCol]);
    const frame = this.withoutInvalid(input, inputCols);
    const parts = inputCols.map((name) => asRows(name, frame.require(name)));
    const groups = inputCols.flatMap((name) => groupsOf(name, frame.require(name)));
    return frame.append([[outputCol, vectorColumn(await run.finish(join(parts, frame.count())), groups)]]);
  }

  private withoutInvalid(frame: DataFrame, names: readonly string[]): DataFrame {
    if (this.params.handleInvalid === 'keep') return frame;
    const flawed = names.filter((name) => firstMissing(frame.require(name)) >= 0);
    const columns = flawed.map((name) => frame.require(name));
    if (flawed.length === 0) return frame;
    if (this.params.handleInvalid === 'skip') {
      return frame.take(rowsWhere(frame.count(), (row) => !columns.some((column) => isMissing(column, row))));
    }
    const row = firstMissing(columns[0]);
    throw badCell(flawed[0], row, cellAt(columns[0], row), "Fill it in, or set handleInvalid to 'skip' or 'keep'.");
  }
}
