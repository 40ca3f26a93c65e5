import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { evaluate } from '../../src/cli/evaluate.js';
import { inspect } from '../../src/cli/inspect.js';
import { train } from '../../src/cli/train.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { sampleRows } from '../support/samples.js';
import { runnerIn } from './run.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [at, run] = [(name) => join(folder, name), runnerIn(folder)];
const TINY = '--memory 32KB';

const rows = ml.DataFrame.from(sampleRows(200))
  .select('a', 'b', 'gap', 'colour', 'binary', 'real', 'time', 'censor', 'count', 'offset')
  .withColumn('late', ({ binary }) => (binary ? 'yes' : 'no'))
  .withColumn('signed', ({ binary }) => 2 * binary - 1)
  .withColumn('truth', ({ binary }) => binary === 1)
  .collect();
await ml.writeCsv(rows, at('data.csv'));
const frame = await ml.readCsv(at('data.csv'));

async function file(name, own) {
  await ml.writeCsv(own, at(name), { overwrite: true });
  return `@${name}`;
}

test.each([
  ['--label late --exclude binary,signed,truth --maxIter 5', ['no', 'yes']],
  ['--label real --estimator LinearRegression --weightCol time', undefined],
  ["--formula 'signed ~ a + colour' --estimator LogisticRegression", [-1, 1]],
  ["--formula 'truth ~ a' --estimator LinearSVC --maxIter 5", [false, true]],
  ["--formula 'late ~ a' --estimator GeneralizedLinearRegression --family binomial", ['no', 'yes']],
  ["--formula 'count ~ a' --estimator GeneralizedLinearRegression --family poisson --offsetCol offset", undefined],
  ["--formula 'Surv(time, censor) ~ a + b' --estimator AFTSurvivalRegression", undefined],
  ['--label time --censorCol censor --estimator AFTSurvivalRegression', undefined],
])('the training file gets the scores of train %s, read whole or as a scan', async (flags, values) => {
  const { training } = (await run(train, `@data.csv ${flags} --holdout 0 --out @model --overwrite`)).json;
  expect(Object.keys(training)).not.toEqual([]);
  for (const memory of ['', TINY]) {
    const { json, text, stderr } = await run(evaluate, `@model @data.csv ${memory}`);
    expectClose(json.scores, training, 1e-9);
    expect([json.scoredRows, text.split('\n')[0], /pass 1/.test(stderr)]).toEqual([200, 'On 200 rows', memory !== '']);
  }
  expect((await run(inspect, '@model')).json.label.values).toEqual(values);
});

test("a tuner's model, and a folder in Spark's format, are scored as the library scores them", async () => {
  const logistic = new ml.LogisticRegression();
  const tuner = new ml.TrainValidationSplit({
    estimator: new ml.Pipeline({
      stages: [new ml.RFormula({ formula: 'late ~ a + gap', handleInvalid: 'skip' }), logistic],
    }),
    estimatorParamMaps: new ml.ParamGridBuilder().addGrid(logistic, 'regParam', [0.01, 1]).build(),
    evaluator: new ml.BinaryClassificationEvaluator(),
    seed: 1,
  });
  const tuned = await tuner.fit(frame, { onWarning() {} });
  await tuned.save(at('tuned'));
  await tuned.bestModel.save(at('spark'), { format: 'spark' });
  const { figures, numInstances } = await tuned.evaluate(frame, { onWarning() {} });
  expect(numInstances).toBeLessThan(200);
  for (const line of ['@tuned @data.csv', '@spark @data.csv', `@spark @data.csv ${TINY}`]) {
    const { json } = await run(evaluate, line);
    expect(json).toMatchObject({ label: 'late', scoredRows: numInstances, skippedRows: 200 - numInstances });
    expectClose(json.scores, figures, 1e-9);
  }
  expect((await run(inspect, '@spark')).json.label).toEqual({ name: 'late', values: tuned.bestModel.stages[0].labels });
});

test('a bare model is scored on a narrower LIBSVM file', async () => {
  writeFileSync(at('points.libsvm'), '0 1:1\n1 2:1\n0 1:2\n1 2:3\n');
  writeFileSync(at('short.libsvm'), '0 1:1\n1 1:1\n0 1:2\n0 1:3\n5 1:1\n');
  await (await new ml.NaiveBayes().fit(await ml.readLibsvm(at('points.libsvm')))).save(at('bare'));
  const { json } = await run(evaluate, '@bare @short.libsvm');
  expect(json).toMatchObject({ scoredRows: 4, unknownLabelRows: 1, scores: { accuracy: 0.75 } });
});

test.each([
  [
    'late',
    '--label late --exclude binary,signed,truth --maxIter 5',
    'maybe',
    'a class that the model was not trained on',
  ],
  ['signed', "--formula 'signed ~ a' --estimator LogisticRegression", 3, 'a class that the model was not trained on'],
  ['real', '--label real --maxIter 5', 'high', 'no finite number'],
])('rows whose %s is missing or unknown are counted, and change no score', async (label, flags, stranger, kind) => {
  await run(train, `@data.csv ${flags} --out @model --overwrite`);
  const labelled = (values) => values.map((value) => ({ ...rows[0], [label]: String(value), prediction: 1 }));
  const good = rows.map((row) => ({ ...row, [label]: String(row[label]), prediction: 1 }));
  const { scores } = (await run(evaluate, '@model @data.csv')).json;
  const mixed = await file('mixed.csv', [...labelled(['', '?', stranger]), ...good]);
  const bad = await file('bad.csv', labelled(['', stranger]));
  for (const memory of ['', '--memory 1KB']) {
    const { json, stderr } = await run(evaluate, `@model ${mixed} --quiet ${memory}`);
    expect(json).toMatchObject({ scoredRows: 200, unlabelledRows: 2, unknownLabelRows: 1 });
    expectClose(json.scores, scores, 1e-9);
    expect(stderr.trimEnd().split('\n')).toEqual([
      `Warning: The scores leave out 2 rows whose "${label}" is missing.`,
      `Warning: The scores leave out 1 row whose "${label}" is ${kind}, such as "${stranger}".`,
    ]);
    await expect(run(evaluate, `@model ${bad} ${memory}`)).rejects.toThrow(/^no row can be scored: the data has 1 row/);
    await expect(run(evaluate, `@model ${await file('none.csv', frame.drop(label))} ${memory}`)).rejects.toThrow(
      `the data has no column "${label}", which is the model's label`,
    );
  }
});

test("a file is read with the training file's habits, and needs no weights", async () => {
  writeFileSync(at('comma.csv'), 'x;w;y\n1;1;1\n2,5;2;2,5\n3;1;3\n');
  const flags = `--estimator LinearRegression --weightCol w --holdout 0 --csv '{"nullValues": ["-999"]}'`;
  await run(train, `@comma.csv --formula 'y ~ x' ${flags} --out @comma`);
  writeFileSync(at('fresh.csv'), 'x;y\n950;950\n1200;1.200\n2;-999\n');
  const { json, stderr } = await run(evaluate, '@comma @fresh.csv');
  expect(json).toMatchObject({ scoredRows: 2, unlabelledRows: 1, scores: { meanAbsoluteError: expect.closeTo(0, 6) } });
  expect(stderr).toMatch(/weights in "w", which the data lacks/);
});

test('an undefined metric is in neither the text, the JSON nor the report', async () => {
  const line = "@data.csv --formula 'real ~ a * b * colour' --estimator LinearRegression --regParam 0.1 --holdout 0.03";
  const { json, text } = await run(train, `${line} --out @wide --report @wide.html`);
  expect(Object.keys(json.heldOut)).toEqual(['rootMeanSquaredError', 'meanAbsoluteError', 'r2']);
  expect(text + readFileSync(at('wide.html'), 'utf8')).not.toContain('r2adj');
  const constant = await file(
    'constant.csv',
    rows.map((row) => ({ ...row, real: 0.1 })),
  );
  for (const memory of ['', TINY])
    expect((await run(evaluate, `@wide ${constant} ${memory}`)).text).not.toMatch(/r2|NaN|Infinity/);
});
