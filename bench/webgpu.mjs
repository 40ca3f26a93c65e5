// One dense logistic evaluation on webgpu, beside the tfjs kernels of the first release: node bench/webgpu.mjs webgpu SCALE
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { CACHE } from '../scripts/conda.mjs';
import { makeData } from './data.mjs';
import { benchFile, runForJson } from './peers.mjs';
import { iterationTimes, median } from './report.mjs';
import { workloadNamed } from './workloads.mjs';

const RELEASE = '6353332f183fb679bb554714cb384fd9a47bc960';
const [backend, scale, project] = process.argv.slice(2);

/** A project that has the release, built from this repository's history. */
function releasedProject() {
  const folder = join(CACHE, 'first-release');
  if (existsSync(join(folder, 'node_modules/orthant/dist'))) return folder;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const packages = [`git+file://${resolve('.')}#${RELEASE}`, 'webgpu@0.6.2'];
  execFileSync('npm', ['install', '--prefix', folder, ...packages], { stdio: ['ignore', 2, 2] });
  return folder;
}

async function evaluationTime(ml) {
  const spec = workloadNamed('logistic-dense', scale);
  const { values, labels } = makeData(spec);
  const features = ml.Matrices.rowMajor(spec.rows, spec.cols, values.subarray(0, spec.rows * spec.cols));
  const frame = await ml.DataFrame.from({ features, label: labels.subarray(0, spec.rows) }).cache({ backend });
  const { times, model } = await iterationTimes(new ml.LogisticRegression(spec.params), frame, { backend });
  return { time: median(times), device: model.fitInfo.device };
}

if (project) {
  console.log(JSON.stringify(await evaluationTime(createRequire(join(project, 'package.json'))('orthant'))));
} else {
  const timeIn = (folder) => runForJson(process.execPath, [benchFile('webgpu.mjs'), backend, scale, folder]);
  const [ours, peer] = [resolve('.'), releasedProject()].map(timeIn);
  const what = `evaluation on ${ours.device}`;
  console.log(JSON.stringify([{ what, ours: ours.time, peerName: 'the tfjs kernels', peer: peer.time, target: 0.33 }]));
}
