// Fits of few rows and many features beside scikit-learn: node bench/wide-short.mjs
import { DataFrame, GeneralizedLinearRegression, LinearRegression, Matrices } from 'orthant';
import { generator, withDataFiles } from './data.mjs';
import { runPython } from './peers.mjs';
import { bestOf } from './report.mjs';

const RUNS = 5;
const COLS = 4000;
const MODELS = {
  'least squares': new LinearRegression(),
  ridge: new LinearRegression({ regParam: 0.1 }),
  Poisson: new GeneralizedLinearRegression({ family: 'poisson', regParam: 0.1 }),
};

const { uniform, normal } = generator(1);
const results = [];
for (const rows of [50, 500]) {
  const values = Float64Array.from({ length: rows * COLS }, () => normal());
  const labels = Float64Array.from({ length: rows }, () => Math.floor(6 * uniform()));
  const frame = DataFrame.from({ features: Matrices.rowMajor(rows, COLS, values), label: labels });
  for (const [name, estimator] of Object.entries(MODELS)) {
    // Without a penalty, every fit warns that the rows are too few.
    const ours = await bestOf(RUNS, () => estimator.fit(frame, { backend: 'cpu', onWarning() {} }));
    const timePeer = (folder) => runPython('wide_short.py', [folder, RUNS, name, estimator.getRegParam()]);
    const peer = 1000 * Math.min(...withDataFiles({ rows, cols: COLS }, timePeer, { values, labels }));
    results.push({ what: `${name}, ${rows} × ${COLS}`, ours, peerName: 'scikit-learn', peer });
  }
}
console.log(JSON.stringify(results));
