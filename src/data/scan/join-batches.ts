import type { ColumnData } from '../../columns/column.js';
import type { Steps } from '../../core/run.js';
import { concatColumns } from '../concat.js';
import { DataFrame } from '../frame.js';
import { Schema } from './schema.js';

/** One frame of a scan's batches. It empties the list, so that each column's pieces can go once they are joined. */
export function* joinBatches(batches: DataFrame[]): Steps<DataFrame> {
  const schema = new Schema();
  // Only after the last batch are the types known.
  for (const batch of batches) schema.conform(batch, undefined);
  const pieces = batches.splice(0).map((batch) => new Map(schema.conform(batch, undefined).data));
  const columns: [string, ColumnData][] = [];
  for (const name of pieces[0]?.keys() ?? []) {
    const parts = pieces.map((piece) => piece.get(name)!);
    for (const piece of pieces) piece.delete(name);
    const joined = yield* concatColumns(name, parts);
    columns.push([name, parts.length > 1 ? { ...joined, spelling: undefined } : joined]);
  }
  return new DataFrame(columns);
}
