import type { SchemaTree } from 'hyparquet';
import { DataError, messageOf, OrthantError } from '../../core/errors.js';
import { checkKeys, checkList, checkString } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { quote, suggest } from '../../core/text.js';
import { type ColumnData, nullMask, numericColumn, takeColumn } from '../column.js';
import { concatColumns, stackFrames } from '../concat.js';
import { DataFrame } from '../frame.js';
import { columnFromCells } from '../from-cells.js';
import { fromStruct, METADATA_KEY, parseMetadata } from '../interchange.js';
import { fileError, readUnpacked } from './input.js';
import { parseNumber } from './number-scanner.js';
import { findParts, type Part } from './parquet-parts.js';

export interface ParquetOptions {
  /** The columns to read, in this order; all by default. */
  readonly columns?: readonly string[];
}

/** Items of a list of numbers as a vector takes them. A vector has no null, and NaN is what no fit mistakes for a number. */
function asNumbers(cell: unknown): unknown {
  const isNumber = (item: unknown): boolean => typeof item === 'number' || typeof item === 'bigint';
  return Array.isArray(cell) && cell.some(isNumber) ? cell.map((item) => Number(item ?? NaN)) : cell;
}

function toColumn({ element, children }: SchemaTree, cells: ArrayLike<unknown>): ColumnData {
  const carried = (): ColumnData => ({
    type: 'object',
    length: cells.length,
    cells: Array.from(cells),
    nulls: nullMask(cells.length, (row) => cells[row] == null),
  });
  // Bytes that are not text would pass for vectors.
  if (!ArrayBuffer.isView(cells) && Array.prototype.some.call(cells, (cell) => cell instanceof Uint8Array))
    return carried();
  let column: ColumnData;
  try {
    column = columnFromCells(
      element.name,
      children.length ? Array.from(cells, (cell) => fromStruct(asNumbers(cell))) : cells,
    );
  } catch (error) {
    if (error instanceof DataError) return carried();
    throw error;
  }
  const isInteger =
    element.type?.startsWith('INT') && element.converted_type !== 'DECIMAL' && element.logical_type?.type !== 'DECIMAL';
  return column.type === 'double' && isInteger ? { ...column, type: 'integer' } : column;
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
    const pieces: ColumnData[] = [];
    // One row group of one column at a time, because its cells are JavaScript values until they are converted.
    for (let group = 0, rowStart = 0; group < metadata.row_groups.length; group++) {
      const rowEnd = rowStart + Number(metadata.row_groups[group].num_rows);
      const chunks: { rowStart: number; columnData: ArrayLike<unknown> }[] = [];
      await parquetRead({
        file,
        metadata,
        compressors,
        columns: [name],
        rowStart,
        rowEnd,
        onChunk: (chunk) => chunks.push(chunk),
      });
      for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
        pieces.push(toColumn(field, columnData));
      rowStart = rowEnd;
      await run.pause();
    }
    const column = concatColumns(name, pieces.length ? pieces : [toColumn(field, [])]);
    if (column.length !== Number(metadata.num_rows))
      throw new Error(`column ${quote(name)} has ${column.length} of ${metadata.num_rows} rows`);
    const notes = metadata.key_value_metadata?.find(({ key }) => key === `${METADATA_KEY}:${name}`)?.value;
    columns.set(name, { ...column, metadata: parseMetadata(notes, column) });
  }
  return [columns, all.map(({ element }) => element.name), Number(metadata.num_rows)];
}

/** A partition column is numeric when its values are in every folder. */
function partitionColumn(parts: readonly Part[], name: string, value: string | null, length: number): ColumnData {
  const texts = parts.flatMap(({ partition }) =>
    partition.flatMap(([key, text]) => (key === name && text !== null ? text : [])),
  );
  const isNumeric = texts.every((text) => parseNumber(text) !== undefined);
  const type = texts.every((text) => /^-?\d+$/.test(text)) ? 'integer' : 'double';
  const one =
    isNumeric && value !== null
      ? numericColumn(Float64Array.of(parseNumber(value)!), type)
      : columnFromCells(name, [value]);
  return takeColumn(one, new Uint32Array(length));
}

/** Reads a Parquet file, or in Node a folder of part files, as Spark writes it. Spark's vector columns become vectors. */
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
