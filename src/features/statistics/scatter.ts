// The covariance matrix of vectors, summed on a backend block by block.
import { namingFeatures, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import { eachBlock, withoutRows } from '../../framework/accumulator.js';
import type { FitRun } from '../../framework/fit-info.js';
import { Gatherer } from '../../framework/gatherer.js';
import type { Gram } from '../../kernels/backend.js';
import { requireFiniteSquares } from '../../kernels/non-finite.js';
import { type Placement, withFeatures } from '../../kernels/placement.js';
import { addScaled } from '../../linalg/arrays.js';
import { inRanges } from '../../linalg/ranges.js';
import { denseRows, type Rows } from '../../linalg/rows.js';
import { plainRows } from '../../linalg/selection.js';
import { MAX_GRAM_FEATURES } from '../../solvers/least-squares.js';
import { type Centres, gapOf, gapWeight } from './spreads.js';

/** Nothing comes after the one pass that could mend its rounding. */
const ONE_GRAM = { width: 1, passes: 1, formsGram: true, needsFloat64: true };

/** A block with fewer rows would cost less than the merge of its matrix, and one with fewer values less than the backend's start. */
const [LEAST_ROWS, LEAST_VALUES] = [512, 2 ** 14];

export interface Scatter extends Centres {
  /** Σ (x − mean)·(x − mean)ᵀ, row by row. A constant feature has exact zeros. */
  readonly matrix: Float64Array;
  readonly named: VectorColumn;
}

export function requireFewFeatures(name: string, { rows: { numCols } }: VectorColumn): void {
  if (numCols <= MAX_GRAM_FEATURES) return;
  throw new DataError(
    `column ${quote(name)} has ${formatCount(numCols)} features, and a covariance matrix takes at most ${formatCount(MAX_GRAM_FEATURES)}. Keep fewer, with a selector or vocabSize.`,
    { column: name },
  );
}

async function gramOn(
  { backend, reason, held }: Placement,
  numRows: number,
  run: FitRun,
): Promise<Gram & Pick<Centres, 'shift'>> {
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
    return { ...gram, shift: held.shift.slice() };
  } finally {
    data.dispose();
  }
}

async function measureScatter(name: string, column: VectorColumn, run: FitRun): Promise<Scatter> {
  const rows = await run.finish(plainRows(column.rows));
  const { numRows, numCols } = rows;
  const summing = withFeatures(run.options.backend ?? 'auto', rows, ONE_GRAM, run, (at) => gramOn(at, numRows, run));
  const { xx, x, shift } = await namingFeatures(name, column, summing);
  const centre = (start: number, end: number): void => {
    for (let i = start; i < end; i++) for (let j = 0; j < numCols; j++) xx[i * numCols + j] -= (x[i] * x[j]) / numRows;
  };
  await run.finish(inRanges(numCols, numCols, centre));
  return { matrix: xx, count: numRows, shift, offsets: x.map((own) => own / numRows), named: withoutRows(column) };
}

/** As `mergeSpreads`, for each pair of features. It changes `earlier`. */
function* mergeScatters(earlier: Scatter, later: Scatter): Steps<Scatter> {
  const { matrix, offsets } = earlier;
  const [count, weight, size] = [earlier.count + later.count, gapWeight(earlier, later), offsets.length];
  const gaps = offsets.map((_, j) => gapOf(earlier, later, j));
  yield* inRanges(size, size, (start, end) => {
    for (let i = start, at = start * size; i < end; i++)
      for (let j = 0; j < size; j++, at++) matrix[at] += later.matrix[at] + gaps[i] * gaps[j] * weight;
  });
  addScaled(offsets, later.count / count, gaps);
  requireFiniteSquares(
    gaps.map((_, j) => matrix[j * size + j]),
    denseRows(0, 0),
  );
  return { ...earlier, count };
}

/** Of a column's vectors, or of the rows that `change` makes of each block. */
export async function scatterOf(
  rows: DataFrame | Scan,
  name: string,
  run: FitRun,
  change?: (block: DataFrame) => Steps<Rows>,
): Promise<Scatter> {
  const gatherer = new Gatherer({ featuresCol: name });
  let all: Scatter | undefined;
  const add = async (due: Steps<DataFrame[]>): Promise<void> => {
    for (const block of await run.finish(due)) {
      const given = trainingVectors(block, name);
      requireFewFeatures(name, given);
      const own = await measureScatter(name, change ? { ...given, rows: await run.finish(change(block)) } : given, run);
      all = all ? await run.finish(mergeScatters(all, own)) : own;
    }
  };
  await eachBlock(rows, run, (block) =>
    add(gatherer.add(block, all && Math.max(LEAST_VALUES, LEAST_ROWS * all.shift.length))),
  );
  await add(gatherer.flush());
  if (!all || all.count < 2) throw new DataError('a covariance needs at least two rows');
  return all;
}
