// One frame from the columns of many Arrow or Parquet files.
import type { ColumnData, ColumnMetadata } from '../../columns/column.js';
import { DataError, FileError } from '../../core/errors.js';
import { checkList, checkString } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { quote, suggest } from '../../core/text.js';
import { DataFrame } from '../frame.js';
import { type Notes, parseMetadata } from '../interchange.js';
import { joinValues } from '../nested/join.js';
import { nullColumn, takeValues, type Values } from '../nested/values.js';
import { Unreadable, unreadableColumn } from '../unreadable.js';
import { type Sources, sourcesName } from './find-files.js';
import { findParts, partitionColumns } from './parts.js';
import type { Source } from '../../core/source.js';

export interface ColumnsOption {
  /** The columns to read, in this order; all by default. */
  readonly columns?: readonly string[];
}

/** What was read of one file, or of several in a row that have the same columns. */
export interface PartsRead {
  /** Each file's rows. */
  readonly lengths: readonly number[];
  /** Also those that were not read. */
  readonly names: readonly string[];
  readonly columns: Map<string, readonly (Values | Unreadable)[]>;
  notesOf(name: string): Notes;
}

/** Chooses the type of a column. */
export type ToColumn = (name: string, values: Values) => Steps<ColumnData>;

interface Format {
  readonly toColumn: ToColumn;
  read(sources: readonly Source[], wanted: ReadonlySet<string> | undefined): Promise<PartsRead[]>;
}

export const checkColumns = ({ columns }: ColumnsOption): readonly string[] | undefined =>
  columns && checkList(columns, 'columns', checkString);

export function requireColumns(sources: Sources, wanted: readonly string[], known: ReadonlySet<string>): void {
  const unknown = wanted.find((name) => !known.has(name));
  if (unknown === undefined) return;
  throw new FileError(`${sourcesName(sources)}: there is no column ${quote(unknown)}. ${suggest(unknown, [...known])}`);
}

/** A partition's value in each row of its file. */
export const repeated = (values: ColumnData, part: number, length: number): Values =>
  takeValues(values, new Uint32Array(length).fill(part));

/** An index means another category in each part if their metadata differs, so then none of it holds. */
function commonMetadata(name: string, notes: Notes[], column: ColumnData, run: Run): ColumnMetadata | undefined {
  const distinct = <T>(all: T[]): T[] =>
    all.length > 1 ? [...new Map(all.map((item) => [JSON.stringify(item), item])).values()] : all;
  const found = distinct(distinct(notes).flatMap((own) => parseMetadata(name, own, column) ?? []));
  if (found.length <= 1) return found[0];
  run.warn(`The parts give column ${quote(name)} different categories or feature names, so it has none.`);
  return undefined;
}

function* joinPieces(name: string, pieces: readonly (Values | Unreadable)[], toColumn: ToColumn): Steps<ColumnData> {
  for (const piece of pieces) if (piece instanceof Unreadable) throw piece;
  let values: Values;
  try {
    values = yield* joinValues(name, pieces as Values[]);
  } catch (error) {
    throw error instanceof DataError ? new Unreadable('its type differs from part to part') : error;
  }
  return yield* toColumn(name, values);
}

export async function readParts(
  sources: Sources,
  options: ColumnsOption,
  format: Format,
  run: Run,
): Promise<DataFrame> {
  const [wanted, parts] = [checkColumns(options), await findParts(sources)];
  const all = await format.read(
    parts.map(({ source }) => source),
    wanted && new Set(wanted),
  );
  const [known, firstParts] = [new Set<string>(), [] as number[]];
  let [part, count] = [0, 0];
  for (const { names, lengths } of all) {
    firstParts.push(part);
    for (const name of names) known.add(name);
    for (const length of lengths) {
      for (const name of parts[part++].partition.keys()) known.add(name);
      count += length;
    }
  }
  requireColumns(sources, wanted ?? [], known);

  const partitions = partitionColumns(parts);
  /** A column that a file lacks has the value of its folder's name, or else null. */
  const filler = (name: string, index: number): Values[] =>
    all[index].lengths.map((length, at) =>
      partitions.has(name) ? repeated(partitions.get(name)!, firstParts[index] + at, length) : nullColumn(length),
    );
  const columns: [string, ColumnData][] = [];
  for (const name of wanted ?? known) {
    const pieces = all.flatMap((read, index) => read.columns.get(name) ?? filler(name, index));
    const notes = all.map((read) => read.notesOf(name));
    // Pieces that are copied as they are joined need not stay in memory beside the result.
    for (const read of all) read.columns.delete(name);
    try {
      const column = await run.finish(joinPieces(name, pieces, format.toColumn));
      columns.push([name, { ...column, metadata: commonMetadata(name, notes, column, run) }]);
    } catch (error) {
      columns.push([name, unreadableColumn(name, count, error)]);
    }
    await run.pause();
  }
  return new DataFrame(columns);
}
