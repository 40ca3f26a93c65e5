// What a Parquet file's footer says: its columns, and where each row group keeps them.
import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { FileError, messageOf, OrthantError } from '../../../core/errors.js';
import { quote } from '../../../core/text.js';
import { SPARK_SCHEMA_KEY } from '../../../formats/spark/schema.js';
import { METADATA_KEY, type Notes, parseJson } from '../../interchange.js';
import { type Opener, readRange, type Seekable } from '../ranges.js';
import { type Chunk, chunkOf, NO_CHUNK } from './chunk.js';
import { leafPaths } from './shape.js';

export interface Schema {
  /** Equal for files whose columns and notes are. */
  readonly key: string;
  readonly columns: readonly SchemaTree[];
  readonly names: readonly string[];
  notesOf(name: string): Notes;
}

export interface RowGroup {
  readonly file: Seekable;
  readonly length: number;
  /** By column, and then by leaf. */
  readonly chunks: readonly (readonly Chunk[])[];
}

export interface Footer {
  readonly schema: Schema;
  /** Only those with rows. */
  readonly groups: readonly RowGroup[];
  readonly length: number;
}

const [TAIL_BYTES, MAGIC] = [8, 0x31524150];

export function damaged(name: string, cause: unknown): OrthantError {
  if (cause instanceof FileError) return cause;
  return new FileError(`${name}: it is not a readable Parquet file: ${messageOf(cause)}`);
}

/** About how much memory a row group's column takes when it is decoded. */
export const memoryOf = ({ chunks }: RowGroup, column: number): number =>
  chunks[column].reduce((total, chunk) => total + chunk.memory, 0);

/** Each column's metadata, as we and Spark keep it in the footer. */
function notesIn(texts: ReadonlyMap<string, string | undefined>): Schema['notesOf'] {
  const fields = parseJson(texts.get(SPARK_SCHEMA_KEY))?.fields;
  const sparks = new Map(Array.isArray(fields) ? fields.map((field) => [field?.name, field?.metadata]) : []);
  return (name) => ({ own: texts.get(`${METADATA_KEY}:${name}`), spark: sparks.get(name) });
}

/** A logical type that is unknown comes as it was stored, and may have a bigint. Looking for one is slow. */
function keyOf(description: unknown): string {
  try {
    return JSON.stringify(description);
  } catch {
    return JSON.stringify(description, (_, value) => (typeof value === 'bigint' ? `${value}` : value));
  }
}

function schemaOf(metadata: FileMetaData, previous: Schema | undefined): Schema {
  const notes = (metadata.key_value_metadata ?? []).filter(
    ({ key }) => key === SPARK_SCHEMA_KEY || key.startsWith(METADATA_KEY),
  );
  const key = keyOf([metadata.schema, notes]);
  if (key === previous?.key) return previous;
  const [columns, names] = [parquetSchema(metadata).children, new Set<string>()];
  for (const { element } of columns) {
    if (names.has(element.name)) throw new Error(`it has two columns named ${quote(element.name)}`);
    names.add(element.name);
  }
  return { key, columns, names: [...names], notesOf: notesIn(new Map(notes.map((note) => [note.key, note.value]))) };
}

function footerOf(file: Seekable, metadata: FileMetaData, previous: Schema | undefined): Footer {
  const schema = schemaOf(metadata, previous);
  const leaves = schema.columns.map((column) => leafPaths(column).map((path) => path.at(-1)!.path.join('\0')));
  const groups = metadata.row_groups.map(({ num_rows, columns }) => {
    const byPath = new Map(columns.map((chunk) => [chunk.meta_data?.path_in_schema.join('\0'), chunk]));
    const chunks = leaves.map((own) => own.map((path) => (byPath.has(path) ? chunkOf(byPath.get(path)!) : NO_CHUNK)));
    return { file, length: Number(num_rows), chunks };
  });
  const [length, stated] = [groups.reduce((total, group) => total + group.length, 0), Number(metadata.num_rows)];
  // Some writers leave the total at 0.
  if (stated > 0 && length !== stated) throw new Error(`its row groups have ${length} of ${stated} rows`);
  return { schema, groups: groups.filter((group) => group.length > 0), length };
}

/** A file whose schema equals `previous` gets that very object. */
export async function readFooter(file: Seekable, open: Opener, previous?: Schema): Promise<Footer> {
  const lastBytes = (count: number): Promise<Uint8Array> =>
    readRange(file, open, Math.max(0, file.size - count), Math.min(count, file.size));
  try {
    const tail = new DataView((await lastBytes(TAIL_BYTES)).buffer);
    const length = tail.byteLength === TAIL_BYTES && tail.getUint32(4, true) === MAGIC ? tail.getUint32(0, true) : 0;
    return footerOf(file, parquetMetadata(await lastBytes(length + TAIL_BYTES)), previous);
  } catch (cause) {
    throw damaged(file.name, cause);
  }
}
