// The built package, as a user's program meets it.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { typeCheck } from '../support/type-check.js';

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', timeout: 100_000 });

const fitProgram = (rows) => `
  let workers = 0;
  process.on('worker', () => workers++);
  const values = new Float64Array(${rows} * 10).map((_, i) => Math.sin(i * i));
  const data = { features: orthant.Matrices.rowMajor(${rows}, 10, values), label: Array.from({ length: ${rows} }, (_, i) => i % 2) };
  new orthant.LogisticRegression()
    .fit(data, { threads: 2 })
    .then((model) => orthant.LogisticRegressionModel.load(model.toBytes()))
    .then((model) => console.log(workers, model.numFeatures));`;

test.each([
  ['commonjs', "const orthant = require('orthant');"],
  ['module', "import * as orthant from 'orthant';"],
])('as %s, a small job starts no worker, a large one does, and the process ends by itself', (type, load) => {
  expect(node(`--input-type=${type}`, '-e', load + fitProgram(1000))).toBe('0 10\n');
  expect(node(`--input-type=${type}`, '-e', load + fitProgram(200_000))).toBe('1 10\n');
});

test('the published types accept good programs and reject bad ones', () => {
  const { problems, text } = typeCheck(['test/package/usage.ts']);
  expect(problems).toEqual([]);
  expect(text).toContain('/** Strength of the penalty. */');
});
