import { cellText } from '../../columns/cell-text.js';
import { cellAt, type ColumnData, isMissing } from '../../columns/column.js';
import { metadataText } from '../../columns/metadata-text.js';
import { DataError } from '../../core/errors.js';
import { findInBlocks, listInBlocks } from '../../core/in-blocks.js';
import { checkKeys } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { ParquetOutput } from '../../formats/spark/parquet-output.js';
import type { SqlType } from '../../formats/spark/schema.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import { fitsInt32 } from '../arrow/export.js';
import { attributeOf } from '../attributes.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { METADATA_KEY } from '../interchange.js';
import { Scan } from '../scan/scan.js';
import { type Target, WRITE_OPTIONS, type WriteOptions, writerRun, writeTo } from './output.js';
import { encoded, type Encoder, writeScan } from './write-scan.js';

/** A column of a row group is written without a pause, so it has at most about this many rows and numbers. */
const [GROUP_ROWS, GROUP_VALUES] = [2 ** 16, 2 ** 17];

/** A column's type in Spark, and its cells as the writer takes them. */
interface Field {
  readonly type: SqlType;
  toCell(row: number): unknown;
}

function toStruct(rows: Rows, row: number): unknown {
  const [start, end] = [rowStart(rows, row), rowStart(rows, row + 1)];
  const values = Array.from(rows.values.subarray(start, end));
  if (rows.layout === 'dense') return { type: 1, values };
  return { type: 0, size: rows.numCols, indices: Array.from(rows.indices.subarray(start, end)), values };
}

/** `isPart` says that more rows may follow, whose integers may be larger. */
function* fieldOf(name: string, column: ColumnData, isPart: boolean): Steps<Field> {
  const toCell = (row: number): unknown => cellAt(column, row);
  const long: Field = { type: 'long', toCell: (row) => (column.nulls?.[row] ? null : BigInt(toCell(row) as number)) };
  switch (column.type) {
    case 'double':
    case 'boolean':
    case 'string':
      return { type: column.type, toCell };
    case 'integer':
      return !isPart && (yield* fitsInt32(column.values)) ? { type: 'integer', toCell } : long;
    case 'bigint': {
      const cells = column.cells as bigint[];
      if ((yield* findInBlocks(cells.length, (row) => cells[row] !== BigInt.asIntN(64, cells[row]))) < 0) return long;
      throw new DataError(`column ${quote(name)} has numbers beyond a signed 64-bit integer. Turn them into strings.`);
    }
    case 'date':
      return {
        type: 'timestamp',
        toCell: (row) => (isMissing(column, row) ? null : BigInt(Math.floor(column.values[row]))),
      };
    case 'object':
      return { type: 'string', toCell: (row) => (column.nulls?.[row] ? null : cellText(column, row)) };
    case 'strings':
      return { type: { array: 'string' }, toCell };
    case 'vector':
      return { type: 'Vector', toCell: (row) => (column.nulls?.[row] ? null : toStruct(column.rows, row)) };
  }
}

/** In numbers. A word costs the writer as much as several do. */
function sizeOf(column: ColumnData): number {
  if (column.type === 'vector') return column.rows.values.length * (column.rows.layout === 'dense' ? 1 : 2);
  return column.type === 'strings' ? 4 * column.words.codes.length : column.length;
}

function groupRowsOf(frame: DataFrame): number {
  const most = [...frame.data.values()].reduce((size, column) => Math.max(size, sizeOf(column)), 1);
  return Math.min(GROUP_ROWS, Math.ceil((GROUP_VALUES * frame.count()) / most));
}

const notesOf = ({ data }: DataFrame): { key: string; value: string }[] =>
  [...data].flatMap(([name, { metadata }]) =>
    metadata ? { key: `${METADATA_KEY}:${name}`, value: metadataText(metadata) } : [],
  );

class ParquetEncoder implements Encoder {
  private output?: ParquetOutput;

  constructor(
    private readonly run: Run,
    private readonly isScan: boolean,
  ) {}

  async *add(frame: DataFrame): AsyncGenerator<Uint8Array> {
    const columns: (Field & { name: string; column: ColumnData })[] = [];
    for (const [name, column] of frame.data) {
      columns.push({ name, column, ...(await this.run.finish(fieldOf(name, column, this.isScan))) });
      await this.run.pause();
    }
    const { ParquetOutput } = await import('../../formats/spark/parquet-output.js');
    const output = (this.output ??= new ParquetOutput(
      columns.map(({ name, type, column }) => [name, type, { ml_attr: attributeOf(column) }]),
      { notes: notesOf(frame), statistics: true },
    ));
    const [count, groupRows] = [frame.count(), groupRowsOf(frame)];
    for (let start = 0; start < count; start += groupRows) {
      const length = Math.min(groupRows, count - start);
      yield* output.written(
        output.writeGroup(length, (j) => listInBlocks(length, (i) => columns[j].toCell(start + i))),
      );
    }
  }

  finish(): Uint8Array[] {
    return [this.output!.footer()];
  }
}

/** Writes one Snappy-compressed file, whose vector columns Spark reads as vectors. Nested objects become JSON text. */
export async function writeParquet(
  input: FrameInput | Scan,
  target: Target,
  options: WriteOptions = {},
): Promise<void> {
  checkKeys(options, WRITE_OPTIONS);
  const run = writerRun('writeParquet', options);
  if (input instanceof Scan) return writeScan(input, target, options, run, () => new ParquetEncoder(run, true));
  return writeTo(target, encoded(new ParquetEncoder(run, false), [DataFrame.from(input)]), options);
}
