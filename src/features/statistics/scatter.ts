import { namingFeatures } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { formatCount, quote } from '../../core/text.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Gram } from '../../kernels/backend.js';
import { type Placement, withFeatures } from '../../kernels/placement.js';
import { inRanges } from '../../linalg/ranges.js';
import { plainRows } from '../../linalg/selection.js';
import { MAX_GRAM_FEATURES } from '../../solvers/least-squares.js';

/** Nothing comes after the one pass that could mend its rounding. */
const ONE_GRAM = { width: 1, passes: 1, formsGram: true, needsFloat64: true };

export function requireCovariance(name: string, { rows: { numRows, numCols } }: VectorColumn): void {
  if (numRows < 2) throw new DataError('a covariance needs at least two rows');
  if (numCols <= MAX_GRAM_FEATURES) return;
  throw new DataError(
    `column ${quote(name)} has ${formatCount(numCols)} features, and a covariance matrix takes at most ${formatCount(MAX_GRAM_FEATURES)}. Keep fewer, with a selector or vocabSize.`,
    { column: name },
  );
}

async function gramOn({ backend, reason, held }: Placement, numRows: number, run: FitRun): Promise<Gram> {
  const data = await held.attach({ labels: new Float64Array(numRows) }, run);
  try {
    const gram = await data.gram();
    run.record({
      backend: backend.name,
      device: backend.device,
      precision: backend.precision,
      reason,
      threads: data.threads,
    });
    return gram;
  } finally {
    data.dispose();
  }
}

/** Σ (x − mean)·(x − mean)ᵀ, row by row, from a backend's Gram kernel. A constant feature has exact zeros. */
export async function scatterMatrix(name: string, column: VectorColumn, run: FitRun): Promise<Float64Array> {
  const rows = await run.finish(plainRows(column.rows));
  const { numRows, numCols } = rows;
  const summing = withFeatures(run.options.backend ?? 'auto', rows, ONE_GRAM, run, (at) => gramOn(at, numRows, run));
  const { xx, x } = await namingFeatures(name, column, summing);
  const centre = (start: number, end: number): void => {
    for (let i = start; i < end; i++) for (let j = 0; j < numCols; j++) xx[i * numCols + j] -= (x[i] * x[j]) / numRows;
  };
  await run.finish(inRanges(numCols, numCols, centre));
  return xx;
}
