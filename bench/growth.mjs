// Time and peak memory of each workload, at its size and at ten times that: node bench/growth.mjs BACKEND SCALE [WORKLOAD...]
import { freemem } from 'node:os';
import { withDataFiles } from './data.mjs';
import { benchFile, runForJson } from './peers.mjs';
import { workloadNamed, WORKLOADS } from './workloads.mjs';

const MB = 1e6;
/** Enough to time an iteration by. */
const FEWER = {
  LogisticRegression: { maxIter: 12 },
  MultilayerPerceptronClassifier: { maxIter: 4 },
  FMClassifier: { maxIter: 6 },
  GBTClassifier: { maxIter: 10 },
  BoostedTreesClassifier: { maxIter: 4 },
  RandomForestClassifier: { numTrees: 8 },
};
/** L-BFGS keeps 20 vectors, and works with about as many again. */
const SOLVER_VECTORS = 40;

const [, scale, ...wanted] = process.argv.slice(2);
const results = [];
for (const name of wanted.length > 0 ? wanted : WORKLOADS.map((spec) => spec.name)) {
  const workload = workloadNamed(name, scale);
  const spec = { ...workload, params: { ...workload.params, ...FEWER[workload.estimator] } };
  const state = 8 * SOLVER_VECTORS * spec.cols * (spec.classes ?? (name === 'fm' ? 9 : 1));
  const allowance = (input) => 2.25 * input + state + 150 * MB;
  withDataFiles(spec, (folder) => {
    const fit = (times) => runForJson(process.execPath, ['--expose-gc', benchFile('sized-fit.mjs'), folder, times]);
    const small = fit(1);
    const times = Math.min(10, Math.floor((0.9 * freemem()) / (2.25 * small.input)));
    const large = times > 1 ? fit(times) : small;
    for (const [rows, { peak, input }] of [
      ['', small],
      [` × ${times}`, large],
    ])
      results.push({
        what: `${name}${rows}, peak memory`,
        ours: peak / MB,
        peerName: `allowed for ${Math.round(input / MB)} MB`,
        peer: allowance(input) / MB,
        target: 1,
        unit: 'MB',
      });
    results.push({
      what: `${name} × ${times}, an iteration`,
      ours: large.perIteration,
      peerName: '× 1',
      peer: small.perIteration,
      target: (12 * times) / 10,
    });
  });
}
console.log(JSON.stringify(results));
