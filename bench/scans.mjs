// A fit from a scan beside reading and then fitting, and a pass over spilled rows: node bench/scans.mjs BACKEND SCALE
import { mkdtempSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LogisticRegression, readCsv, readParquet, scan, scanCsv, scanParquet, writeParquet } from 'orthant';
import { clickPipeline, writeClicks } from './clicks.mjs';
import { makeData } from './data.mjs';
import { toFrames } from './frames.mjs';
import { bestOf, iterationTimes, median } from './report.mjs';
import { workloadNamed } from './workloads.mjs';

const [RUNS, MEMORY] = [3, 1e8];
const scale = Number(process.argv[3]);
const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
const results = [];

function trainingFrame(name, rows) {
  const spec = { ...workloadNamed(name), rows: Math.round(rows * scale) };
  return [toFrames(spec, makeData(spec))[0], new LogisticRegression(spec.params)];
}

async function withinBudget(what, estimator, read, scanned) {
  const peer = await bestOf(RUNS, async () => estimator.fit(await read()));
  const ours = await bestOf(RUNS, () => estimator.fit(scanned(), { memory: 2e9 }));
  results.push({ what: `fit from a scan of ${what}`, ours, peerName: 'read, then fit', peer, target: 1.2 });
}

/** Of a file as long as the spilled one, into one buffer. */
async function bareRead(bytes) {
  const [file, buffer] = [await open(join(folder, 'bare'), 'w+'), new Uint8Array(2 ** 23).fill(1)];
  for (let at = 0; at < bytes; at += buffer.length) await file.write(buffer.subarray(0, bytes - at));
  const time = await bestOf(RUNS, async () => {
    for (let at = 0; at < bytes; at += buffer.length) await file.read(buffer, 0, buffer.length, at);
  });
  await file.close();
  return time;
}

async function spilledPass(name, rows) {
  const [frame, estimator] = trainingFrame(name, rows);
  const batches = scan(function* () {
    for (let start = 0; start < frame.count(); start += 5000) yield frame.slice(start, start + 5000);
  });
  const steps = estimator.copy({ maxIter: 20, tol: 0 });
  const inMemory = median((await iterationTimes(steps, frame)).times);
  const { times, bytes } = await iterationTimes(steps, batches, { memory: MEMORY });
  // At most the budget stays in memory.
  const read = await bareRead(bytes - MEMORY);
  const [peerName, peer] = read > inMemory ? ['a bare read', read] : ['in memory', inMemory];
  const what = `${name}, a pass over ${Math.round(bytes / 1e6)} MB in ${MEMORY / 1e6} MB`;
  results.push({ what, ours: median(times), peerName, peer, target: 1.3 });
}

try {
  const [csv, parquet] = [join(folder, 'clicks.csv'), join(folder, 'dense.parquet')];
  writeClicks(csv, 1e8 * scale);
  await withinBudget(
    'CSV clicks',
    clickPipeline(),
    () => readCsv(csv),
    () => scanCsv(csv),
  );
  const [dense, estimator] = trainingFrame('logistic-dense', 500_000);
  await writeParquet(dense, parquet);
  await withinBudget(
    'Parquet vectors',
    estimator,
    () => readParquet(parquet),
    () => scanParquet(parquet),
  );
  await spilledPass('logistic-dense', 1e6);
  await spilledPass('logistic-sparse', 4e6);
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(results));
