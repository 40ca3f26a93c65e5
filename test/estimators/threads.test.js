import { expect, test } from 'vitest';
import { DataFrame, LinearRegression, LogisticRegression } from '../../src/index.js';
import { makeColumns } from '../support/data.js';

const large = DataFrame.from(makeColumns({ rows: 40_000, cols: 30 }));
const estimators = [
  new LogisticRegression(),
  new LogisticRegression({ family: 'multinomial' }),
  new LinearRegression(),
];

test('fits at the same time, on any threads, one of them aborted, equal their lone runs', async () => {
  const alone = [];
  for (const estimator of estimators) alone.push((await estimator.fit(large, { threads: 1 })).toBytes());
  const controller = new AbortController();
  const aborted = estimators[0].fit(large, {
    threads: 2,
    signal: controller.signal,
    onProgress: () => setImmediate(() => controller.abort()),
  });
  const together = Promise.all(estimators.map((estimator, i) => estimator.fit(large, { threads: 2 + i })));
  await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  expect((await together).map((model) => model.toBytes())).toEqual(alone);
  expect((await together).map((model) => model.fitInfo.threads)).toEqual([2, 3, 4]);
});

test.each([1, 2])('with %d threads the event loop turns, so a timer can abort an endless fit', async (threads) => {
  const endless = new LogisticRegression({ tol: 0, maxIter: 1e9, fitIntercept: false });
  const signal = AbortSignal.timeout(30);
  const fitForever = async () => {
    for (;;) await endless.fit(large, { threads, signal });
  };
  await expect(fitForever()).rejects.toMatchObject({ name: 'AbortError', cause: { name: 'TimeoutError' } });
});

test("an error in onProgress is the fit's error", async () => {
  const failure = new Error('mine');
  const onProgress = () => {
    throw failure;
  };
  await expect(estimators[0].fit(large, { onProgress })).rejects.toBe(failure);
});
