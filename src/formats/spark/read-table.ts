// A model's Parquet file as rows, in steps. hyparquet's own reader cannot stop within a row group.
import {
  type ColumnMetaData,
  type Compressors,
  type DecodedArray,
  type FileMetaData,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { assembleColumn } from 'hyparquet/src/assemble.js';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getMaxDefinitionLevel, getSchemaPath, isFlatColumn } from 'hyparquet/src/schema.js';
import { joinInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { Struct } from './values.js';

const STEP_SLOTS = 1 << 16;

interface Leaf {
  readonly skipped: 0;
  /** By page. Only a flat column has its nulls here, and it has no levels. */
  readonly data: DecodedArray[];
  readonly definitionLevels: Uint8Array;
  readonly repetitionLevels: Uint8Array;
}

function* readLeaf(
  file: ArrayBuffer,
  schemaPath: SchemaTree[],
  chunk: ColumnMetaData,
  compressors?: Compressors,
): Steps<Leaf> {
  const { element, path } = schemaPath.at(-1)!;
  const decoder = { ...chunk, pathInSchema: path, element, schemaPath, compressors, parsers: DEFAULT_PARSERS };
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const reader = { view: new DataView(file, start, Number(chunk.total_compressed_size)), offset: 0 };
  const [data, definitions, repetitions] = [[] as DecodedArray[], [] as Uint8Array[], [] as Uint8Array[]];
  for (let dictionary; reader.offset < reader.view.byteLength - 1; yield) {
    const header = parquetHeader(reader);
    const page = readPage(reader, header, decoder, dictionary, 0);
    if (header.type === 'DICTIONARY_PAGE') dictionary = convert(page.data!, decoder);
    else data.push(page.data!);
    definitions.push(new Uint8Array(page.definitionLevels ?? []));
    repetitions.push(new Uint8Array(page.repetitionLevels ?? []));
  }
  const definitionLevels = yield* joinInBlocks(Uint8Array, definitions);
  return { skipped: 0, data, definitionLevels, repetitionLevels: yield* joinInBlocks(Uint8Array, repetitions) };
}

/** Returns a function that gives the leaf's next rows. */
function rowCutter({ data, definitionLevels, repetitionLevels }: Leaf, maxDefinition: number): (rows: number) => Leaf {
  let [slot, page, at] = [0, 0, 0];
  return (rows) => {
    const [start, own] = [slot, [] as DecodedArray[]];
    let wanted = 0;
    for (let row = 0; row < rows; row++) {
      do if (!(definitionLevels[slot] < maxDefinition)) wanted++;
      while (repetitionLevels[++slot]);
    }
    while (wanted > 0) {
      if (page === data.length) throw new Error('a column has too few values');
      const values = data[page];
      const end = Math.min(values.length, at + wanted);
      own.push(end - at === values.length ? values : values.slice(at, end));
      wanted -= end - at;
      [page, at] = end === values.length ? [page + 1, 0] : [page, end];
    }
    return {
      skipped: 0,
      data: own,
      definitionLevels: definitionLevels.subarray(start, slot),
      repetitionLevels: repetitionLevels.subarray(start, slot),
    };
  };
}

/** Adds the file's rows to `rows`. */
export function* readTable(
  file: ArrayBuffer,
  metadata: FileMetaData,
  rows: Struct[],
  compressors?: Compressors,
): Steps<void> {
  const root = parquetSchema(metadata);
  for (const group of metadata.row_groups) {
    const cutters = new Map<string, (rows: number) => Leaf>();
    let slots = 0;
    for (const { meta_data: chunk } of group.columns) {
      const schemaPath = getSchemaPath(metadata.schema, chunk!.path_in_schema);
      const leaf = yield* readLeaf(file, schemaPath, chunk!, compressors);
      cutters.set(chunk!.path_in_schema.join('.'), rowCutter(leaf, getMaxDefinitionLevel(schemaPath)));
      slots += leaf.data.reduce((count, values) => count + values.length, leaf.definitionLevels.length);
    }
    const numRows = Number(group.num_rows);
    if (numRows > slots) throw new Error('a row group has too few values');
    for (let start = 0, count; start < numRows; start += count) {
      count = Math.min(numRows - start, Math.ceil((STEP_SLOTS * numRows) / slots));
      const leaves = new Map<string, Leaf>();
      for (const [path, cut] of cutters) leaves.set(path, cut(count));
      yield;
      const block = Array.from({ length: count }, (): Struct => ({}));
      for (const column of root.children) {
        const { name } = column.element;
        const cells = isFlatColumn([root, column])
          ? leaves.get(name)!.data.flatMap((values) => Array.from<unknown>(values))
          : assembleColumn(column, leaves, DEFAULT_PARSERS, 0, count);
        block.forEach((row, i) => Object.assign(row, { [name]: cells[i] }));
      }
      for (const row of block) rows.push(row);
    }
  }
}
