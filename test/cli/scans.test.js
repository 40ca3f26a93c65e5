// With a tiny --memory the command line streams, and gives what it gives for a whole read.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { memory } from '../../src/cli/memory.js';
import { predict } from '../../src/cli/predict.js';
import { train } from '../../src/cli/train.js';
import { parseWith } from '../../src/core/param.js';
import { DataFrame, loadModel, readCsv, readParquet, writeArrow, writeParquet } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { sampleRows } from '../support/samples.js';
import { runnerIn } from './run.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const at = (name) => join(folder, name);
const TINY = '--memory 32KB';

// One colour and one class come only at the end, and `level` turns from integers to floats there.
const rows = DataFrame.from(sampleRows(400))
  .withColumn('id', (_, id) => id)
  .select('id', 'a', 'b', 'gap', 'real', 'binary', 'time', 'censor', 'colour')
  .withColumn('colour', ({ id, colour }) => (id > 390 ? 'pink' : colour))
  .withColumn('late', ({ id, binary }) => (id > 380 ? 'maybe' : binary ? 'yes' : 'no'))
  .withColumn('level', ({ id, binary }) => (id > 380 ? 2.5 : 2 * binary - 1))
  .collect();
const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`);
writeFileSync(at('data.csv'), lines.join(''));
mkdirSync(at('parts'));
for (const part of [0, 1])
  writeFileSync(at(`parts/part-${part}.csv`), lines[0] + lines.slice(200 * part + 1, 200 * part + 201).join(''));
await writeParquet(rows, at('data.parquet'));
await writeParquet(DataFrame.from(rows.slice(0, 200)).select('real', 'a'), at('growing/1.parquet'));
await writeParquet(DataFrame.from(rows.slice(200)).select('real', 'a', 'colour'), at('growing/2.parquet'));
await writeArrow(rows, at('data.arrow'));
const entries = rows.map(({ binary, a, b }, i) => `${binary} ${i === 399 ? '0:1 ' : ''}1:${a} 2:${b}\n`);
writeFileSync(at('zero.libsvm'), entries.join(''));
writeFileSync(at('one.libsvm'), entries.slice(0, -1).join(''));

const run = runnerIn(folder);

test.each([
  "@data.csv --formula 'late ~ . - id - gap - real - binary - level' --estimator LogisticRegression --regParam 0.1",
  "@data.csv --formula 'level ~ a + colour' --estimator NaiveBayes --seed 5",
  "@parts --formula 'real ~ a + gap + colour' --estimator LinearRegression --dropNulls --weightCol time",
  "@parts/*.csv --formula 'real ~ gap + colour + a:colour' --estimator BoostedTreesRegressor --maxIter 3 --patience 0",
  "@data.parquet --formula 'Surv(time, censor) ~ a + b' --estimator AFTSurvivalRegression --holdout 0",
  "@growing --formula 'real ~ .' --estimator DecisionTreeRegressor --maxDepth 2 --maxBins 400",
  "@data.arrow --formula 'binary ~ a + b' --estimator GeneralizedLinearRegression --family binomial",
  '@zero.libsvm --estimator LogisticRegression --regParam 0.1',
  '@one.libsvm --estimator DecisionTreeClassifier --maxBins 400',
])('train %s', async (line) => {
  const [whole, scanned] = [await run(train, line), await run(train, `${line} ${TINY}`)];
  const facts = ({ json: { trainingRows, heldOutRows, classes }, text, stderr }) => [
    [trainingRows, heldOutRows, classes, text.split('\n')[0].replace(/uid=\w+/, '')],
    stderr.match(/^(Left out|Training on).*/gm),
  ];
  expect(facts(scanned)).toEqual(facts(whole));
  expectClose(scanned.json.heldOut ?? scanned.json.training, whole.json.heldOut ?? whole.json.training, 1e-6);
  expect([whole, scanned].map(({ stderr }) => /pass 1 .* MB/.test(stderr))).toEqual([false, true]);
});

const model = '@m.safetensors';
await run(
  train,
  `@data.csv --formula 'late ~ a + colour' --estimator LogisticRegression --maxIter 9 --out ${model} ${TINY}`,
);

test('predict writes the same file from a scan, in each format', async () => {
  for (const ending of ['csv', 'json', 'jsonl', 'parquet']) {
    await run(predict, `${model} @data.csv --keep id --out @whole.${ending}`);
    const { stderr } = await run(predict, `${model} @parts --keep id --out @scanned.${ending} ${TINY}`);
    expect(stderr).toMatch(/pass 1 .* MB/);
    const content = async (name) =>
      ending === 'parquet' ? (await readParquet(name)).collect() : readFileSync(name, 'utf8');
    expect(await content(at(`scanned.${ending}`))).toEqual(await content(at(`whole.${ending}`)));
  }
  const { probability } = (await loadModel(at('m.safetensors'))).predictRow(rows[399]);
  expect(JSON.parse(readFileSync(at('scanned.json')))[399]).toMatchObject({
    id: '399',
    probability: probability.toArray(),
  });
  expect((await readCsv(at('scanned.csv'))).count()).toBe(400);
  await expect(run(predict, `${model} @data.csv --out @whole.csv`)).rejects.toThrow(/Give --overwrite/);
  await expect(run(predict, `${model} @parts --out @parts/part-1.csv --overwrite`)).rejects.toThrow(/is an input/);
});

test('an index 0 in the last line of a LIBSVM file holds for the first', async () => {
  await run(train, `@zero.libsvm --estimator LogisticRegression --maxIter 5 --out @zero ${TINY}`);
  for (const [name, flags] of [
    ['a', ''],
    ['b', TINY],
  ])
    await run(predict, `@zero @one.libsvm --out @${name}.csv ${flags}`);
  expect(readFileSync(at('b.csv'), 'utf8')).toBe(readFileSync(at('a.csv'), 'utf8'));
  expect((await loadModel(at('zero'))).stages.at(-1).featureNames[0]).toMatch(/from0/);
});

test('a bad row far down has its line, and leaves no file; a word in an unused column does no harm', async () => {
  const changed = (name, change) => writeFileSync(at(name), lines.with(390, change(lines[390])).join(''));
  changed('gap.csv', (line) => line.replace(/,[^,]*/, ','));
  changed('word.csv', (line) => line.replace(/^\d+/, 'many'));
  const before = readdirSync(folder);
  const fit = (name) => run(train, `${name} --formula 'real ~ a' --estimator LinearRegression ${TINY}`);
  await expect(fit('@gap.csv')).rejects.toThrow(/"a" has null in row 389.*--dropNulls.*gap\.csv, line 391/);
  await expect(run(predict, `${model} @gap.csv --out @none.csv ${TINY}`)).rejects.toThrow(/gap\.csv, line 391/);
  expect(readdirSync(folder)).toEqual(before);
  expect((await fit('@word.csv')).json.heldOut).toEqual((await fit('@data.csv')).json.heldOut);
  await run(predict, `${model} @word.csv --out @fine.csv ${TINY}`);
});

test('--memory takes a size', () => {
  const sizes = ['500MB', '2g', '1.5 GiB', '64kb', '1e6'].map((text) => parseWith(memory, text, '--memory'));
  expect(sizes).toEqual([500 * 2 ** 20, 2 ** 31, 1.5 * 2 ** 30, 2 ** 16, 1e6]);
  for (const text of ['500', 'lots', '-1GB', '']) expect(() => parseWith(memory, text, '--memory')).toThrow(/500MB/);
});

function started(line) {
  const child = spawn(process.execPath, [resolve('dist/cli.js'), ...line.split(' ')], { cwd: folder });
  onTestFinished(() => child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  return { child, ended: once(child, 'close').then(([status, signal]) => ({ status, signal, stderr })) };
}

writeFileSync(at('long.csv'), `a,colour\n${'1.5,red\n'.repeat(200_000)}`);

test('predict ends quietly when its reader leaves', async () => {
  const { child, ended } = started(`predict m.safetensors long.csv --quiet ${TINY}`);
  expect(String(await Promise.race([once(child.stdout, 'data'), ended]))).toMatch(/^rawPrediction_0,/);
  child.stdout.destroy();
  expect(await ended).toEqual({ status: 0, signal: null, stderr: '' });
});

test.skipIf(process.platform === 'win32')('Ctrl-C removes the half-written file', async () => {
  mkdirSync(at('out'));
  const { child, ended } = started(`predict m.safetensors long.csv --quiet --out out/p.csv ${TINY}`);
  await vi.waitUntil(() => readdirSync(at('out')).length > 0, { timeout: 30_000, interval: 5 });
  child.kill('SIGINT');
  expect([await ended, readdirSync(at('out'))]).toEqual([{ status: null, signal: 'SIGINT', stderr: '' }, []]);
});
