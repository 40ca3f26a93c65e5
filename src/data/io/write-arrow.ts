import {
  AsyncByteQueue,
  type Data,
  RecordBatch,
  RecordBatchFileWriter,
  RecordBatchStreamWriter,
  type RecordBatchWriter,
  type Schema,
} from 'apache-arrow';
import type { ColumnData } from '../../columns/column.js';
import { checkChoice, checkKeys } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { joinBytes } from '../../core/source.js';
import { exportTable } from '../arrow/export.js';
import { SteadyExport } from '../arrow/steady-export.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { Scan } from '../scan/scan.js';
import { type Target, WRITE_OPTIONS, type WriteOptions, writerRun, writeTo } from './output.js';
import { encoded, type Encoder, Outgrown, writeScan } from './write-scan.js';

export interface ArrowWriteOptions extends WriteOptions {
  /** `file`, which is also Feather 2, by default. */
  readonly format?: 'file' | 'stream';
}

const PIECE_BYTES = 1 << 20;

/** Copies, because the buffers may be a frame's own, and a stream may do what it likes with a piece. */
function* inPieces(buffers: readonly Uint8Array[]): Generator<Uint8Array> {
  let [waiting, size] = [[] as Uint8Array[], 0];
  for (const buffer of buffers) {
    for (let start = 0; start < buffer.length; start += PIECE_BYTES) {
      waiting.push(buffer.subarray(start, start + PIECE_BYTES));
      size += waiting.at(-1)!.length;
      if (size < PIECE_BYTES) continue;
      yield joinBytes(waiting);
      [waiting, size] = [[], 0];
    }
  }
  if (size > 0) yield joinBytes(waiting);
}

/** Arrow's own queue would hand its buffers over only by a promise each. */
class Sink extends AsyncByteQueue {
  readonly buffers: Uint8Array[] = [];

  override write(buffer: Uint8Array): void {
    this.buffers.push(buffer);
  }
}

class ArrowEncoder implements Encoder {
  private readonly sink = new Sink();
  private schema?: Schema;

  constructor(
    private readonly writer: RecordBatchWriter,
    private readonly run: Run,
    private readonly toData?: (column: ColumnData, name: string) => Steps<Data>,
  ) {}

  async *add(frame: DataFrame): AsyncGenerator<Uint8Array> {
    const { schema, batches } = await this.run.finish(exportTable(frame.data, frame.count(), this.toData));
    if (!this.schema) this.writer.reset(this.sink, (this.schema = schema));
    // Given another schema, the writer would end the file without a word.
    const changed = schema.fields.find(({ type }, index) => String(type) !== String(this.schema!.fields[index].type));
    if (changed) throw new Outgrown(changed.name);
    for (const { data } of batches) this.writer.write(new RecordBatch(this.schema, data));
    yield* inPieces(this.sink.buffers.splice(0));
  }

  finish(): Iterable<Uint8Array> {
    this.writer.finish();
    return inPieces(this.sink.buffers);
  }
}

export async function writeArrow(
  input: FrameInput | Scan,
  target: Target,
  options: ArrowWriteOptions = {},
): Promise<void> {
  checkKeys(options, [...WRITE_OPTIONS, 'format']);
  const format = checkChoice(options.format ?? 'file', 'format', ['file', 'stream']);
  const [Writer, run] = [
    format === 'file' ? RecordBatchFileWriter : RecordBatchStreamWriter,
    writerRun('writeArrow', options),
  ];
  if (!(input instanceof Scan))
    return writeTo(target, encoded(new ArrowEncoder(new Writer(), run), [DataFrame.from(input)]), options);
  const steady = new SteadyExport();
  return writeScan(
    input,
    target,
    options,
    run,
    () => new ArrowEncoder(new Writer(), run, (column, name) => steady.toData(column, name)),
  );
}
