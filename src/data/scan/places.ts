// An error about a row of a scan names that row's place in the source.
import { CellError, countingRowsOf, type RowOrigins } from '../../columns/row-origins.js';
import type { DataFrame } from '../frame.js';
import type { BatchSource } from './source.js';

/** `find` gives the batch that has a row of the `frame`, and the row's number within that batch. */
export async function placingErrors<T>(
  source: BatchSource,
  frame: DataFrame,
  work: () => T | Promise<T>,
  find = async (row: number): Promise<[origins: RowOrigins, row: number]> => [frame.origins, row],
): Promise<T> {
  try {
    return await countingRowsOf(frame, (async () => work())());
  } catch (error) {
    if (!(error instanceof CellError) || error.place !== undefined) throw error;
    const [origins, own] = await find(error.row);
    // A stage of the user's own may have made other rows.
    if (origins.table !== source) throw error;
    const row = origins.originOf(own);
    error.placeAt(row, await Promise.resolve(source.placeOf(row)).catch(() => source.name));
    throw error;
  }
}
