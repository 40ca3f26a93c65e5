import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Arena } from '../../src/kernels/cpu/arena.js';
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { dismissIdleWorkers, runTasks } from '../../src/kernels/cpu/pool.js';
import { canFuse } from '../../src/kernels/cpu/wasm.js';
import { denseRows } from '../../src/linalg/rows.js';
import { pointwiseLosses } from '../../src/losses/pointwise.js';
import { expectClose } from '../support/close.js';
import { conformanceCases } from '../support/conformance.js';
import { draw, newRun, randomRows } from '../support/data.js';
import { referenceData } from '../support/reference.js';

async function withData(rows, targets, options, use) {
  const run = newRun({ threads: options.threads });
  const held = await cpuBackend(options.shardBytes).hold(rows, run);
  const data = await held.attach(targets, run);
  const result = await use(data, held);
  data.dispose();
  held.dispose();
  return result;
}

describe.each([
  ['one shard', undefined],
  ['many shards', 1500],
])('conformance with %s', (_, shardBytes) => {
  // Its margins are the predictors' own.
  test.each(conformanceCases.filter(({ name }) => !name.startsWith('margins')))('$name', async ({ run }) => {
    await expect(run(cpuBackend(shardBytes), 15)).resolves.toBeUndefined();
  });
});

test.each(['dense', 'sparse', 'pattern'])('any number of threads gives the same bits: %s', async (layout) => {
  const random = new Random(3);
  const rows = randomRows(random, 60_001, 21, layout);
  const targets = {
    labels: draw(rows.numRows, () => random.below(2)),
    weights: draw(rows.numRows, () => random.uniform()),
  };
  const linear = { coefficients: draw(21, () => random.normal()), intercept: 0.2, scalar: 0 };
  const softmax = { coefficients: draw(63, () => random.normal()), intercepts: draw(3, () => random.normal()) };
  const everything = async (data) => [
    await data.linear({ name: 'logistic' }, linear),
    await data.network([softmax]),
    await data.gram(),
  ];

  const [alone, shift] = await withData(rows, targets, { threads: 1 }, async (data, held) => [
    await everything(data),
    held.shift,
  ]);
  expectClose(alone, await everything(referenceData(rows, shift, targets)), 1e-11);
  for (const threads of [2, 3]) {
    const result = await withData(rows, targets, { threads }, async (data) => [await everything(data), data.threads]);
    expect(result).toEqual([alone, threads]);
  }
});

test.each([1, 6, 701, 4100])('dense rows of %i features each count once, in a batch of any length', async (cols) => {
  const random = new Random(cols);
  const rows = randomRows(random, cols < 10 ? 2100 : 90, cols, 'dense');
  const labels = draw(rows.numRows, () => random.below(2));
  const linear = { coefficients: draw(cols, () => random.normal() / cols), intercept: 0.2, scalar: 0 };
  const lengths = [...Array.from({ length: 70 }, (_, i) => i + 1), rows.numRows - 9, rows.numRows];
  for (const targets of [{ labels }, { labels, weights: draw(rows.numRows, () => random.below(3)) }])
    await withData(rows, targets, {}, async (data, held) => {
      const reference = referenceData(rows, held.shift, targets);
      for (const length of lengths) {
        const start = random.below(rows.numRows - length + 1);
        const call = [{ name: 'logistic' }, linear, { start, end: start + length }];
        expectClose(await data.linear(...call), await reference.linear(...call), 1e-11);
      }
    });
});

test.each(['sparse', 'pattern'])('a matrix too large for the cache meets long %s rows', async (layout) => {
  const random = new Random(5);
  const rows = randomRows(random, 70, 17_000, layout);
  const targets = { labels: draw(70, () => random.below(2)) };
  const weights = { coefficients: draw(4 * 17_000, () => random.normal() / 200), intercepts: draw(4, () => 0.1) };
  const both = async (data) => [await data.factorization({ name: 'logistic' }, weights), await data.network([weights])];
  await withData(rows, targets, {}, async (data, held) =>
    expectClose(await both(data), await both(referenceData(rows, held.shift, targets)), 1e-11),
  );
});

test('the logistic loss keeps its digits at any margin', async () => {
  await withData(denseRows(1, 1), { labels: Float64Array.of(0) }, {}, async (data) => {
    for (const margin of [-1000, -700, -40, -3.3, -1e-9, 0, 0.34, 0.35, 0.88, 17, 700, 1000]) {
      const { loss, gradient } = await data.linear(
        { name: 'logistic' },
        { coefficients: Float64Array.of(0), intercept: margin, scalar: 0 },
      );
      const { value, slope } = pointwiseLosses.logistic({ margin, label: 0 });
      expectClose(loss, value, 1e-15, 0);
      expectClose(gradient.intercept, slope, 1e-15, 0);
    }
  });
});

test('softmax is finite at scores of ±1000', async () => {
  const weights = { coefficients: new Float64Array(3), intercepts: Float64Array.of(1000, -1000, 0) };
  const { loss, gradient } = await withData(denseRows(1, 1), { labels: Float64Array.of(1) }, {}, (data) =>
    data.network([weights]),
  );
  expect([loss, ...gradient[0].intercepts]).toEqual([2000, 1, -1, 0]);
});

test('a worker that dies within a task gives an error, and the next job gets a new one', async () => {
  const arena = await Arena.create();
  const address = arena.allocate(16);
  const fine = { arena, calls: [['clear', address, 2]] };
  // The calling thread is kept busy until the worker has taken the first task, and has died of it.
  const worker = { hasDied: false };
  const watch = (started) => started.on('exit', () => (worker.hasDied = true));
  dismissIdleWorkers();
  process.once('worker', watch);
  function* prepare() {
    while (!worker.hasDied) yield;
  }
  const tasks = [
    { arena, calls: [['clear', 2 ** 31, 2]] },
    { ...fine, prepare },
  ];
  await expect(runTasks(tasks, 2, newRun())).rejects.toMatchObject({ code: 'BACKEND_ERROR' });
  arena.float64(address, 2).fill(1);
  await runTasks([fine], 2, newRun());
  expect([...arena.float64(address, 2)]).toEqual([0, 0]);
});

test('a task waits until it is prepared, and never runs if that fails', async () => {
  const arena = await Arena.create();
  const address = arena.allocate(24);
  const task = (place, fails) => ({
    arena,
    calls: [['clear', address + 8 * place, 1]],
    *prepare() {
      for (const until = performance.now() + 100; performance.now() < until;) yield;
      arena.float64(address, 3)[place] = 1;
      if (fails) throw new Error('mine');
    },
  });
  await runTasks([task(0), task(1)], 2, newRun());
  await expect(runTasks([task(2, true)], 2, newRun())).rejects.toThrow('mine');
  expect([...arena.float64(address, 3)]).toEqual([0, 0, 1]);
});

test('products are fused exactly where the runtime has relaxed SIMD', () => {
  const isOlder = parseInt(process.versions.node) < 21;
  expect(canFuse()).toBe(!isOlder || process.execArgv.includes('--experimental-wasm-relaxed-simd'));
});

test('an arena uses freed blocks again, and reports what it cannot hold', async () => {
  const arena = await Arena.create();
  const [first, second] = [arena.allocate(1000), arena.allocate(1000)];
  arena.free(first);
  expect(arena.allocate(5000)).toBeGreaterThan(second);
  expect(arena.allocate(900)).toBe(first);
  expect(() => arena.allocate(2 ** 32)).toThrow(/could not get 4,097 MB/);
});
