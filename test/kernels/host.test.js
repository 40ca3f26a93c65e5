// Blocks of rows on threads: the ring, the workers and their ends.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { expandRows, measureExpansion } from '../../src/definitions/features/polynomial-expansion.js';
import { PolynomialExpansion } from '../../src/index.js';
import { runJob } from '../../src/kernels/host/job.js';
import { mapBlocks } from '../../src/kernels/host/map-blocks.js';
import { finishOnThreads } from '../../src/kernels/host/on-threads.js';
import { following } from '../../src/kernels/host/tasks.js';
import { perRowAndValue, reading, sparseBytes } from '../../src/linalg/row-jobs.js';
import { newRun, randomRows } from '../support/data.js';

const workers = [];
process.on('worker', (worker) => workers.push(worker));

/** A job that claims so much work that a block has about `blockRows` rows, and that threads seem worthwhile. */
function expansion(rows, blockRows, more) {
  const { before } = measureExpansion(rows, 2);
  return {
    ...reading([rows], (start, end) => sparseBytes(end - start, before(end) - before(start))),
    ...following(['stage', new PolynomialExpansion({ inputCol: 'x', outputCol: 'y' }).toSaved()]),
    work: perRowAndValue(rows, 2 ** 19 / blockRows, 0),
    ...more,
  };
}

/** The calling thread leaves its blocks to the workers, as far as it can. */
function dawdling(job) {
  const counted = { ...job, calls: 0 };
  counted.task = (inputs) => {
    counted.calls++;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    return job.task(inputs);
  };
  return counted;
}

const some = randomRows(new Random(1), 2000, 3, 'sparse');
const onThreads = (job, options) => finishOnThreads(mapBlocks(job), newRun({ threads: 3, ...options }));

test('any rows, in any blocks, on any threads, give what one call on all rows gives', () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        seed: fc.nat(),
        numRows: fc.integer({ min: 0, max: 900 }),
        numCols: fc.integer({ min: 0, max: 5 }),
        layout: fc.constantFrom('dense', 'sparse'),
        blockRows: fc.integer({ min: 1, max: 9 }),
        threads: fc.integer({ min: 1, max: 4 }),
      }),
      async ({ seed, numRows, numCols, layout, blockRows, threads }) => {
        const rows = randomRows(new Random(seed), numRows, numCols, layout);
        expect(await onThreads(expansion(rows, blockRows), { threads })).toEqual([expandRows(rows, 2)]);
      },
    ),
    { seed: 1, numRuns: 40 },
  ));

test('workers do take blocks, also for jobs at the same time', async () => {
  const jobs = [1, 2, 3].map((blockRows) => dawdling(expansion(some, blockRows)));
  const results = await Promise.all(jobs.map((job) => onThreads(job)));
  for (const result of results) expect(result).toEqual(finishNow(mapBlocks(expansion(some, 2000))));
  expect(jobs[0].calls).toBeLessThan(2000);
});

test('outputs that outgrow their window are computed again, and spoil no other', async () => {
  const wide = randomRows(new Random(2), 100, 30);
  expect(
    await onThreads(
      expansion(
        wide,
        1,
        reading([wide], () => 0),
      ),
    ),
  ).toEqual([expandRows(wide, 2)]);
});

test('an abort ends the job, and the next one is right', async () => {
  const controller = new AbortController();
  const collect = (_, start) => start === 500 && controller.abort();
  const run = newRun({ threads: 3, signal: controller.signal });
  await expect(finishOnThreads(runJob(expansion(some, 1, { collect })), run)).rejects.toMatchObject({
    name: 'AbortError',
  });
  expect(await onThreads(expansion(some, 1))).toEqual([expandRows(some, 2)]);
});

test('a worker that dies gives a BackendError, and is replaced', async () => {
  const collect = (_, start) => start === 0 && workers.forEach((worker) => worker.terminate());
  const endless = dawdling(expansion(some, 1, { collect }));
  await expect(finishOnThreads(runJob(endless), newRun({ threads: 4 }))).rejects.toMatchObject({
    name: 'BackendError',
    message: expect.stringContaining('threads: 1'),
  });
  await Promise.all(workers.map((worker) => worker.terminate()));
  expect(await onThreads(expansion(some, 1))).toEqual([expandRows(some, 2)]);
});

test('idle workers end after some seconds', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  await onThreads(expansion(some, 1));
  const alive = workers.filter(({ threadId }) => threadId >= 0);
  const ends = alive.map((worker) => new Promise((resolve) => worker.once('exit', resolve)));
  vi.advanceTimersByTime(5000);
  expect((await Promise.all(ends)).length).toBeGreaterThan(0);
});

const countingWorkers = (rows, threads, first = '') => `
  ${first}
  const orthant = require('orthant');
  let workers = 0;
  process.on('worker', () => workers++);
  const features = orthant.Matrices.rowMajor(${rows}, 10, new Float64Array(${rows} * 10).fill(2));
  new orthant.PolynomialExpansion({ inputCol: 'features', outputCol: 'products' })
    .transform({ features }, { threads: ${threads} })
    .then((frame) => console.log(workers, frame.count()));`;

test.each([
  ['a small job', countingWorkers(1000, 3), '0 1000\n'],
  ['one thread', countingWorkers(30_000, 1), '0 30000\n'],
  ['a page without shared memory', countingWorkers(30_000, 3, 'globalThis.crossOriginIsolated = false;'), '0 30000\n'],
  ['three threads', countingWorkers(30_000, 3), '2 30000\n'],
])('the built package starts the right workers for %s, and ends by itself', (_, program, output) => {
  expect(execFileSync(process.execPath, ['-e', program], { encoding: 'utf8', timeout: 100_000 })).toBe(output);
});
