// A column that cannot be decoded takes its place in the frame, and fails only when its values are asked for.
import { quote } from '../core/text.js';
import type { ColumnData } from '../columns/column.js';

/** A sound file has something that we lack. The message completes "the column cannot be read, because". */
export class Unreadable extends Error {}

export function unreadableColumn(name: string, length: number, error: unknown): ColumnData {
  if (!(error instanceof Unreadable)) throw error;
  const problem = `column ${quote(name)} cannot be read, because ${error.message}. Drop it, or select the others.`;
  return { type: 'object', length, cells: new Array(length), problem };
}
