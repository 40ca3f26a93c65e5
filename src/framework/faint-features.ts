// Features whose spread float64 cannot hold: its square underflows, or it is the rounding of a much larger mean.
import type { Run, Steps } from '../core/run.js';
import { featureLabel } from '../columns/access.js';
import type { VectorColumn } from '../columns/column.js';
import { UsedColumns } from '../kernels/used-columns.js';
import { findInPages, pagesOf } from '../linalg/paged-rows.js';
import { denseRows, type Rows } from '../linalg/rows.js';
import { selectionOf } from '../linalg/selection.js';
import { LEAST_VARIANCE, type Moments } from '../solvers/moments.js';

/** A deviation under this share of the mean is a few of its last bits. */
const ROUNDING = 1e-15;
/** Only values below this can differ by so little that the square underflows. */
const TINY = 1e-130;

/** Of sparse rows, where a look at the values alone costs less than a table of all columns. */
function mayHaveTiny(rows: Rows): boolean {
  if (rows.layout === 'dense') return true;
  const { values } = selectionOf(rows)?.parent ?? rows;
  for (let at = 0; at < values.length; at++) if (Math.abs(values[at]) < TINY) return true;
  return false;
}

/** The first of the `flat` columns that is not truly constant. */
function firstUnderflow(rows: Rows, shift: Float64Array, flat: Float64Array): number | undefined {
  // A fold's rows are copied only if their parent has such a value.
  const parent = selectionOf(rows)?.parent;
  if (parent && firstUnderflow(parent, shift, flat) === undefined) return undefined;
  const { values, numCols } = rows;
  const differs = (value: number, column: number): boolean =>
    Math.abs(value) < TINY && flat[column] === 1 && value !== shift[column];
  if (rows.layout === 'sparse') {
    for (let at = 0; at < values.length; at++) if (differs(values[at], rows.indices[at])) return rows.indices[at];
    return undefined;
  }
  const columns = [...flat.keys()].filter((column) => flat[column]);
  for (let start = 0; start < values.length; start += numCols)
    for (const column of columns) if (differs(values[start + column], column)) return column;
  return undefined;
}

/** The rows for `checkSpreads` to look at. Of rows in pages, that is the first page with a tiny value, if any. */
export function* tellingRows(rows: Rows, { scatters }: Moments, total: number): Steps<Rows> {
  if (!pagesOf(rows)) return rows;
  function* ifTiny(page: Rows): Steps<Rows | undefined> {
    yield;
    return page.values.some((value) => value !== 0 && Math.abs(value) < TINY) ? page : undefined;
  }
  const hasFlat = scatters.some((scatter) => scatter / total < LEAST_VARIANCE);
  return (hasFlat && (yield* findInPages(rows, ifTiny))) || denseRows(0, rows.numCols);
}

/** Warns of such features, and returns moments in which one whose variance underflows is constant. */
export function checkSpreads(
  features: VectorColumn,
  shift: Float64Array,
  { offsets, scatters }: Moments,
  total: number,
  run: Run,
  columns: UsedColumns = new UsedColumns(shift.length),
): Moments {
  const flat = new Float64Array(scatters.length);
  let noisy = -1;
  for (let j = scatters.length - 1; j >= 0; j--) {
    const variance = scatters[j] / total;
    if (variance < LEAST_VARIANCE) flat[j] = Number(Math.abs(shift[j]) < TINY);
    else if (Math.sqrt(variance) < ROUNDING * Math.abs(shift[j])) noisy = j;
  }
  if (noisy >= 0) {
    run.warn(
      `Feature ${featureLabel(features, columns.original(noisy))} varies only in its last digits, too little to be told from a constant. Drop it, or subtract its mean at the source.`,
    );
  }
  const tiny =
    flat.includes(1) && mayHaveTiny(features.rows)
      ? firstUnderflow(features.rows, columns.spread(shift), columns.spread(flat))
      : undefined;
  if (tiny === undefined) return { offsets, scatters };
  run.warn(
    `Feature ${featureLabel(features, tiny)} is too small to be told from a constant, and is treated as one. Scale it up.`,
  );
  return { offsets, scatters: scatters.map((scatter, j) => (flat[j] ? 0 : scatter)) };
}
