import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { loadModel, readCsv, writeCsv } from '../../src/index.js';
import { bytesOf } from '../support/files.js';
import { runOnnx } from '../support/onnx.js';
import { sampleRows } from '../support/samples.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const rows = sampleRows(300).map((row, id) => ({
  id,
  ...row,
  late: row.binary ? 'yes' : 'no',
  signed: 2 * row.binary - 1,
}));
await writeCsv(rows, join(folder, 'data.csv'));
writeFileSync(join(folder, 'points.libsvm'), '0 1:1\n1 2:1\n0 1:2\n1 2:3\n');
writeFileSync(join(folder, 'short.libsvm'), '0 1:1\n');

/** Words in single quotes stay together. */
function orthant(line) {
  const words = Array.from(line.matchAll(/'([^']*)'|\S+/g), ([word, quoted]) => quoted ?? word);
  return spawnSync(process.execPath, [resolve('dist/cli.js'), ...words], { cwd: folder, encoding: 'utf8' });
}

function succeeds(line) {
  const { status, stdout, stderr } = orthant(line);
  expect(status === 0 || stderr).toBe(true);
  return stdout;
}

test('train, predict and inspect work together, with results and progress apart', async () => {
  const command =
    "train data.csv --formula 'late ~ a + b + colour' --estimator LogisticRegression --regParam 0.01 --out m.safetensors";
  const { stdout, stderr } = orthant(`${command} --report r.html --json`);
  const { heldOut, trainingRows, heldOutRows } = JSON.parse(stdout);
  expect([heldOut.areaUnderROC > 0.85, trainingRows + heldOutRows]).toEqual([true, 300]);
  expect(stderr).toMatch(/LogisticRegression {2}1\/100 {2}loss/);
  expect(readFileSync(join(folder, 'r.html'), 'utf8')).toContain(`ROC curve, area ${heldOut.areaUnderROC.toFixed(3)}`);
  expect(orthant(command).stderr).toMatch(/already exists. Give --overwrite/);

  await writeCsv(
    rows.slice(0, 3).map((row) => ({ ...row, late: null })),
    join(folder, 'new.csv'),
  );
  const expected = (await loadModel(join(folder, 'm.safetensors'))).predictRow(rows[0]);
  const printed = (await readCsv(bytesOf(succeeds('predict m.safetensors new.csv --keep id')))).head();
  expect(printed).toMatchObject({
    id: 0,
    probability_1: expected.probability.get(1),
    predictedLabel: expected.prediction ? 'yes' : 'no',
  });
  expect(JSON.parse(succeeds('predict m.safetensors new.csv --json'))[0].probability).toEqual(
    expected.probability.toArray(),
  );
  expect(JSON.parse(succeeds('inspect m.safetensors --json')).stages[2]).toMatchObject({
    numClasses: 2,
    params: { regParam: 0.01 },
  });

  await (await loadModel(join(folder, 'm.safetensors'))).save(join(folder, 'spark'), { format: 'spark' });
  expect(succeeds('inspect spark')).toMatch(/LogisticRegressionModel.*colour_green/s);
});

test.each([
  ["'signed ~ a + gap' --estimator GBTClassifier --featureSubsetStrategy 1.0 --seed 3", 'areaUnderROC'],
  ["'colour ~ a + gap' --estimator BoostedTreesClassifier --classWeight 1,2,1,1 --patience 3", 'accuracy'],
  ["'count ~ a + colour' --estimator BoostedTreesRegressor --lossType poisson --monotone '{\"a\":1}'", 'r2'],
  ["'classes ~ a + b' --estimator MultilayerPerceptronClassifier --layers 2,4,3", 'accuracy'],
  ["'colour ~ a + real' --estimator OneVsRest --classifier LinearSVC --maxIter 5", 'accuracy'],
  [
    "'colour ~ a + gap' --estimator CalibratedClassifier --classifier GBTClassifier --maxIter 2 --numFolds 2 --thresholds 1,1,1,2",
    'accuracy',
  ],
  ["'real ~ a + gap' --estimator LinearRegression --dropNulls --fitIntercept false --weightCol time", 'r2'],
  ["'count ~ a' --estimator GeneralizedLinearRegression --family poisson --offsetCol offset", 'deviance'],
  ["'Surv(time, censor) ~ a + b' --estimator AFTSurvivalRegression", 'meanNegativeLogLikelihood'],
])('train --formula %s', (flags, metric) => {
  expect(JSON.parse(succeeds(`train data.csv --json --formula ${flags}`)).heldOut[metric]).toBeTypeOf('number');
});

test('boosted trees get a text as one categorical feature', () => {
  succeeds(
    "train data.csv --formula 'real ~ colour + log(time) + a:colour' --estimator BoostedTreesRegressor --maxIter 9 --out b.safetensors",
  );
  const { featureNames, columnImportances } = JSON.parse(succeeds('inspect b.safetensors --json')).stages.at(-1);
  expect(featureNames.slice(0, 2)).toEqual(['colour_index', 'log(time)']);
  expect(columnImportances).toHaveProperty('colour');
  expect(succeeds('inspect b.safetensors --trees')).toMatch(/feature 0 in \{/);
  expect(succeeds('predict b.safetensors data.csv')).toMatch(/prediction/);
});

test("a LIBSVM file needs no formula, and a narrower one gets the model's width", () => {
  expect(succeeds('train points.libsvm --estimator NaiveBayes --holdout 0 --out bayes')).toMatch(
    /On the training rows\n +accuracy +1\n/,
  );
  expect(JSON.parse(succeeds('predict bayes short.libsvm --json'))[0].prediction).toBe(0);
});

test('help comes from the declarations, and doctor lists the backends', () => {
  expect(succeeds('--help')).toMatch(/orthant predict MODEL DATA/);
  expect(succeeds('train --help')).toMatch(/--label .*--maxIter .*--quantile +For regression/s);
  expect(succeeds('train --estimator LinearSVC --help')).toMatch(/--regParam +Strength of the penalty. Default: 0./);
  expect(JSON.parse(succeeds('doctor --json')).backends[0]).toMatchObject({ name: 'cpu', available: true });
});

test.each([
  ['trian', 2, /Did you mean "train"/],
  ['train data.csv', 2, /give --estimator/],
  ['train data.csv --estimator LinearSVC --regparam 1', 2, /Did you mean "regParam"/],
  ['train data.csv --estimator LinearSVC --regParam -1', 2, /--regParam must be at least 0, got -1/],
  ['train data.xyz --estimator LinearSVC', 2, /Give --format/],
  ['train none.csv --estimator LinearSVC', 1, /no such file/],
  [
    "train data.csv --estimator LinearRegression --formula 'real ~ gap' --holdout 0.9",
    1,
    /"gap" has null in row 0.*--dropNulls/,
  ],
  ['train data.csv --estimator LinearSVC --report data.csv --overwrite', 1, /no HTML file/],
  ['train data.csv --estimator LinearSVC --out x.html --report ./x.html', 2, /the same file/],
  ["train data.csv --estimator NaiveBayes --formula 'real ~ a'", 1, /too many for classes/],
  ['predict data.csv data.csv', 1, /not a model/],
])('%s fails with one line', (line, code, cause) => {
  const { status, stdout, stderr } = orthant(line);
  expect([status, stdout]).toEqual([code, '']);
  expect(stderr.trimEnd().split('\n').at(-1)).toMatch(new RegExp(`^orthant: .*${cause.source}`));
});

test("a row's prediction does not depend on the rows that come with it", () => {
  const files = {
    'zips.csv': `id,zip,y\n${'001,01234,-1\n002,1234,1\n003,9A,1\n'.repeat(5)}`,
    'zip.csv': 'id,zip,y\n007,01234,?\n',
    'zero.libsvm': '0 0:1\n1 1:1\n0 2:1\n',
    'one.libsvm': '1 1:3\n',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  succeeds("train zips.csv --formula 'y ~ zip' --estimator DecisionTreeClassifier --holdout 0 --out zips");
  expect(succeeds('predict zips zip.csv --keep id,y')).toMatch(/\n007,\?,.*,-1\n$/);
  succeeds('train zero.libsvm --estimator NaiveBayes --holdout 0 --out zero');
  expect(JSON.parse(succeeds('predict zero one.libsvm --json'))[0].prediction).toBe(1);
});

test('a column of weights that the formula names is a feature too', () => {
  const flags = '--weightCol time --estimator LinearRegression --out weighted';
  expect(succeeds(`train data.csv --formula 'real ~ a + log(time)' ${flags}`)).toMatch(/\n +log\(time\) /);
  expect(succeeds('predict weighted data.csv')).toMatch(/^prediction\n/);
});

test("a tree's formula may call a function on a name with a space, and its ONNX file is not for reading", () => {
  writeFileSync(join(folder, 'spaced.csv'), `y,my col,city\n${'1,2,a\n3,4,b\n'.repeat(10)}`);
  const flags = '--estimator DecisionTreeRegressor --out spaced.onnx';
  expect(succeeds(`train spaced.csv --formula 'y ~ log(\`my col\`) + city' ${flags}`)).toMatch(/Wrote spaced.onnx/);
  expect(orthant('predict spaced.onnx spaced.csv').stderr).toMatch(/ONNX file, which orthant writes but cannot read/);
});

test.each([
  ['x;y\n1;1\n2,5;2,5\n3;3\n', 'x;t\n950;a\n1.200;b\n', '', [950, 1200]],
  ['x;y\n1;1\n2,5;2,5\n3;3\n', 'x;t\n950;a\n1,200;b\n', '', [950, 1.2]],
  ['x;y\n1;1\n2.5;2.5\n3;3\n', 'x;t\n950;a\n1,200;b\n', '', [950, 1200]],
  ['x;y;day\n1;1;13/01/2024\n2;2;\n', 'x;day\n5;01/02/2024\n', '', [5]],
  ['x,y\n1,1\n2,2\n', 'x,t\n-999,a\n', `--csv '{"nullValues":["-999"]}'`, /"x" has null in row 0/],
])('what train learns from %j serves to read %j', (training, fresh, flags, expected) => {
  writeFileSync(join(folder, 'learnt.csv'), training);
  writeFileSync(join(folder, 'fresh.csv'), fresh);
  succeeds(
    `train learnt.csv --formula 'y ~ x' --estimator LinearRegression --holdout 0 --out learnt.safetensors --overwrite ${flags}`,
  );
  const { stdout, stderr } = orthant('predict learnt.safetensors fresh.csv --json');
  if (expected instanceof RegExp) expect(stderr).toMatch(expected);
  else expect(JSON.parse(stdout)).toEqual(expected.map((value) => ({ prediction: expect.closeTo(value, 6) })));
});

test.skipIf(process.platform === 'win32')('a piped LIBSVM file that counts from 0 gives every row', () => {
  writeFileSync(join(folder, 'zero.libsvm'), '0 1:1\n1 1:2\n'.repeat(50).concat('1 0:1\n'));
  const line = 'cat zero.libsvm | "$0" "$1" train /dev/stdin --format libsvm --estimator NaiveBayes --holdout 0 --json';
  const { stdout } = spawnSync('sh', ['-c', line, process.execPath, resolve('dist/cli.js')], { cwd: folder });
  expect(JSON.parse(stdout).trainingRows).toBe(101);
});

test('--out with the ending .onnx writes ONNX that predicts as our own file does', async () => {
  const command = "train data.csv --formula 'late ~ a + size * colour' --estimator GBTClassifier --maxIter 3 --out";
  for (const name of ['same.onnx', 'same.safetensors']) succeeds(`${command} ${name}`);
  const model = await loadModel(join(folder, 'same.safetensors'));
  const { predictedLabel } = await runOnnx(readFileSync(join(folder, 'same.onnx')), rows);
  expect(predictedLabel).toEqual(rows.map((row) => model.predictRow(row).predictedLabel));
  expect(orthant(`${command} other.onnx --contributionsCol shares`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('ONNX cannot'),
  });
});

test('a model with a stage from defineStage is refused, with advice that fits', () => {
  expect(orthant(`inspect ${resolve('test/fixtures/own-stages/pipeline.model')}`).stderr).toMatch(
    /Load it in a program/,
  );
});
