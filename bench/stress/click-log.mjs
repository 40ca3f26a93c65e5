// node click-log.mjs BUDGET [spark]: a hashed click pipeline on a file of ten times the budget, beside local Spark.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLICK_PARAMS, writeClicks } from '../clicks.mjs';
import { benchFile, runForJson, runPython } from '../peers.mjs';

const [memory, peer] = [Number(process.argv[2]), process.argv[3]];
const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
try {
  const [path, what] = [join(folder, 'clicks.csv'), `${(10 * memory) / 1e6} MB of clicks in ${memory / 1e6} MB`];
  const rows = writeClicks(path, 10 * memory);
  const ours = runForJson(process.execPath, [benchFile('stress/click-fit.mjs'), path, memory]);
  assert.equal(ours.rows, rows);
  const allowed = memory / 1e6 + 250;
  const results = [
    { what: `${what}, peak memory`, ours: ours.peak, peerName: 'allowed', peer: allowed, target: 1, unit: 'MB' },
  ];
  if (peer) {
    const { time, objective } = runPython('click_log.py', [path, JSON.stringify(CLICK_PARAMS)]);
    assert.ok(Math.abs(ours.objective / objective - 1) < 1e-6, `the objectives are ${ours.objective} and ${objective}`);
    results.push({ what, ours: ours.time / 1000, peerName: 'local Spark', peer: time, target: 1, unit: 's' });
  }
  console.log(JSON.stringify(results));
} finally {
  rmSync(folder, { recursive: true });
}
