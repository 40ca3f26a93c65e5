// One leaf of one row group as Parquet's pages.
import type { ParquetType, SchemaTree } from 'hyparquet';
import { ByteWriter, type ParquetWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { estimateValueSize } from 'hyparquet-writer/src/dictionary.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { writePlain } from 'hyparquet-writer/src/plain.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { CELLS_PER_BLOCK, inBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { chooseDictionary } from './chunk-dictionary.js';
import type { Statistics } from './chunk-statistics.js';
import type { Slots } from './shred.js';

const PAGE_BYTES = 1 << 20;
const MAX_PLAIN_BOOLEANS = 16;
const NOT_ASCII = /[^\0-\x7f]/;

type Encoding = 'PLAIN' | 'RLE' | 'RLE_DICTIONARY';
type PageHeader = Omit<Parameters<typeof writePageHeader>[1], `${string}_page_size`>;

/** The slots `start … end`, which are whole rows. */
interface Page {
  readonly start: number;
  readonly end: number;
  readonly firstRow: number;
  readonly numRows: number;
  readonly numNulls: number;
}

const bitsFor = (highest: number): number => 32 - Math.clz32(highest);

function sizeOf(value: unknown, type: ParquetType): number {
  const isWide = typeof value === 'string' && NOT_ASCII.test(value);
  return estimateValueSize(isWide ? new TextEncoder().encode(value) : value, type);
}

function* cutPages({ values, repetitions, definitions, maxDefinition }: Slots, type: ParquetType): Steps<Page[]> {
  const pages: Page[] = [];
  let [start, firstRow, numRows, numNulls, bytes] = [0, 0, 0, 0, 0];
  const cut = (from: number, to: number): void => {
    for (let slot = from; slot < to; slot++) {
      const isNull = definitions[slot] < maxDefinition;
      const size = isNull ? 0 : sizeOf(values[slot], type);
      if (repetitions[slot] === 0 && slot > start && bytes + size >= PAGE_BYTES) {
        pages.push({ start, end: slot, firstRow, numRows, numNulls });
        [start, firstRow, numRows, numNulls, bytes] = [slot, firstRow + numRows, 0, 0, 0];
      }
      bytes += size;
      if (repetitions[slot] === 0) numRows++;
      if (isNull) numNulls++;
    }
  };
  yield* inBlocks(values.length, cut, CELLS_PER_BLOCK);
  return [...pages, { start, end: values.length, firstRow, numRows, numNulls }];
}

/** Hands over the page's values without its nulls, a block at a time. */
function eachBlock(slots: Slots, page: Page, take: (values: unknown[]) => void): Steps<void> {
  const { values, definitions, maxDefinition } = slots;
  const gather = (from: number, to: number): void => {
    const present: unknown[] = [];
    for (let slot = page.start + from; slot < page.start + to; slot++)
      if (definitions[slot] === maxDefinition) present.push(values[slot]);
    take(present);
  };
  return inBlocks(page.end - page.start, gather, CELLS_PER_BLOCK);
}

function* encodeValues(slots: Slots, page: Page, type: ParquetType, encoding: Encoding): Steps<ByteWriter> {
  const body = new ByteWriter();
  if (encoding === 'PLAIN') {
    yield* eachBlock(slots, page, (values) => writePlain(body, values, type, undefined));
    return body;
  }
  const codes = new Uint32Array(page.end - page.start - page.numNulls);
  let [count, highest] = [0, 0];
  yield* eachBlock(slots, page, (values) => {
    for (const value of values) highest = Math.max(highest, (codes[count++] = Number(value)));
  });
  if (encoding === 'RLE') {
    body.appendUint32(0);
    const size = writeRleBitPackedHybrid(body, codes, 1);
    body.view.setUint32(0, size, true);
  } else {
    body.appendUint8(bitsFor(highest));
    writeRleBitPackedHybrid(body, codes, bitsFor(highest));
  }
  return body;
}

/** Returns the bytes that compression saved. Levels are never compressed. */
function* writePage(
  writer: ByteWriter,
  header: PageHeader,
  body: ByteWriter,
  levels = new ByteWriter(0),
): Steps<number> {
  yield;
  const packed = snappyCompress(body.getBytes());
  yield;
  writePageHeader(writer, {
    ...header,
    uncompressed_page_size: levels.offset + body.offset,
    compressed_page_size: levels.offset + packed.length,
  });
  writer.appendBytes(levels.getBytes());
  writer.appendBytes(packed);
  return body.offset - packed.length;
}

function* writeDictionaryPage(writer: ByteWriter, entries: readonly unknown[], type: ParquetType): Steps<number> {
  const body = new ByteWriter();
  const encode = (start: number, end: number): void => writePlain(body, entries.slice(start, end), type, undefined);
  yield* inBlocks(entries.length, encode, CELLS_PER_BLOCK);
  const dictionary_page_header = { num_values: entries.length, encoding: 'PLAIN' } as const;
  return yield* writePage(writer, { type: 'DICTIONARY_PAGE', dictionary_page_header }, body);
}

function* writeDataPage(
  writer: ByteWriter,
  slots: Slots,
  page: Page,
  type: ParquetType,
  encoding: Encoding,
): Steps<number> {
  const levels = new ByteWriter();
  const writeLevels = (all: Uint8Array, highest: number): number =>
    highest && writeRleBitPackedHybrid(levels, all.subarray(page.start, page.end), bitsFor(highest));
  const data_page_header_v2 = {
    num_values: page.end - page.start,
    num_nulls: page.numNulls,
    num_rows: page.numRows,
    encoding,
    repetition_levels_byte_length: writeLevels(slots.repetitions, slots.maxRepetition),
    definition_levels_byte_length: writeLevels(slots.definitions, slots.maxDefinition),
    is_compressed: true,
  };
  const body = yield* encodeValues(slots, page, type, encoding);
  return yield* writePage(writer, { type: 'DATA_PAGE_V2', data_page_header_v2 }, body, levels);
}

/** Returns what the footer says of the chunk. */
export function* writeChunk(
  writer: ByteWriter,
  { element, path }: SchemaTree,
  slots: Slots,
  statistics: Statistics | undefined,
): Steps<ParquetWriter['pendingIndexes'][number]> {
  const [type, start] = [element.type!, writer.offset];
  const dictionary = yield* chooseDictionary(slots, type);
  let saved = dictionary ? yield* writeDictionaryPage(writer, dictionary.entries, type) : 0;
  const isRunLength = type === 'BOOLEAN' && slots.values.length > MAX_PLAIN_BOOLEANS;
  const encoding = dictionary ? 'RLE_DICTIONARY' : isRunLength ? 'RLE' : 'PLAIN';
  const stored = dictionary ? { ...slots, values: dictionary.codes } : slots;
  const locations = [];
  for (const page of yield* cutPages(stored, dictionary ? 'INT32' : type)) {
    const { offset } = writer;
    saved += yield* writeDataPage(writer, stored, page, type, encoding);
    const compressed_page_size = writer.offset - offset;
    locations.push({ offset: BigInt(offset), compressed_page_size, first_row_index: BigInt(page.firstRow) });
  }
  return {
    chunk: {
      file_offset: BigInt(start),
      meta_data: {
        type,
        encodings: dictionary ? ['PLAIN', encoding] : [encoding],
        path_in_schema: path,
        codec: 'SNAPPY',
        num_values: BigInt(slots.values.length),
        total_compressed_size: BigInt(writer.offset - start),
        total_uncompressed_size: BigInt(writer.offset - start + saved),
        dictionary_page_offset: dictionary && BigInt(start),
        data_page_offset: locations[0].offset,
        statistics,
        encoding_stats: statistics && [
          ...(dictionary ? [{ page_type: 'DICTIONARY_PAGE', encoding: 'PLAIN', count: 1 } as const] : []),
          { page_type: 'DATA_PAGE_V2', encoding, count: locations.length },
        ],
      },
    },
    offsetIndex: locations.length > 1 ? { page_locations: locations } : undefined,
  };
}
