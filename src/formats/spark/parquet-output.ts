import type { SchemaTree } from 'hyparquet';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Steps } from '../../core/run.js';
import { statisticsOf } from './chunk-statistics.js';
import { type Fields, parquetLayout } from './schema.js';
import { routesTo, shred } from './shred.js';
import { writeChunk } from './write-chunk.js';

interface OutputOptions {
  readonly notes?: readonly { key: string; value: string }[];
  readonly statistics?: boolean;
}

const leavesOf = (node: SchemaTree): SchemaTree[] => (node.element.type ? [node] : node.children.flatMap(leavesOf));

/** The file that hyparquet's writer gives, byte for byte, but in steps: the library cannot stop within a row group. */
export class ParquetOutput {
  private readonly writer = new ByteWriter();
  private readonly file: ParquetWriter;
  private readonly columns: readonly SchemaTree[];

  constructor(
    private readonly fields: Fields,
    { notes = [], statistics = false }: OutputOptions = {},
  ) {
    const { schema, kvMetadata } = parquetLayout(fields);
    this.file = new ParquetWriter({ writer: this.writer, schema, statistics, kvMetadata: [...kvMetadata, ...notes] });
    this.columns = getSchemaPath(schema, [])[0].children;
  }

  *writeGroup(numRows: number, cellsOf: (column: number) => Steps<unknown[]>): Steps<void> {
    const { writer, file } = this;
    const [start, columns] = [writer.offset, [] as ParquetWriter['row_groups'][number]['columns']];
    for (const [j, field] of this.fields.entries()) {
      const [cells, routes] = [yield* cellsOf(j), routesTo([field])];
      for (const [i, leaf] of leavesOf(this.columns[j]).entries()) {
        const { type } = leaf.element;
        const slots = yield* shred(cells, routes[i], type === 'DOUBLE' || type === 'INT32');
        const statistics = file.statistics ? yield* statisticsOf(slots, type!) : undefined;
        const written = yield* writeChunk(writer, leaf, slots, statistics);
        columns.push(written.chunk);
        file.pendingIndexes.push(written);
      }
    }
    file.row_groups.push({
      columns,
      num_rows: BigInt(numRows),
      total_byte_size: columns.reduce((total, { meta_data }) => total + meta_data!.total_uncompressed_size, 0n),
      total_compressed_size: BigInt(writer.offset - start),
    });
    file.num_rows += BigInt(numRows);
  }

  /** What each of the steps has written, which may be nothing, and then the footer. */
  *pieces(steps: Steps<void>): Generator<Uint8Array> {
    while (!steps.next().done) yield this.drain();
    void this.file.finish();
    yield this.drain();
  }

  private drain(): Uint8Array {
    const bytes = this.writer.getBytes().slice();
    this.writer.index = 0;
    return bytes;
  }
}
