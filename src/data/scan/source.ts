// What a scan needs of a file format, or of any other source of rows.
import type { Run } from '../../core/run.js';
import type { DataFrame } from '../frame.js';

export interface ReadRequest {
  readonly run: Run;
  /** About how much memory one batch's columns may take. A source holds only a few batches at once. */
  readonly batchBytes: number;
  /** The columns that are wanted from now on, or `undefined` for all. A source may give more than these. */
  columns(): ReadonlySet<string> | undefined;
  /** How far this pass has come in the source's bytes. */
  onBytes(bytes: number, totalBytes?: number): void;
}

export interface BatchSource {
  /** How messages refer to it. */
  readonly name: string;
  /**
   * One pass, with the same rows in the same order each time. A column has one type in all batches, except that
   * integers may turn into floats, and that a batch's column of nulls may have any type.
   */
  read(request: ReadRequest): AsyncIterable<DataFrame>;
  /** Such as `clicks.csv, line 12`, for a row that a pass has given, counted from 0. Only an error asks for it. */
  placeOf(row: number): string | Promise<string>;
}
