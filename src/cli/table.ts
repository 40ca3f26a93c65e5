// The rows that `train` goes through several times: a frame, or a scan whose source is read once.
import { badCell } from '../columns/access.js';
import { cellAt, isMissing, rowsWhere } from '../columns/column.js';
import { CellError, countingRowsOf, RowOrigins } from '../columns/row-origins.js';
import type { Seed } from '../core/random.js';
import { Run, type RunOptions } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { Footprint } from '../data/scan/footprint.js';
import { withStored } from '../data/scan/stored.js';
import { eachBlock } from '../framework/accumulator.js';
import type { Rows } from './data-file.js';

/** Of the budget, for the stored rows. Those beyond go to a temporary file. */
const STORED_SHARE = 1 / 8;
/** Stands for a column that has not been seen yet. */
const LATE = '\0late';
const [LEAST_DRAWN, MOST_DRAWN] = [1000, 100_000];

export interface Counted {
  readonly rows: Rows;
  readonly count: number;
}

export interface Table extends Counted {
  /** All of the source's columns. A scan keeps only those that were wanted. */
  readonly names: readonly string[];
  /** Some of the rows, with the types that all of them have. */
  readonly sample: DataFrame;
  /** For the calls on the rows, with the memory that is left. */
  readonly options: RunOptions;
}

/** `wanted` picks the columns to keep from those of the source. */
export function withTable<T>(
  data: Rows,
  wanted: (names: readonly string[]) => string[],
  run: Run,
  use: (table: Table) => Promise<T>,
): Promise<T> {
  if (data instanceof DataFrame)
    return use({ rows: data, count: data.count(), names: data.columns, sample: data, options: run.options });
  const storing = data.peek(run, (first, scan) => {
    const [names, memory] = [first.columns, run.memory * STORED_SHARE];
    const seen = new Set(names);
    // A formula's "." also takes a column that only a later file has. CSV files all have the same columns.
    const takesLate = wanted([...names, LATE]).includes(LATE) && !first.require(names[0]).dialect;
    const noting = scan.derive(
      () => (batch) => (batch.columns.forEach((name) => seen.add(name)), batch),
      (needed) => (takesLate ? undefined : needed),
    );
    return withStored(noting, { columns: wanted(names), memory }, run, async (rows, store) => {
      let count = 0;
      await rows.each(run, undefined, (batch) => void (count += batch.count()));
      if (takesLate && seen.size > names.length) return undefined;
      const options = { ...run.options, memory: run.memory - store.bytesInMemory };
      const sample = await rows.head(LEAST_DRAWN, silently(options));
      return { result: await use({ rows, count, names, sample, options }) };
    });
  });
  // By now the scan knows all columns, and its first batch has them too.
  return storing.then((done) => (done ? done.result : withTable(data, wanted, run, use)));
}

export const silently = (options: RunOptions): RunOptions => ({ ...options, onProgress: undefined });

/** For rows that were taken from the table. Of a scan it reads one column. */
export async function counted(rows: Rows, { sample, options }: Table): Promise<Counted> {
  if (rows instanceof DataFrame) return { rows, count: rows.count() };
  const narrow = sample.columns.find((name) => sample.require(name).type !== 'vector') ?? sample.columns[0];
  return { rows, count: await rows.select(narrow).count(silently(options)) };
}

/** A frame as it is, and of a scan as many random rows as are safe to hold. */
export async function inMemory({ rows, count }: Counted, { sample, options }: Table, seed: Seed): Promise<DataFrame> {
  if (rows instanceof DataFrame) return rows;
  const room = (options.memory! * STORED_SHARE * sample.count()) / new Footprint().add(sample);
  const share = Math.min(1, Math.max(LEAST_DRAWN, Math.min(MOST_DRAWN, room)) / count);
  return rows.randomSplit([share, 1 - share], seed)[0].toFrame(silently(options));
}

/** An error about a missing value points to the file's first in that column, and to the flag for it. */
export async function withGapAdvice<T>(table: Table, columns: readonly string[], work: Promise<T>): Promise<T> {
  const { rows, sample, options } = table;
  try {
    return await (rows instanceof DataFrame ? countingRowsOf(rows, work) : work);
  } catch (error) {
    if (!(error instanceof CellError)) throw error;
    const run = new Run('train', silently(options));
    const suspects = sample.data.has(error.column) ? [error.column] : columns;
    let name: string | undefined;
    await eachBlock(rows, run, async (block) => {
      const row = block === rows ? error.row : block.origins.find(new RowOrigins(1, block.origins.table, error.row), 0);
      if (row >= 0) name = suspects.find((own) => isMissing(block.require(own), row));
    });
    if (name === undefined) throw error;
    await eachBlock(rows, run, async (block) => {
      const column = block.require(name!);
      const [row] = rowsWhere(column.length, (at) => isMissing(column, at));
      if (row === undefined) return;
      throw badCell(name!, row, cellAt(column, row), 'The value is missing. --dropNulls leaves such rows out.');
    });
    throw error;
  }
}
