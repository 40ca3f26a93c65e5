// Fits of few rows and many features beside scikit-learn: node bench/wide-short.mjs
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataFrame, GeneralizedLinearRegression, LinearRegression, Matrices } from 'orthant';
import { generator } from './data.mjs';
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
const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
const results = [];
try {
  for (const rows of [50, 500]) {
    const values = Float64Array.from({ length: rows * COLS }, () => normal());
    const labels = Float64Array.from({ length: rows }, () => Math.floor(6 * uniform()));
    for (const [name, content] of Object.entries({ values, labels, 'spec.json': JSON.stringify({ rows, cols: COLS }) }))
      writeFileSync(join(folder, name), content);
    const frame = DataFrame.from({ features: Matrices.rowMajor(rows, COLS, values), label: labels });
    for (const [name, estimator] of Object.entries(MODELS)) {
      // Without a penalty, every fit warns that the rows are too few.
      const ours = await bestOf(RUNS, () => estimator.fit(frame, { backend: 'cpu', onWarning() {} }));
      const peer = 1000 * Math.min(...runPython('wide_short.py', [folder, RUNS, name, estimator.getRegParam()]));
      results.push({ what: `${name}, ${rows} × ${COLS}`, ours, peerName: 'scikit-learn', peer });
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(results));
