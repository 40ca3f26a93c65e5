// Without the guards that are ours alone, boosted trees are the ones that LightGBM grows.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import { BoostedTreesClassifier, BoostedTreesRegressor } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { rowsAsCounts } from '../support/estimators.js';
import { scratchFolder } from '../support/files.js';
import { featureRows } from '../support/tables.js';

const OURS = { ...rowsAsCounts, featureSubsetStrategy: 'all', maxIter: 15, stepSize: 0.2, numLeaves: 9, regParam: 2 };
const THEIRS = { num_iterations: 15, learning_rate: 0.2, num_leaves: 9, lambda_l2: 2 };
const CASES = [
  ['real', { objective: 'l2' }],
  ['binary', { objective: 'binary' }],
  ['classes', { objective: 'multiclass', num_class: 3 }],
];

test("the predictions are LightGBM's, with missing values", async () => {
  const cases = CASES.map(([kind, params]) => {
    const columns = makeColumns({ label: kind, rows: 3000 });
    // Few enough values that both give each one a bin.
    const rows = featureRows(columns).map((row, i) => row.map((x, j) => ((i + j) % 11 ? Math.round(20 * x) : NaN)));
    return { kind, features: rows, label: [...columns.label], params: { ...THEIRS, ...params } };
  });
  const file = join(scratchFolder(), 'cases.json');
  writeFileSync(file, JSON.stringify(cases));
  const expected = runPython(resolve('test/interop/lightgbm_trees.py'), [file]);
  for (const [i, { kind, features, label }] of cases.entries()) {
    const model = await new (kind === 'real' ? BoostedTreesRegressor : BoostedTreesClassifier)(OURS).fit({
      features,
      label,
    });
    const scoresOf = (x) =>
      kind === 'real'
        ? model.predict(x)
        : model
            .predictProbability(x)
            .toArray()
            .slice(kind === 'binary');
    // LightGBM keeps labels and gradients in float32.
    expectClose(features.flatMap(scoresOf), expected[i], 1e-6);
  }
}, 900_000);
