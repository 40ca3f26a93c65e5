import { DataError, OrthantError } from '../../core/errors.js';
import { invalid } from '../../core/param.js';
import { formatCount } from '../../core/text.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { Scan } from './scan.js';

type Batches = Iterable<FrameInput> | AsyncIterable<FrameInput>;

function frameOf(batch: FrameInput, index: number): DataFrame {
  try {
    return DataFrame.from(batch);
  } catch (cause) {
    if (!(cause instanceof OrthantError)) throw cause;
    throw new DataError(`batch ${index}: ${cause.message}`, { cause, column: cause.column });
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
  let starts: number[] = [];
  let total: number | undefined;
  return Scan.of({
    name: 'batches',
    async *read({ onBytes }) {
      const given = await batches();
      if (!(Symbol.asyncIterator in Object(given) || Symbol.iterator in Object(given)) || given instanceof DataFrame)
        throw invalid("the result of a scan's function", 'an iterable of batches, such as [frame]', given);
      let count = 0;
      starts = [];
      for await (const batch of given) {
        const frame = frameOf(batch, starts.length);
        starts.push(count);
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
      const batch = starts.findLastIndex((start) => start <= row);
      return `batch ${batch}, row ${row - starts[batch]}`;
    },
  });
}
