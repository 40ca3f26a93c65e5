import type { Steps } from '../core/run.js';
import { asColumn, perRowAndValue } from '../linalg/row-jobs.js';
import type { Rows } from '../linalg/rows.js';
import type { ColumnSums } from './backend.js';
import { reduceBlocks } from './host/reduce-blocks.js';
import { columnSums } from './host/reductions.js';

/** In float64 and in JavaScript, for whoever has no cpu backend at hand: the float32 backends and the scaler. */
export function* sumColumns(rows: Rows, shift: Float64Array, weights?: Float64Array): Steps<ColumnSums> {
  const inputs = weights ? [rows, asColumn(weights)] : [rows];
  const work = perRowAndValue(rows, 4, 2);
  const [sums, squares] = yield* reduceBlocks(inputs, work, columnSums(shift), ['columnSums', shift]);
  return { sums, squares };
}
