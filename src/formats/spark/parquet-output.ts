import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Steps } from '../../core/run.js';
import { type Fields, parquetLayout } from './schema.js';

interface OutputOptions {
  readonly notes?: readonly { key: string; value: string }[];
  readonly statistics?: boolean;
}

/** A Parquet file, written in steps. */
export class ParquetOutput {
  private readonly writer = new ByteWriter();
  private readonly file: ParquetWriter;
  private readonly schema: ParquetWriter['schema'];

  constructor(
    private readonly fields: Fields,
    { notes = [], statistics = false }: OutputOptions = {},
  ) {
    const { schema, kvMetadata } = parquetLayout(fields);
    this.schema = schema;
    this.file = new ParquetWriter({ writer: this.writer, schema, statistics, kvMetadata: [...kvMetadata, ...notes] });
  }

  /** The library cannot pause within a row group. So each column is written as a group, and those are then joined. */
  *writeGroup(numRows: number, cellsOf: (column: number) => Steps<unknown[]>): Steps<void> {
    const { fields, file, writer } = this;
    const [start, before, first] = [writer.offset, file.num_rows, file.row_groups.length];
    for (const [j, field] of fields.entries()) {
      // Each call goes through the whole schema, so it gets only this column's.
      file.schema = parquetLayout([[field[0], field[1]]]).schema;
      void file.write({ columnData: [{ name: field[0], data: yield* cellsOf(j) }], rowGroupSize: numRows });
      yield;
    }
    const parts = file.row_groups.splice(first);
    file.row_groups.push({
      columns: parts.flatMap(({ columns }) => columns),
      num_rows: BigInt(numRows),
      total_byte_size: parts.reduce((total, part) => total + part.total_byte_size, 0n),
      total_compressed_size: BigInt(writer.offset - start),
    });
    file.num_rows = before + BigInt(numRows);
  }

  /** What each of the steps has written, which may be nothing. */
  *written(steps: Steps<void>): Generator<Uint8Array> {
    while (!steps.next().done) yield this.drain();
  }

  footer(): Uint8Array {
    this.file.schema = this.schema;
    void this.file.finish();
    return this.drain();
  }

  *pieces(steps: Steps<void>): Generator<Uint8Array> {
    yield* this.written(steps);
    yield this.footer();
  }

  private drain(): Uint8Array {
    const bytes = this.writer.getBytes().slice();
    this.writer.index = 0;
    return bytes;
  }
}
