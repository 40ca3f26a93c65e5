// One Parquet file's columns, as a piece for each row group.
import { type ColumnChunk, type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { messageOf } from '../../../core/errors.js';
import type { Run, Steps } from '../../../core/run.js';
import { quote } from '../../../core/text.js';
import { SPARK_SCHEMA_KEY } from '../../../formats/spark/schema.js';
import { METADATA_KEY, type Notes, parseJson } from '../../interchange.js';
import type { Values } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';
import { assemble } from './assemble.js';
import { type LeafChunk, readLeafChunk } from './pages.js';

export interface FileColumn {
  readonly pieces: readonly Values[] | Unreadable;
  readonly notes: Notes;
}

export interface ParquetFile {
  readonly length: number;
  /** Also those that were not read. */
  readonly names: readonly string[];
  readonly columns: Map<string, FileColumn>;
}

interface RowGroup {
  readonly length: number;
  /** By the leaf's path, as JSON. */
  readonly chunks: ReadonlyMap<string, ColumnChunk>;
}

/** The way from the root to each leaf under the last of these nodes. */
function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path.at(-1)!;
  return children.length > 0 ? children.flatMap((child) => leafPaths([...path, child])) : [path];
}

/** A file without rows gets one empty group, which gives its columns their types. */
function rowGroupsOf({ row_groups, num_rows }: FileMetaData): RowGroup[] {
  const groups = row_groups.map((group) => ({
    length: Number(group.num_rows),
    chunks: new Map(group.columns.map((chunk) => [JSON.stringify(chunk.meta_data?.path_in_schema), chunk])),
  }));
  const length = groups.reduce((total, group) => total + group.length, 0);
  // Some writers leave the total at 0.
  if (num_rows > 0 && length !== Number(num_rows)) throw new Error(`its row groups have ${length} of ${num_rows} rows`);
  return length > 0 ? groups.filter((group) => group.length > 0) : [{ length, chunks: new Map() }];
}

function* readPiece(
  bytes: Uint8Array,
  root: SchemaTree,
  column: SchemaTree,
  { length, chunks }: RowGroup,
): Steps<Values> {
  const leaves = new Map<SchemaTree, LeafChunk>();
  for (const path of leafPaths([root, column])) {
    const leaf = path.at(-1)!;
    if (!leaf.element.type) throw new Unreadable('its type is unknown');
    leaves.set(leaf, yield* readLeafChunk(bytes, path, chunks.get(JSON.stringify(leaf.path))));
  }
  const values = yield* assemble(column, leaves);
  if (values.length !== length) throw new Error(`it has ${values.length} of a row group's ${length} rows`);
  return values;
}

/** Each column's metadata, as we and Spark keep it in the footer. */
function notesIn({ key_value_metadata = [] }: FileMetaData): (name: string) => Notes {
  const texts = new Map(key_value_metadata.map(({ key, value }) => [key, value]));
  const fields = parseJson(texts.get(SPARK_SCHEMA_KEY))?.fields;
  const sparks = new Map(Array.isArray(fields) ? fields.map((field) => [field?.name, field?.metadata]) : []);
  return (name) => ({ own: texts.get(`${METADATA_KEY}:${name}`), spark: sparks.get(name) });
}

export async function decodeParquet(
  bytes: Uint8Array,
  wanted: readonly string[] | undefined,
  run: Run,
): Promise<ParquetFile> {
  const metadata = parquetMetadata(bytes);
  const [root, groups, notesOf] = [parquetSchema(metadata), rowGroupsOf(metadata), notesIn(metadata)];

  async function piecesOf(column: SchemaTree): Promise<FileColumn['pieces']> {
    const pieces: Values[] = [];
    for (const group of groups) {
      try {
        pieces.push(await run.finish(readPiece(bytes, root, column, group)));
      } catch (cause) {
        if (cause instanceof Unreadable) return cause;
        throw new Error(`column ${quote(column.element.name)}: ${messageOf(cause)}`, { cause });
      }
      await run.pause();
    }
    return pieces;
  }

  const columns = new Map<string, FileColumn>();
  for (const column of root.children) {
    const { name } = column.element;
    if (columns.has(name)) throw new Error(`it has two columns named ${quote(name)}`);
    if (wanted?.includes(name) ?? true) columns.set(name, { pieces: await piecesOf(column), notes: notesOf(name) });
  }
  const length = groups.reduce((total, group) => total + group.length, 0);
  return { length, names: root.children.map(({ element }) => element.name), columns };
}
