// One leaf of one row group, from its pages.
import type { ColumnChunk, DecodedArray, PageHeader, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';
import { compressors } from 'hyparquet-compressors';
import { joinInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { joinValues } from '../../nested/join.js';
import { lookUp, type Values } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';
import { leafFromParquet } from './leaves.js';

/** Dremel's levels have an entry for each value, null and empty list. Those that could only be 0 are left empty. */
export interface LeafChunk {
  readonly count: number;
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  /** Without the nulls. */
  readonly values: Values;
}

type Decoder = Parameters<typeof readDataPage>[2];

const MAX_LEVEL = 255;

function decoderFor(schemaPath: SchemaTree[], { meta_data, crypto_metadata, file_path }: ColumnChunk): Decoder {
  const { element } = schemaPath.at(-1)!;
  const { codec } = meta_data!;
  if (crypto_metadata) throw new Unreadable('it is encrypted');
  if (file_path) throw new Unreadable('its values are in another file');
  if (getMaxDefinitionLevel(schemaPath) > MAX_LEVEL) throw new Unreadable(`it is nested deeper than ${MAX_LEVEL}`);
  if (codec !== 'UNCOMPRESSED' && !compressors[codec])
    throw new Unreadable(`its compression (${codec ?? 'unknown'}) is not supported`);
  // hyparquet's own INT96 loses the day where the nanoseconds are negative.
  const stored = element.type === 'INT96' ? { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 } : element;
  return { type: stored.type, element: stored, schemaPath, codec, compressors } as Decoder;
}

function checkEncodings(
  { data_page_header: first, data_page_header_v2: second }: PageHeader,
  path: SchemaTree[],
): void {
  const { encoding } = (first ?? second)!;
  if (!encoding || encoding === 'BIT_PACKED' || encoding === 'GROUP_VAR_INT')
    throw new Unreadable(`its encoding (${encoding ?? 'unknown'}) is not supported`);
  if (first?.definition_level_encoding === 'BIT_PACKED' && getMaxDefinitionLevel(path) > 0)
    throw new Unreadable('the encoding of its nulls (BIT_PACKED) is not supported');
}

/** The LZ4 decoder fails on an empty page, such as the dictionary of a column of nulls. */
function unpack(bytes: Uint8Array, { uncompressed_page_size: size }: PageHeader, { codec }: Decoder): Uint8Array {
  return size === 0 ? new Uint8Array() : decompressPage(bytes, size, codec, compressors);
}

/** `schemaPath` leads from the root to the leaf. Without a chunk, the result has a type and no rows. */
export function* readLeafChunk(file: Uint8Array, schemaPath: SchemaTree[], chunk?: ColumnChunk): Steps<LeafChunk> {
  const { element, path } = schemaPath.at(-1)!;
  const convert = (stored: DecodedArray): Steps<Values> => leafFromParquet(element, stored);
  const [pieces, definitions, repetitions] = [[yield* convert([])], [] as Uint8Array[], [] as Uint8Array[]];
  const count = Number(chunk?.meta_data!.num_values ?? 0);
  if (chunk && count > 0) {
    const decoder = decoderFor(schemaPath, chunk);
    const { dictionary_page_offset, data_page_offset } = chunk.meta_data!;
    const view = new DataView(file.buffer, file.byteOffset, file.length);
    const reader = { view, offset: Number(dictionary_page_offset || data_page_offset) };
    let [dictionary, seen] = [pieces[0], 0];
    // The count says where the chunk ends, because some writers misstate its size in bytes.
    while (seen < count) {
      const header = parquetHeader(reader);
      const bytes = file.subarray(reader.offset, (reader.offset += header.compressed_page_size));
      if (!header.type || bytes.length !== header.compressed_page_size) throw new Error('a page is damaged');
      if (header.type === 'DICTIONARY_PAGE') {
        const { buffer, byteOffset, length } = unpack(bytes, header, decoder);
        const entries = { view: new DataView(buffer, byteOffset, length), offset: 0 };
        const { num_values } = header.dictionary_page_header!;
        dictionary = yield* convert(readPlain(entries, decoder.type, num_values, decoder.element.type_length));
      } else if (header.type !== 'INDEX_PAGE') {
        checkEncodings(header, schemaPath);
        const first = header.data_page_header;
        const { encoding, num_values } = first ?? header.data_page_header_v2!;
        seen += num_values;
        if (seen > count) throw new Error('its pages have more values than its footer says');
        const page = first
          ? readDataPage(unpack(bytes, header, decoder), first, decoder)
          : readDataPageV2(bytes, header, decoder);
        yield;
        const { dataPage } = page;
        pieces.push(
          encoding.endsWith('DICTIONARY') ? lookUp(dictionary, dataPage as number[]) : yield* convert(dataPage),
        );
        definitions.push(new Uint8Array(page.definitionLevels ?? []));
        repetitions.push(new Uint8Array(page.repetitionLevels));
      }
      yield;
    }
  }
  return {
    count,
    definitions: yield* joinInBlocks(Uint8Array, definitions),
    repetitions: yield* joinInBlocks(Uint8Array, repetitions),
    values: yield* joinValues(path[0], pieces),
  };
}
