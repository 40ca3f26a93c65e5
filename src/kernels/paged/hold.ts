// Holds rows that the host's memory, or a GPU's, cannot take at once. Each pass then goes through them page by page.
import type { Run } from '../../core/run.js';
import { type Page, pagesOf } from '../../linalg/paged-rows.js';
import { type Rows, sliceRows } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, Job } from '../backend.js';
import { planBlocks, type RowRange } from '../blocks.js';
import { inUsersColumns, requireFiniteSquares } from '../non-finite.js';
import type { Part, PassRunner } from '../row-store.js';
import { TrainingData } from '../training-data.js';
import type { UsedColumns } from '../used-columns.js';
import { cpuPager } from './cpu-pager.js';
import { DevicePager } from './device-pager.js';
import type { Pager } from './pager.js';
import { surveyPages } from './survey.js';

/** The values in a page of rows that are on the host already. */
const SLICE_ENTRIES = 2 ** 23;

function slicesOf(rows: Rows): Page[] {
  return planBlocks(rows, [{ perEntry: 1, perRow: 1, most: SLICE_ENTRIES }]).map(({ start, end }) => ({
    start,
    end,
    load: async () => sliceRows(rows, start, end),
  }));
}

/** Targets stay on the host. The fits that share the pager take turns, since they share its memory. */
function runnersFor(pager: Pager): (targets: unknown, run: Run) => PassRunner<RowRange, Float64Array> {
  let turn: Promise<unknown> = Promise.resolve();
  return (_, run) => {
    const runner = pager.createRunner(run);
    const report = (parts: readonly Part<RowRange, unknown>[]): ReturnType<Run['beginPass']> =>
      parts[0].start === 0 && parts.at(-1)!.end === pager.blocks.at(-1)!.end ? run.beginPass() : () => {};
    return {
      get threads() {
        return runner.threads;
      },
      upload: async (_block, _name, values) => values,
      openVectors: (length) => runner.openVectors(length),
      sum(pass, parts, sums, input) {
        const summing = turn.then(() => runner.sum(pass, parts, sums, input, report(parts)));
        turn = summing.catch(() => {});
        return summing;
      },
      dispose() {},
    };
  };
}

export async function holdInPages(
  backend: Backend,
  rows: Rows,
  job: Job,
  run: Run,
): Promise<{ held: HeldFeatures; columns: UsedColumns }> {
  const { list, entries, memory } = pagesOf(rows) ?? { list: slicesOf(rows), entries: rows.values.length, memory: 0 };
  const { columns, shift, narrow } = await surveyPages(rows, list, run, job.centres);
  const narrowed = list.map((page) => ({ ...page, load: async () => run.finish(narrow(await page.load())) }));
  const source = { list: narrowed, entries, memory, shift, layout: rows.layout };
  const pager = backend.name === 'cpu' ? await cpuPager(source, job, run) : new DevicePager(backend, source, job);
  try {
    const store = { layout: pager.layout, createRunner: runnersFor(pager) };
    const sums = await (await TrainingData.attach(store, pager.blocks, {}, run)).columnSums();
    requireFiniteSquares(sums.squares, rows);
    const held: HeldFeatures = {
      shift,
      serves: (next) => pager.serves(next),
      attach: (targets, fitRun) => TrainingData.attach(store, pager.blocks, targets, fitRun, sums),
      dispose: () => pager.dispose(),
    };
    return { held, columns };
  } catch (error) {
    pager.dispose();
    throw inUsersColumns(error, columns);
  }
}
