import type { Steps } from '../../core/run.js';
import { asColumn, inBlocks, perRowAndValue, reading } from '../../kernels/host/job.js';
import { following, type Recipe } from '../../kernels/host/tasks.js';
import { denseRows, type Rows, rowStart } from '../../linalg/rows.js';
import { requireRoomToFill } from '../../predictors/features/map-values.js';

export interface RowMapping {
  /** A task whose first output is the new values. */
  readonly recipe: Recipe;
  readonly keepsZero: boolean;
  /** For one value, in multiply-adds. */
  readonly work: number;
  /** Gets a second output, with a number for each row. */
  readonly onFlags?: (flags: Float64Array, start: number) => void;
}

/** `mapValues`, block by block. */
export function* mapRows(rows: Rows, { recipe, keepsZero, work, onFlags }: RowMapping): Steps<Rows> {
  if (!keepsZero) requireRoomToFill(rows);
  const mapped = keepsZero
    ? { ...rows, values: new Float64Array(rows.values.length) }
    : denseRows(rows.numRows, rows.numCols);
  yield* inBlocks({
    ...reading([rows], perRowAndValue(mapped, onFlags ? 8 : 0, 8)),
    ...following(recipe),
    work: perRowAndValue(mapped, 4, work),
    collect([{ values }, flags], start) {
      mapped.values.set(values, rowStart(mapped, start));
      onFlags?.(flags.values, start);
    },
  });
  return mapped;
}

export function* mapNumbers(values: Float64Array, recipe: Recipe, work: number): Steps<Float64Array> {
  return (yield* mapRows(asColumn(values), { recipe, work, keepsZero: false })).values;
}
