// Some columns of a record batch. Arrow's own reader would read and decompress them all.
import { compressionRegistry, type DataType, type Vector } from 'apache-arrow';
import type { RecordBatch as Header } from 'apache-arrow/ipc/metadata/message';
import { CompressedVectorLoader } from 'apache-arrow/visitor/vectorloader';
import type { Run } from '../../../core/run.js';
import type { Chunk } from '../../arrow/chunk.js';
import type { Body } from './messages.js';

export type Dictionaries = ReadonlyMap<number, { readonly data: readonly Chunk[] }>;

/** Below this, one read for the whole body is quicker than one for each column. */
const SMALL_BODY = 2 ** 16;
const NOT_COMPRESSED = -1n;

/** Walks the header as Arrow's loader does, with only those buffers that it was given. */
class Loader extends CompressedVectorLoader {
  constructor(buffers: Uint8Array[], header: Header, { message }: Body, dictionaries: Dictionaries) {
    const known = dictionaries as Map<number, Vector>;
    super(buffers, header.nodes, header.buffers, known, message.version, header.variadicBufferCounts);
  }

  get buffersUsed(): number {
    return this.buffersIndex + 1;
  }
}

function unpacked(bytes: Uint8Array, { compression }: Header): Uint8Array {
  if (!compression || bytes.length === 0) return bytes;
  if (new DataView(bytes.buffer, bytes.byteOffset, 8).getBigInt64(0, true) === NOT_COMPRESSED) return bytes.subarray(8);
  return compressionRegistry.get(compression.type)!.decode!(bytes.subarray(8));
}

export interface Encoded {
  readonly header: Header;
  readonly body: Body;
  /** As they were when the batch came. */
  readonly dictionaries: Dictionaries;
}

/** `types` has all columns of the batch, and the result the `wanted` ones. */
export async function loadColumns(
  { header, body, dictionaries }: Encoded,
  types: readonly DataType[],
  wanted: readonly number[],
  run: Run,
): Promise<Chunk[]> {
  const buffers = header.buffers.map((): Uint8Array => new Uint8Array());
  const survey = new Loader(buffers, header, body, dictionaries);
  const bounds = [0, ...types.map((type) => (survey.visit(type), survey.buffersUsed))];
  const { bodyLength } = body.message;
  const whole = bodyLength < SMALL_BODY || wanted.length === types.length ? await body.read(0, bodyLength) : undefined;
  for (const column of wanted) {
    const regions = header.buffers.slice(bounds[column], bounds[column + 1]);
    const filled = regions.filter(({ length }) => length > 0);
    if (filled.length === 0) continue;
    const start = whole ? 0 : Math.min(...filled.map(({ offset }) => offset));
    const end = Math.max(...filled.map(({ offset, length }) => offset + length));
    if (end > bodyLength) throw new Error('a buffer lies outside its record batch');
    const bytes = whole ?? (await body.read(start, end - start));
    for (const [at, { offset, length }] of regions.entries())
      if (length > 0)
        buffers[bounds[column] + at] = unpacked(bytes.subarray(offset - start, offset - start + length), header);
    await run.pause();
  }
  const loaded = new Loader(buffers, header, body, dictionaries).visitMany(types as DataType[]);
  if (loaded.some(({ length }) => length !== header.length))
    throw new Error("a record batch's columns differ in length");
  return wanted.map((column) => loaded[column] as unknown as Chunk);
}
