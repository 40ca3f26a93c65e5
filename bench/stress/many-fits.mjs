// 1,000 small fits and 20 large ones, several at a time, some aborted. Each result must equal its lone run.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import * as ml from 'orthant';
import { makeData } from '../data.mjs';
import { toFrames } from '../frames.mjs';

const [ROUNDS, SMALL_PER_ROUND] = [20, 50];

async function jobsOf(rows) {
  const frameOf = (spec) => toFrames({ rows, ...spec }, makeData({ rows, label: 'binary', ...spec }))[0];
  const [dense, clicks] = [frameOf({ cols: 40 }), frameOf({ cols: 1024, clicks: true })];
  const jobs = [
    [new ml.LogisticRegression({ maxIter: 10 }), dense],
    [new ml.LogisticRegression({ maxIter: 10, regParam: 1e-3, elasticNetParam: 1 }), clicks],
    [new ml.GeneralizedLinearRegression({ family: 'poisson', maxIter: 3 }), dense],
    [new ml.MultilayerPerceptronClassifier({ layers: [40, 4, 2], maxIter: 4, seed: 1 }), dense],
    [new ml.RandomForestClassifier({ numTrees: 4, seed: 1 }), dense],
    [new ml.FMClassifier({ maxIter: 4, stepSize: 0.01, seed: 1 }), clicks],
    [new ml.GBTRegressor({ maxIter: 4 }), dense],
    [new ml.BoostedTreesClassifier({ maxIter: 2, patience: 1 }), dense],
  ];
  for (const job of jobs) job.push((await job[0].fit(job[1], { threads: 1 })).toBytes());
  return jobs;
}

/** Every fifth is aborted after its first iteration. */
async function check(jobs, number) {
  const [estimator, frame, alone] = jobs[number % jobs.length];
  const controller = new AbortController();
  const isAborted = number % 5 === 4;
  const onProgress = () => isAborted && controller.abort();
  const fit = estimator.fit(frame, { signal: controller.signal, threads: 1 + (number % 3), onProgress });
  if (isAborted) await assert.rejects(fit, ml.AbortError);
  else assert.deepEqual((await fit).toBytes(), alone);
}

async function residentMegabytes() {
  for (let i = 0; i < 3; i++) await sleep(20, globalThis.gc());
  return process.memoryUsage.rss() / 1e6;
}

const [small, large] = [await jobsOf(500), await jobsOf(200_000)];
const levels = [];
for (let round = 0; round < ROUNDS; round += 2) {
  const smallFits = async (first) => {
    for (let i = first; i < 2 * SMALL_PER_ROUND; i += 4) await check(small, round * SMALL_PER_ROUND + i);
  };
  await Promise.all([check(large, round), check(large, round + 1), ...[0, 1, 2, 3].map(smallFits)]);
  levels.push(await residentMegabytes());
}
const [early, late] = [levels.slice(0, 5), levels.slice(5)].map((half) => Math.max(...half));
// The spare memory is let go five seconds after the last fit.
await sleep(5500);
const idle = await residentMegabytes();
console.log(
  JSON.stringify([
    {
      what: '1,020 fits: memory in the second half',
      ours: late,
      peerName: 'the first half',
      peer: early,
      target: 1.25,
      unit: 'MB',
    },
    { what: 'memory when idle again', ours: idle, peerName: 'the first half', peer: early, target: 1, unit: 'MB' },
  ]),
);
