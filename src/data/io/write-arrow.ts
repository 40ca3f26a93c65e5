import { RecordBatchFileWriter, RecordBatchStreamWriter } from 'apache-arrow';
import { checkChoice, checkKeys } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { joinBytes } from '../../core/source.js';
import { exportTable } from '../arrow/export.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { type Target, type WriteOptions, writeTo } from './output.js';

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

export async function writeArrow(input: FrameInput, target: Target, options: ArrowWriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite', 'format', 'onWarning']);
  const format = checkChoice(options.format ?? 'file', 'format', ['file', 'stream']);
  const [frame, run] = [DataFrame.from(input), new Run('writeArrow')];
  const table = await run.finish(exportTable(frame.data, frame.count()));
  const writer = (format === 'file' ? RecordBatchFileWriter : RecordBatchStreamWriter).writeAll(table);
  const buffers: Uint8Array[] = [];
  for await (const buffer of writer) buffers.push(buffer);
  return writeTo(target, inPieces(buffers), options);
}
