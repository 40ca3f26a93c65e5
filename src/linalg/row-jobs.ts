// Work on rows that can be cut into blocks, and the measures that say where to cut.
import { denseRows, type Rows, rowStart, sliceRows } from './rows.js';

/** The arithmetic for one block. A column of numbers is rows of one value. The next call may overwrite the result. */
export type Task = (inputs: readonly Rows[]) => readonly Rows[];

/** A figure for the rows `start … end`, which never falls as `end` rises. */
export type Measure = (start: number, end: number) => number;

export interface Job {
  readonly numRows: number;
  /** In multiply-adds, roughly. */
  readonly work: Measure;
  /** The most that the inputs and outputs take. */
  readonly bytes: Measure;
  input(start: number, end: number): readonly Rows[];
  /** Called for each block in order, on the calling thread. It must copy what it keeps. */
  collect(outputs: readonly Rows[], start: number): void;
}

export function storedIn(rows: Rows, start: number, end: number): number {
  return rowStart(rows, end) - rowStart(rows, start);
}

export function sparseBytes(numRows: number, stored: number): number {
  return 4 * numRows + 12 * stored;
}

function bytesIn(parts: readonly Rows[], start: number, end: number): number {
  let bytes = 0;
  for (const rows of parts) {
    const stored = storedIn(rows, start, end);
    bytes += rows.layout === 'dense' ? 8 * stored : sparseBytes(end - start, stored);
  }
  return bytes;
}

export type Room = (length: number) => Float64Array;

/** Memory for a task's result, which it uses again for each block. */
export function scratch(): Room {
  let room = new Float64Array(0);
  return (length) =>
    length > room.length ? (room = new Float64Array(length)) : length < room.length ? room.subarray(0, length) : room;
}

export const asColumn = (values: Float64Array): Rows => denseRows(values.length, 1, values);

/** `sliceRows`, but all of the rows need no new object. */
export function blockOf(rows: Rows, start: number, end: number): Rows {
  return end - start === rows.numRows ? rows : sliceRows(rows, start, end);
}

/** The part of a job that reads `parts` side by side, and whose outputs take at most `outputBytes`. */
export function reading(parts: readonly Rows[], outputBytes: Measure): Pick<Job, 'numRows' | 'input' | 'bytes'> {
  return {
    numRows: parts[0].numRows,
    input: (start, end) => parts.map((rows) => blockOf(rows, start, end)),
    bytes: (start, end) => bytesIn(parts, start, end) + outputBytes(start, end),
  };
}

/** So much for each row, and so much for each value that it stores. */
export function perRowAndValue(rows: Rows, perRow: number, perValue: number): Measure {
  return (start, end) => perRow * (end - start) + perValue * storedIn(rows, start, end);
}
