import type { SchemaTree } from 'hyparquet';
import { DataError, messageOf, OrthantError } from '../../core/errors.js';
import { checkKeys, checkList, checkString } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { quote, suggest } from '../../core/text.js';
import { type ColumnData, nullMask } from '../column.js';
import { concatColumns, stackFrames } from '../concat.js';
import { DataFrame } from '../frame.js';
import { columnFromCells } from '../from-cells.js';
import { fromStruct, METADATA_KEY, parseMetadata } from '../interchange.js';
import { fileError, readUnpacked } from './input.js';
import { findParts, partitionColumn } from './parquet-parts.js';

export interface ParquetOptions {
  /** The columns to read, in this order; all by default. */
  readonly columns?: readonly string[];
}

type Element = SchemaTree['element'];

const isDecimal = ({ converted_type, logical_type }: Element): boolean =>
  converted_type === 'DECIMAL' || logical_type?.type === 'DECIMAL';

function isListOfNumbers({ element, children }: SchemaTree): boolean {
  if (element.converted_type !== 'LIST' && element.logical_type?.type !== 'LIST') return false;
  const item = children[0].children.length === 1 ? children[0].children[0].element : children[0].element;
  return (
    /^(INT|FLOAT|DOUBLE|BOOLEAN)/.test(item.type ?? '') &&
    !/DATE|TIME/.test(`${item.converted_type} ${item.logical_type?.type}`)
  );
}

/** Big-endian two's complement. */
function bytesToBigInt(bytes: Uint8Array): bigint {
  return BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n),
  );
}

/** Older writers do not mark text. */
function textOrBytes(cells: unknown[]): unknown[] {
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  try {
    return cells.map((cell) => (cell instanceof Uint8Array ? decoder.decode(cell) : cell));
  } catch {
    return cells;
  }
}

function toCells(field: SchemaTree, raw: ArrayLike<unknown>, isWholeDecimal: boolean): ArrayLike<unknown> {
  // A vector has no null, and NaN is what no fit mistakes for a number.
  if (isListOfNumbers(field))
    return Array.from(raw, (cell) => (cell as unknown[] | null)?.map((item) => Number(item ?? NaN)));
  if (field.children.length > 0) return Array.from(raw, fromStruct);
  if (ArrayBuffer.isView(raw) || !Array.prototype.some.call(raw, (cell) => cell instanceof Uint8Array)) return raw;
  return isWholeDecimal
    ? Array.from(raw, (cell) => cell && bytesToBigInt(cell as Uint8Array))
    : textOrBytes(Array.from(raw));
}

function toColumn(field: SchemaTree, raw: ArrayLike<unknown>, isWholeDecimal: boolean): ColumnData {
  const { element } = field;
  const cells = toCells(field, raw, isWholeDecimal);
  const carried = (): ColumnData => ({
    type: 'object',
    length: cells.length,
    cells: Array.from(cells),
    nulls: nullMask(cells.length, (row) => cells[row] == null),
  });
  // Bytes would pass for vectors.
  if (!ArrayBuffer.isView(cells) && Array.prototype.some.call(cells, (cell) => cell instanceof Uint8Array))
    return carried();
  let column: ColumnData;
  try {
    column = columnFromCells(element.name, cells);
  } catch (error) {
    if (error instanceof DataError) return carried();
    throw error;
  }
  return column.type === 'double' && element.type?.startsWith('INT') && !isDecimal(element)
    ? { ...column, type: 'integer' }
    : column;
}

async function readPart(
  source: Source,
  wanted: readonly string[] | undefined,
  run: Run,
): Promise<[Map<string, ColumnData>, string[], number]> {
  const [{ parquetMetadata, parquetRead, parquetSchema }, { compressors }] = await Promise.all([
    import('hyparquet'),
    import('hyparquet-compressors'),
  ]);
  const file = (await gatherBytes(readUnpacked(source))).buffer as ArrayBuffer;
  const metadata = parquetMetadata(file);
  const all = parquetSchema(metadata).children;
  const columns = new Map<string, ColumnData>();
  for (const field of all.filter(({ element }) => wanted?.includes(element.name) ?? true)) {
    const { name } = field.element;
    // Without its mark, a decimal of no places comes as its exact digits, and not as a float.
    const isWholeDecimal = isDecimal(field.element) && !field.element.scale;
    if (isWholeDecimal) Object.assign(field.element, { converted_type: undefined, logical_type: undefined });
    const pieces: ColumnData[] = [];
    // One row group of one column at a time, because its cells are JavaScript values until they are converted.
    for (let group = 0, rowStart = 0; group < metadata.row_groups.length; group++) {
      const rowEnd = rowStart + Number(metadata.row_groups[group].num_rows);
      const chunks: { rowStart: number; columnData: ArrayLike<unknown> }[] = [];
      await parquetRead({
        file,
        metadata,
        compressors,
        utf8: false,
        columns: [name],
        rowStart,
        rowEnd,
        onChunk: (chunk) => chunks.push(chunk),
      });
      for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
        pieces.push(toColumn(field, columnData, isWholeDecimal));
      rowStart = rowEnd;
      await run.pause();
    }
    const column = concatColumns(name, pieces.length ? pieces : [toColumn(field, [], isWholeDecimal)]);
    if (column.length !== Number(metadata.num_rows))
      throw new Error(`column ${quote(name)} has ${column.length} of ${metadata.num_rows} rows`);
    const notes = metadata.key_value_metadata?.find(({ key }) => key === `${METADATA_KEY}:${name}`)?.value;
    columns.set(name, { ...column, metadata: parseMetadata(notes, column) });
  }
  return [columns, all.map(({ element }) => element.name), Number(metadata.num_rows)];
}

/**
 * Reads a Parquet file, or in Node a folder of part files, as Spark writes it. Spark's vector columns become vectors.
 */
export async function readParquet(source: Source, options: ParquetOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['columns']);
  const wanted = options.columns && checkList(options.columns, 'columns', checkString);
  const [parts, run] = [await findParts(source), new Run('readParquet')];
  const tables: Map<string, ColumnData>[] = [];
  const known = new Set<string>();
  for (const part of parts) {
    const [columns, names, length] = await readPart(part.source, wanted, run).catch((cause) => {
      const isOurs = cause instanceof OrthantError && cause.code === 'FILE_ERROR';
      throw isOurs ? cause : fileError(part.source, `it is not a readable Parquet file: ${messageOf(cause)}`);
    });
    for (const [name, value] of part.partition)
      if (!columns.has(name)) columns.set(name, partitionColumn(parts, name, value, length));
    for (const name of [...names, ...columns.keys()]) known.add(name);
    tables.push(columns);
  }
  const unknown = wanted?.find((name) => !known.has(name));
  if (unknown !== undefined)
    throw fileError(source, `there is no column ${quote(unknown)}. ${suggest(unknown, [...known])}`);
  const frame = new DataFrame(stackFrames(tables));
  return wanted ? frame.select(wanted) : frame;
}
