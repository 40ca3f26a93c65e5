// What every float32 backend must do. Like the conformance suite, it needs no test runner.
import { Random } from '../../src/core/random.js';
import { LinearRegression, LogisticRegression, Matrices, PCA } from '../../src/index.js';
import { expectClose, expectEqual, flatten } from './close.js';
import { makeColumns } from './data.js';
import { adapted, ESTIMATORS } from './estimators.js';
import { expectTablesOfCpu } from './inference.js';

const scoresOf = async (model, data, options) => {
  const output = await model.transform(data, options);
  return flatten(output.column(output.columns.includes('probability') ? 'probability' : 'prediction'));
};

/** Mean log-loss and ridge penalty, in float64. */
async function logisticObjective(model, { features, label }) {
  const { values } = (await model.transform({ features })).require('rawPrediction').rows;
  const loss = label.reduce((sum, y, row) => sum + Math.log1p(Math.exp(values[2 * row + 1 - y])), 0) / label.length;
  return loss + (model.getRegParam() / 2) * model.coefficients.dot(model.coefficients);
}

/** One row has a tenth of the columns, and one column is in every row but the first. */
export function unevenClicks(numRows, numCols) {
  const random = new Random(5);
  const rows = Array.from({ length: numRows }, (_, row) =>
    row === 0
      ? Array.from({ length: numCols / 10 }, (_, j) => 10 * j + 1)
      : [
          ...new Set([0, ...Array.from({ length: random.below(4) }, () => Math.floor(numCols ** random.uniform()))]),
        ].sort((a, b) => a - b),
  );
  const pointers = [0];
  for (const row of rows) pointers.push(pointers.at(-1) + row.length);
  const features = Matrices.csr(numRows, numCols, pointers, rows.flat(), new Float64Array(pointers.at(-1)).fill(1));
  return { features, label: rows.map((row) => Number(row.includes(1) !== random.uniform() < 0.1)) };
}

const CASES = {
  "coefficient tables agree with the cpu backend's": ({ backend }) => expectTablesOfCpu(backend, 1e-4),

  async 'fits and predictions agree with the cpu backend'({ backend }) {
    for (const { kind, label, params } of ESTIMATORS.filter((entry) => entry.backend === 'optimum')) {
      for (const sparse of [false, true]) {
        const data = makeColumns({ label, sparse, rows: 300 });
        const estimator = adapted(new kind(params), { weightCol: 'weight', tol: 1e-12, maxIter: 300 });
        const [model, exact] = [await estimator.fit(data, { backend }), await estimator.fit(data, { backend: 'cpu' })];
        const { fitInfo } = model;
        expectEqual([fitInfo.backend, fitInfo.precision, fitInfo.warnings], [backend, 'float32', []]);
        expectEqual(['noiseFloor', 'converged', 'exact'].includes(fitInfo.stopReason), true);
        expectClose(await scoresOf(model, data), await scoresOf(exact, data), 3e-3);
        expectClose(await scoresOf(exact, data, { backend }), await scoresOf(exact, data), 1e-5);
      }
    }
  },

  async "networks, factorization machines and the SVM train to the cpu backend's quality"({ backend }) {
    for (const { kind, label, params } of ESTIMATORS.filter((entry) => entry.backend === 'quality')) {
      for (const sparse of [false, true]) {
        const data = makeColumns({ label, sparse, rows: 300 });
        const estimator = adapted(new kind(params), {
          weightCol: 'weight',
          maxIter: 25,
          miniBatchFraction: sparse ? 0.4 : 1,
        });
        const [model, exact] = [await estimator.fit(data, { backend }), await estimator.fit(data, { backend: 'cpu' })];
        expectEqual([model.fitInfo.backend, model.fitInfo.warnings.length], [backend, exact.fitInfo.warnings.length]);
        const [first, last] = [0, -1].map((at) => exact.summary.objectiveHistory.at(at));
        expectEqual(last < 0.99 * first, true);
        expectClose(first - model.summary.objectiveHistory.at(-1), first - last, 0.02);
        const score = label === 'real' ? 'r2' : 'accuracy';
        expectClose(model.summary[score], exact.summary[score], 0.03);
      }
    }
  },

  async 'float32 loses nothing to a large mean, or to a scale beyond its range'({ backend }) {
    const features = Array.from({ length: 200 }, (_, i) => [1e9 + (i % 7), 1e-60 * (i % 5), 1e60 * (i % 3)]);
    const data = { features, label: features.map((_, i) => 1e8 + 2 * (i % 7) + (i % 5) - (i % 3)) };
    for (const solver of ['normal', 'l-bfgs']) {
      const [a, b, c] = (await new LinearRegression({ solver }).fit(data, { backend })).coefficients;
      expectClose([a, b / 1e60, c * 1e60], [2, 1, -1], 1e-5);
    }
  },

  async "PCA has the cpu backend's components"({ backend }) {
    const [data, pca] = [makeColumns({ rows: 300 }), new PCA({ inputCol: 'features', outputCol: 'out', k: 2 })];
    const [model, exact] = [await pca.fit(data, { backend }), await pca.fit(data, { backend: 'cpu' })];
    expectEqual(model.fitInfo.backend, backend);
    expectClose(model.pc, exact.pc, 1e-4);
  },

  async 'normal equations that float32 would spoil are solved on the CPU, with a warning'({ backend }) {
    const features = Array.from({ length: 200 }, (_, i) => [i, i + 0.01 * Math.sin(i)]);
    const model = await new LinearRegression().fit(
      { features, label: features.map(([a, b]) => a - 2 * b) },
      { backend },
    );
    expectClose(model.coefficients, [1, -2], 1e-6);
    expectEqual([model.fitInfo.backend, model.fitInfo.warnings.length], ['cpu', 1]);
  },

  async 'on a million rows the objective is within 1e-5 of float64'({ backend }) {
    const data = makeColumns({ rows: 1_000_000, cols: 6 });
    const estimator = new LogisticRegression({ regParam: 1e-4, standardization: false });
    const objectiveOn = async (name) => logisticObjective(await estimator.fit(data, { backend: name }), data);
    expectClose(await objectiveOn(backend), await objectiveOn('cpu'), 1e-5);
  },
};

/** `{ name, run(backend) }`, where `backend` is a name. */
export const float32Cases = Object.entries(CASES).map(([name, check]) => ({
  name,
  run: (backend) => check({ backend }),
}));
