// The pages of one leaf in one row group, unpacked one at a time.
import type { CompressionCodec, Encoding, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { compressors } from 'hyparquet-compressors';
import { Unreadable } from '../../unreadable.js';
import type { Chunk } from './chunk.js';
import { Runs } from './runs.js';
import type { Shape } from './shape.js';
import { unpackSnappy } from './snappy.js';
import { HEADER_BYTES, type Reading, type Window } from './window.js';

export interface Page {
  /** Absent for a dictionary. */
  readonly levels?: { readonly repetitions: Runs; readonly definitions: Runs };
  /** Its entries, and those of them that have a value. */
  readonly count: number;
  readonly present: number;
  readonly encoding: Encoding;
  readonly values: Uint8Array;
}

type Limits = Pick<Shape, 'maxRepetition' | 'maxDefinition'>;

const MAX_LEVEL = 255;
const MAX_HEADER_BYTES = 2 ** 28;

const runsOf = (bytes: Uint8Array, maxLevel: number): Runs => new Runs(bytes, 32 - Math.clz32(maxLevel));

function countPresent(definitions: Runs, count: number, maxLevel: number): number {
  let present = 0;
  for (let left = count; left > 0; left -= definitions.count, definitions.count = 0) {
    definitions.advance();
    if (definitions.value === maxLevel) present += Math.min(left, definitions.count);
  }
  return present;
}

function dataPage(header: PageHeader, bytes: Uint8Array, { maxRepetition, maxDefinition }: Limits): Page {
  const { data_page_header: first, data_page_header_v2: second } = header;
  const { encoding, num_values: count } = (first ?? second)!;
  if (!encoding || encoding === 'BIT_PACKED' || encoding === 'GROUP_VAR_INT')
    throw new Unreadable(`its encoding (${encoding ?? 'unknown'}) is not supported`);
  if (first?.definition_level_encoding === 'BIT_PACKED' && maxDefinition > 0)
    throw new Unreadable('the encoding of its nulls (BIT_PACKED) is not supported');
  let at = 0;
  /** The first version puts the size in front, and the second into the header. */
  function section(maxLevel: number, size = 0): Uint8Array {
    if (first && maxLevel > 0) size = bytes[at++] | (bytes[at++] << 8) | (bytes[at++] << 16) | (bytes[at++] << 24);
    if (!(size >= 0 && at + size <= bytes.length && count >= 0)) throw new Error('a page is damaged');
    return bytes.subarray(at, (at += size));
  }
  const repetitions = section(maxRepetition, second?.repetition_levels_byte_length);
  const definitions = section(maxDefinition, second?.definition_levels_byte_length);
  return {
    levels: { repetitions: runsOf(repetitions, maxRepetition), definitions: runsOf(definitions, maxDefinition) },
    count,
    present: countPresent(runsOf(definitions, maxDefinition), count, maxDefinition),
    encoding,
    values: bytes.subarray(at),
  };
}

function unpack(packed: Uint8Array, codec: CompressionCodec, target: Uint8Array): void {
  // An empty page, such as the dictionary of a column of nulls, need not be a valid stream.
  if (target.length === 0) return;
  if (codec === 'SNAPPY') unpackSnappy(packed, target);
  else target.set(decompressPage(packed, target.length, codec, compressors));
}

export class PageReader {
  private offset: number;

  constructor(
    private readonly window: Window,
    private readonly chunk: Chunk,
    private readonly limits: Limits,
  ) {
    const { offset, count, codec, problem } = chunk;
    this.offset = offset;
    if (count === 0) return;
    if (problem) throw new Unreadable(problem);
    if (limits.maxDefinition > MAX_LEVEL) throw new Unreadable(`it is nested deeper than ${MAX_LEVEL}`);
    if (codec !== 'UNCOMPRESSED' && !compressors[codec])
      throw new Unreadable(`its compression (${codec ?? 'unknown'}) is not supported`);
  }

  /** `allocate` supplies the page's memory. */
  *next(allocate: (size: number) => Uint8Array): Reading<Page> {
    const header = yield* this.header();
    const { type, compressed_page_size: size, data_page_header_v2: second } = header;
    const packed = yield* this.window.view(this.chunk, this.offset, size);
    if (!type || packed.length !== size) throw new Error('a page is damaged');
    this.offset += size;
    if (type === 'INDEX_PAGE') return yield* this.next(allocate);

    const bytes = allocate(header.uncompressed_page_size);
    // The second version does not compress its levels.
    const plain = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
    if (second) bytes.set(packed.subarray(0, plain));
    const codec = second?.is_compressed === false ? 'UNCOMPRESSED' : this.chunk.codec;
    unpack(packed.subarray(plain), codec, bytes.subarray(plain));
    if (type !== 'DICTIONARY_PAGE') return dataPage(header, bytes, this.limits);
    const count = header.dictionary_page_header!.num_values;
    return { levels: undefined, count, present: count, encoding: 'PLAIN', values: bytes };
  }

  /** Nothing tells a header's size, and its statistics may hold long texts. */
  private *header(): Reading<PageHeader> {
    for (let size = HEADER_BYTES; ; size *= 16) {
      const { buffer, byteOffset, length } = yield* this.window.view(this.chunk, this.offset, size);
      const reader = { view: new DataView(buffer, byteOffset, length), offset: 0 };
      try {
        const header = parquetHeader(reader);
        this.offset += reader.offset;
        return header;
      } catch (error) {
        if (length < size || size >= Math.min(MAX_HEADER_BYTES, this.chunk.size)) throw error;
      }
    }
  }
}
