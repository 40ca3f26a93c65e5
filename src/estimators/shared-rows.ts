// Several fits on one upload. A fold trains on the held rows of its parent, with weight 0 on those that it holds out.
// Only the backend sees those rows: a fit's labels, weights and checks are the fold's own.
import type { BackendName, Run } from '../core/run.js';
import { namingFeatures } from '../columns/access.js';
import type { DataFrame } from '../data/frame.js';
import type { ColumnSums, HeldFeatures, Job, Targets, TrainingData } from '../kernels/backend.js';
import { cacheFeatures, isCached, type Placement, uncacheFeatures, withFeatures } from '../kernels/placement.js';
import type { Rows } from '../linalg/rows.js';
import { plainRows, type Selection, selectionOf } from '../linalg/selection.js';
import type { SeparationProblem } from '../solvers/separation.js';

/** A fold whose mean is this many deviations from its parent's shift would lose digits. */
const FAR_OFF = 10;
/** A held-out value this many times the size of a fold's own might overflow, and 0 · ∞ is not 0. */
const OUTSIZED = 1e6;

/** The held-out rows repeat the fold's first label, which every loss accepts. */
async function attachFold(held: HeldFeatures, fold: Selection, targets: Targets, run: Run): Promise<TrainingData> {
  const { labels, weights, extra } = targets;
  const scatter = async (values: Float64Array | number, filler: number): Promise<Float64Array> => {
    await run.pause();
    return fold.scatter(values, filler);
  };
  const all = {
    labels: await scatter(labels, labels[0]),
    weights: await scatter(weights ?? 1, 0),
    extra: extra && (await scatter(extra, extra[0])),
  };
  const data = await held.attach(all, run);
  data.picks = fold.picks;
  return data;
}

async function columnSums(held: HeldFeatures, weights: Float64Array | undefined, run: Run): Promise<ColumnSums> {
  const data = await held.attach({ weights } as Targets, run);
  return data.columnSums().finally(() => data.dispose());
}

const suitability = new WeakMap<Selection, boolean>();

/** Whether the held-out rows, which have had a say in the shift, change no more than the fold's rounding. */
async function suits(held: HeldFeatures, fold: Selection, run: Run): Promise<boolean> {
  if (!suitability.has(fold)) {
    const all = (await columnSums(held, undefined, run)).squares;
    const { sums, squares } = await columnSums(held, fold.scatter(1, 0), run);
    const count = fold.picks.length;
    const isSafe = (square: number, j: number): boolean =>
      square <= FAR_OFF ** 2 * (square - sums[j] * (sums[j] / count)) && all[j] <= OUTSIZED ** 2 * (square || count);
    suitability.set(fold, squares.every(isSafe));
  }
  return suitability.get(fold)!;
}

function sharedFold(rows: Rows): Selection | undefined {
  const fold = selectionOf(rows);
  return fold && isCached(fold.parent) && suitability.get(fold) !== false ? fold : undefined;
}

/** `withFeatures`, for rows that may be a fold. One that cannot use its parent's is copied. */
export async function withHeldRows<T>(
  name: BackendName,
  rows: Rows,
  job: Job,
  run: Run,
  use: (placement: Placement) => Promise<T>,
): Promise<T> {
  const fold = job.centres ? undefined : sharedFold(rows);
  const shared =
    fold &&
    (await withFeatures(name, fold.parent, job, run, async ({ held, ...choice }) => {
      if (!(await suits(held, fold, run))) return undefined;
      const attach: HeldFeatures['attach'] = (targets, own) => attachFold(held, fold, targets, own);
      return { result: await use({ ...choice, held: { ...held, attach } }) };
    }));
  return shared
    ? shared.result
    : withFeatures(name, await run.finish(plainRows(rows)), job, run, use, { mayPage: true });
}

/** The same problem, in a form that does not copy a fold. */
export function onParentRows(problem: SeparationProblem): SeparationProblem {
  const fold = selectionOf(problem.rows);
  if (!fold) return problem;
  const places = new Uint32Array(fold.parent.numRows);
  for (let i = 0; i < fold.picks.length; i++) places[fold.picks[i]] = i;
  return {
    ...problem,
    rows: fold.parent,
    weights: fold.scatter(problem.weights ?? 1, 0),
    entries: fold.entries,
    favoured: (row) => problem.favoured(places[row]),
  };
}

/** The caches that are there for the length of some calls, which may overlap. */
const loans = new WeakMap<Rows, { users: number; readonly ready: Promise<void> }>();

/** Keeps a vector column on the run's backend while several fits use it. A cache of the user's own is left alone. */
export async function whileCached<T>(
  frame: DataFrame,
  name: string | undefined,
  run: Run,
  work: () => Promise<T>,
  { isOptional = false } = {},
): Promise<T> {
  const column = name === undefined ? undefined : frame.data.get(name);
  if (column?.type !== 'vector' || column.nulls?.includes(1) || sharedFold(column.rows)) return work();
  const rows = await run.finish(plainRows(column.rows));
  const earlier = loans.get(rows);
  if (!earlier && isCached(rows)) return work();
  const loan = earlier ?? { users: 0, ready: cacheFeatures(run.options.backend ?? 'auto', rows, run) };
  loans.set(rows, loan);
  loan.users++;
  try {
    // Another call's failure may be its abort. A fault of the rows or the backend comes again in the first fit.
    await (earlier || isOptional ? run.waitFor(loan.ready.catch(() => {})) : namingFeatures(name!, column, loan.ready));
    return await work();
  } finally {
    if (--loan.users === 0) {
      loans.delete(rows);
      uncacheFeatures(rows);
    }
  }
}
