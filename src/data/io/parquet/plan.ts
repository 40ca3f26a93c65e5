// Cuts the decoding of many row groups into tasks for several threads.
import type { Task } from './decoder.js';
import { memoryOf, type RowGroup, type Schema } from './footer.js';

/** Decoded bytes: about ten milliseconds of work. */
export const TASK_BYTES: number = 2 ** 23;
/** Smaller chunks are read together with their neighbours in the file. */
const LARGE_CHUNK = 2 ** 17;
/** What a task holds for each column outlives no garbage collection if there are only this many. */
const MOST_COLUMNS = 256;

export interface Rows {
  readonly group: RowGroup;
  readonly start: number;
  readonly end: number;
}

export interface Tile {
  readonly columns: readonly number[];
  readonly groups: readonly RowGroup[];
}

export const sumOf = <T>(items: readonly T[], valueOf: (item: T) => number): number =>
  items.reduce((total, item) => total + valueOf(item), 0);

/** Runs of neighbours that weigh at least `least`, but for the last. No items give one empty run. */
function cut<T>(items: readonly T[], weightOf: (item: T) => number, least: number): T[][] {
  const runs: T[][] = [[]];
  let weight = 0;
  for (const item of items) {
    if (weight >= least) [runs[runs.length], weight] = [[], 0];
    runs.at(-1)!.push(item);
    weight += weightOf(item);
  }
  return runs;
}

export function taskOf(schema: Schema, columns: readonly number[], rows: readonly Rows[]): Task {
  return {
    columns: columns.map((column) => schema.columns[column]),
    spans: rows.map(({ group: { file, length, chunks }, start, end }) => {
      return { file, length, start, end, chunks: columns.map((column) => chunks[column]) };
    }),
  };
}

export const memoryIn = ({ columns, groups }: Tile): number =>
  sumOf(groups, (group) => sumOf(columns, (column) => memoryOf(group, column)));

/**
 * A column that one task decodes needs no copy afterwards. So its row groups are dealt out only if they are small,
 * or if it would keep the other threads waiting. A column's tiles are in the order of its rows.
 */
export function tilesOf(all: Tile, threads: number): Tile[] {
  const total = memoryIn(all);
  const byGroups = (columns: readonly number[]): Tile[] =>
    cut(all.groups, (group) => memoryIn({ columns, groups: [group] }), TASK_BYTES).map((groups) => ({
      columns,
      groups,
    }));
  const byColumns = ({ columns, groups }: Tile): Tile[] =>
    cut(columns, (column) => memoryIn({ columns: [column], groups }), TASK_BYTES).map((own) => ({
      columns: own,
      groups,
    }));
  if (threads === 1) return cut(all.columns, () => 1, MOST_COLUMNS).map((columns) => ({ ...all, columns }));
  if (total < LARGE_CHUNK * all.columns.length * all.groups.length) return byGroups(all.columns).flatMap(byColumns);
  // Copying a column takes about as long as decoding it from Snappy, so then two threads gain nothing.
  const isQuick = ['SNAPPY', 'UNCOMPRESSED'].includes(all.groups[0]?.chunks[all.columns[0]]?.[0].codec);
  const most = ((isQuick ? 2 : 1) * total) / threads;
  return byColumns(all).flatMap((tile) => (memoryIn(tile) > most ? byGroups(tile.columns) : [tile]));
}
