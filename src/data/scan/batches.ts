import type { ColumnData } from '../../columns/column.js';
import { DataError, OrthantError } from '../../core/errors.js';
import { invalid } from '../../core/param.js';
import { formatCount, quote } from '../../core/text.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { meaningOf } from '../union.js';
import { Scan } from './scan.js';
import { nullsLike } from './schema.js';

type Batches = Iterable<FrameInput> | AsyncIterable<FrameInput>;

function frameOf(batch: FrameInput, index: number): DataFrame {
  try {
    return DataFrame.from(batch);
  } catch (cause) {
    if (!(cause instanceof OrthantError)) throw cause;
    throw new DataError(`batch ${index}: ${cause.message}`, { cause, column: cause.column });
  }
}

/** `earlier` has each column as it last was. */
function requireSameMeaning(frame: DataFrame, earlier: Map<string, ColumnData>, index: number): void {
  for (const [name, column] of frame.data) {
    if (!column.metadata) continue;
    const last = earlier.get(name) ?? column;
    const meanings = last.metadata === column.metadata ? [] : [last, column].map(meaningOf);
    if (meanings.every(Boolean) && meanings[0] !== meanings[1]) {
      throw new DataError(
        `batch ${index}: the numbers in column ${quote(name)} stand for other categories or features than before. Transform all batches with one model.`,
        { column: name },
      );
    }
    earlier.set(name, nullsLike(column, 0));
  }
}

/**
 * A scan of your own source, such as a database cursor. The function is called for each pass, and gives the same rows
 * each time, in batches: frames, arrays of row objects, objects of columns or Arrow tables.
 *
 * @example
 * const rows = scan(async function* () { for (const day of [1, 2, 3]) yield await readJson(`day-${day}.json`); });
 */
export function scan(batches: () => Batches | Promise<Batches>): Scan {
  if (typeof batches !== 'function')
    throw invalid('the source of a scan', 'a function that gives the batches anew each time', batches);
  // Of the pass that got furthest.
  let known: number[] = [];
  let total: number | undefined;
  return Scan.of({
    name: 'batches',
    async *read({ onBytes }) {
      const given = await batches();
      if (!(Symbol.asyncIterator in Object(given) || Symbol.iterator in Object(given)) || given instanceof DataFrame)
        throw invalid("the result of a scan's function", 'an iterable of batches, such as [frame]', given);
      let count = 0;
      const [starts, meanings] = [[] as number[], new Map<string, ColumnData>()];
      for await (const batch of given) {
        const frame = frameOf(batch, starts.length);
        requireSameMeaning(frame, meanings, starts.length);
        if (starts.push(count) > known.length) known = starts;
        count += frame.count();
        onBytes(0);
        yield frame;
      }
      if (count === (total ??= count)) return;
      throw new DataError(
        `the scan's function gave ${formatCount(total)} rows in one pass and ${formatCount(count)} in another. It must give the same rows each time.`,
      );
    },
    placeOf(row) {
      const batch = known.findLastIndex((start) => start <= row);
      return `batch ${batch}, row ${row - known[batch]}`;
    },
  });
}
