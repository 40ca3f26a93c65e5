// `train --label`, and what `predict` and `inspect` make of its models.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { UsageError } from '../../src/cli/arguments.js';
import { evaluate } from '../../src/cli/evaluate.js';
import { inspect } from '../../src/cli/inspect.js';
import { predict } from '../../src/cli/predict.js';
import { train } from '../../src/cli/train.js';
import { Random } from '../../src/core/random.js';
import { DataFrame } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { runOnnx } from '../support/onnx.js';
import { runnerIn } from './run.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [at, run] = [(name) => join(folder, name), runnerIn(folder)];
const TINY = '--memory 32KB';

function write(name, rows) {
  const cell = (value) => (/,/.test(value) ? `"${value}"` : (value ?? ''));
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.map(cell).join()}\n`);
  writeFileSync(at(name), lines.join(''));
  return `@${name}`;
}

async function predicted(line) {
  await run(predict, `${line} --out @predicted.json --overwrite`);
  return JSON.parse(readFileSync(at('predicted.json'), 'utf8'));
}

const random = new Random(3);
const draw = (count) => Math.floor(random.uniform() * count);
const houses = Array.from({ length: 300 }, (_, id) => {
  const [area, cost, city] = [30 + draw(170), 1000 + draw(2000), ['Oslo', 'Rome', 'Lima'][draw(3)]];
  return {
    id,
    area,
    age: id === 5 ? '?' : 1 + draw(90),
    cost: `$${cost.toLocaleString('en-US')}`,
    rate: `${1 + draw(30)}%`,
    city,
    city_index: draw(1000) / 10,
    prediction: draw(1000) / 1000,
    garden: draw(2) === 1,
    notes: '',
    price: id % 50 === 7 ? '' : 1000 * area + 40 * cost + (city === 'Oslo' ? 50_000 : 0) + draw(20_000),
  };
});
const heldOutIds = (count) =>
  new Set(
    DataFrame.from({ id: Array.from({ length: count }, (_, id) => id) })
      .randomSplit([0.8, 0.2], 0)[1]
      .column('id'),
  );
const trained = await run(train, `${write('houses.csv', houses)} --label price --out @houses --report @houses.html`);

test('the label is enough, and each column and each row is accounted for', () => {
  const { json, text, stderr } = trained;
  const heldOutRows = [...heldOutIds(300)].filter((id) => houses[id].price !== '').length;
  const counts = { trainingRows: 294 - heldOutRows, heldOutRows, unlabelledRows: 6 };
  expect(json).toMatchObject({ task: 'regression', estimator: 'BoostedTreesRegressor', ...counts });
  expect(json.heldOut.r2).toBeGreaterThan(0.9);
  const withRole = (role) => json.columns.filter((own) => own.role === role).map(({ name }) => name);
  expect([withRole('unused'), withRole('category'), withRole('number').length]).toEqual([['id', 'notes'], ['city'], 7]);
  expect(text).toMatch(/\n {2}notes +unused +It is empty/);
  expect(stderr).toContain(`Training on ${294 - heldOutRows} rows, with ${heldOutRows} held out`);
  expect(json.warnings).toEqual([
    expect.stringMatching(/"prediction_"/),
    expect.stringMatching(/6 rows whose "price"/),
  ]);
  expect(`${stderr}${text}`.match(/Warning: .*/g)).toEqual(json.warnings.map((warning) => `Warning: ${warning}`));
  expect(readFileSync(at('houses.html'), 'utf8')).toMatch(
    new RegExp(`On ${heldOutRows} held-out rows.*It is empty`, 's'),
  );
});

test('the held-out rows have no say in the model', async () => {
  const ids = heldOutIds(300);
  const others = houses.map((row) =>
    ids.has(row.id) ? { ...row, area: 9e3, city: 'Bern', notes: 'x', price: 1 } : row,
  );
  const fit = async (data) => {
    const { json } = await run(train, `${data} --label price --estimator LinearRegression --out @linear --overwrite`);
    return [json.columns, json.settings, await predicted('@linear @houses.csv')];
  };
  expect(await fit(write('others.csv', others))).toEqual(await fit('@houses.csv'));
});

test.each([
  [[0, 1], 'ones'],
  [[false, true], 'truths'],
  [[2, 10], 'tens'],
  [[0, 1, 2], 'codes'],
  [[1, 2.5], 'floats'],
  [['no', 'yes'], 'words'],
])('the classes %j keep their values and their order, though the last is the commonest', async (classes, name) => {
  const rows = houses.map(({ area }, i) => ({
    area,
    y: classes[Math.min(classes.length - 1, Math.floor((area - 30) / 40))],
    z: i % 7,
  }));
  const { json } = await run(train, `${write(`${name}.csv`, rows)} --label y --maxIter 20 --out @${name}`);
  expect([json.task, json.classes]).toEqual(['classification', classes]);
  const fresh = [35, 190].map((area) => ({ area, z: 1, y: '' }));
  const [low, high] = await predicted(`@${name} ${write('fresh.csv', fresh)}`);
  expect([low.predictedLabel, high.predictedLabel]).toEqual([classes[0], classes.at(-1)]);
  expect(Math.min(low.probability[0], high.probability.at(-1))).toBeGreaterThan(0.5);
  const described = await run(inspect, `@${name}`);
  expect(described.json.label).toEqual({ name: 'y', values: classes });
  expect(described.text).toContain(
    `Label: "y"\nClasses, from 0: ${classes.map((own) => JSON.stringify(own)).join(', ')}\n`,
  );
});

test('a factorization machine gets a sound score on prices', async () => {
  const { json } = await run(train, '@houses.csv --label price --estimator FMRegressor --factorSize 2');
  expect(json.heldOut.r2).toBeGreaterThan(0.9);
});

test("the flags settle roles, the task and the boosted trees' parameters", async () => {
  const line =
    '@houses.csv --label garden --task regression --exclude price,rate --maxIter 3 --weightCol area --seed 4';
  for (const roles of ['age=unused,city_index=category', `'{"age": "unused", "city_index": "category"}'`]) {
    const { json, text } = await run(train, `${line} --roles ${roles} --out @set --overwrite`);
    const roleOf = Object.fromEntries(json.columns.map(({ name, role }) => [name, role]));
    expect(roleOf).toMatchObject({
      price: 'unused',
      rate: 'unused',
      area: 'unused',
      age: 'unused',
      city_index: 'category',
    });
    expect(text).toContain('by regression, because that is the task that was given');
  }
  expect((await run(inspect, '@set')).json.stages.at(-1).params).toMatchObject({
    maxIter: 3,
    seed: 4,
    weightCol: 'area',
  });
});

test.each([
  ["--label price --formula 'price ~ .'", /--formula does not go with --label/],
  ['--label price --handleInvalid keep', /--handleInvalid does not go with --label/],
  ['--label price --dropNulls', /--dropNulls does not go with --label/],
  ['--estimator LinearSVC --exclude id', /--exclude needs --label/],
  ['--task regression', /--task needs --label/],
  [
    '--label price --task regression --estimator LinearSVC',
    /--task is regression, but LinearSVC is for classification/,
  ],
  ['--label price --exclude price', /--exclude has the label/],
  ['--label price --roles city', /--roles must be pairs/],
  ['--label price --roles city=word', /the role of "city" must be one of/],
  ['--label price --classWeight balanced', /--classWeight is no parameter of BoostedTreesRegressor.*--task/],
  ['--label garden --lossType huber', /--lossType must be one of.*by classification/],
])('%s is a wrong command line', async (flags, message) => {
  const error = await run(train, `@houses.csv ${flags}`).catch((own) => own);
  expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test('warnings and errors advise flags', async () => {
  const rows = houses.map(({ area, garden }, i) => ({
    area,
    'the tell': +garden,
    fee: `${1 + (i % 9)},${100 + i} €`,
    garden,
  }));
  const line = `${write('leak.csv', rows)} --label garden`;
  const { warnings } = (await run(train, `${line} --estimator LogisticRegression --regParam 0`)).json;
  expect(warnings).toEqual([
    expect.stringContaining("Leave it out with --exclude 'the tell' unless"),
    expect.stringContaining(`Give --csv '{"decimal":"."}' or`),
    expect.stringContaining('Set --regParam above 0'),
  ]);
  await expect(run(train, '@houses.csv --label price --task classification')).rejects.toThrow(
    /^the label.*--task regression/,
  );
});

test('a class that only held-out rows have is not scored, and an error blames the split if that is its cause', async () => {
  const [rare] = heldOutIds(300);
  const rowsWith = (common) => houses.map(({ id, area }) => ({ area, y: id === rare ? 'rare' : common(area) }));
  const data = write(
    'rare.csv',
    rowsWith((area) => (area > 99 ? 'big' : 'small')),
  );
  const { json, stderr } = await run(train, `${data} --label y --maxIter 2`);
  expect([json.classes, json.unknownLabelRows, json.heldOutRows]).toEqual([
    ['big', 'small'],
    1,
    heldOutIds(300).size - 1,
  ]);
  expect(stderr).toMatch(/1 held-out row of a class that no training row has, such as "rare"/);
  await expect(
    run(
      train,
      `${write(
        'lone.csv',
        rowsWith(() => 'usual'),
      )} --label y`,
    ),
  ).rejects.toThrow(/only the value "usual".*not of all 300\. Give --holdout 0/);
});

test('ONNX refuses dates before the fit, and its advice works', async () => {
  const rows = houses.map(({ area, age, garden }, i) => ({
    area,
    age,
    day: `2024-03-1${i % 9}`,
    garden,
    y: area > 99 ? 7 : 3,
  }));
  const line = `${write('days.csv', rows)} --label y --maxIter 9 --out @days.onnx`;
  await expect(run(train, `${line} --exclude garden`)).rejects.toThrow(/^ONNX cannot.*Give --exclude garden,day, or/);
  expect(existsSync(at('days.onnx'))).toBe(false);
  expect((await run(train, `${line} --exclude garden,day`)).stderr).toMatch(/takes "age" as numbers/);
  const fresh = [40, 180].map((area) => ({ area, age: 9 }));
  expect((await runOnnx(readFileSync(at('days.onnx')), fresh)).predictedLabel).toEqual([3, 7]);
});

test('predict reads a row alike however its numbers and its gaps are written', async () => {
  const { price: _, ...row } = { ...houses[0], cost: '$1,200', rate: '12%', age: '', area: '', garden: '' };
  const [expected] = await predicted(`@houses ${write('a.csv', [row])}`);
  expect(Object.keys(expected)).toEqual(['prediction_']);
  const plain = {
    ...row,
    cost: 1200,
    rate: 12,
    age: '?',
    area: '?',
    garden: '-',
    price: '?',
    prediction_: 1,
    features: 2,
  };
  const data = write('b.csv', [plain, { ...plain, area: houses[1].area }]);
  const [same, other] = await predicted(`@houses ${data} --keep prediction_`);
  expect(same).toEqual({ prediction_: '1', prediction__: expected['prediction_'] });
  expect(other['prediction__']).not.toBe(expected['prediction_']);

  const words = write('c.csv', [row, { ...row, area: 'tbd' }]);
  const { message } = await predicted(`@houses ${words}`).catch((error) => error);
  expect(message).toMatch(/"area" has "tbd" in row 1/);
  expect(await predicted(`@houses ${words} ${/--csv '.*'/.exec(message)[0]}`)).toEqual([expected, expected]);
});

test('a scan gives what a whole read gives, also with marks for gaps far down', async () => {
  // A scan takes its types from the first megabyte.
  const rows = Array.from({ length: 1500 }, (_, i) => {
    const { area, city, garden, price } = houses[i % 300];
    return {
      area: i === 1400 ? '?' : area,
      city,
      garden: i === 1450 ? '?' : garden,
      price: i === 1490 ? '?' : price,
      filler: 'x'.repeat(800),
    };
  });
  const line = `${write('long.csv', rows)} --label price --exclude filler --estimator LinearRegression --overwrite`;
  const fit = (flags) => run(train, `${line} --roles garden=category --out @long ${flags}`);
  const [whole, scanned] = [await fit(''), await fit('--memory 2MB')];
  expect(scanned.stderr).toMatch(/pass 1 .* MB/);
  for (const name of ['trainingRows', 'heldOutRows', 'unlabelledRows'])
    expect(scanned.json[name]).toBe(whole.json[name]);
  expectClose(scanned.json.heldOut, whole.json.heldOut, 1e-2);
  expect(await predicted('@long @long.csv --memory 2MB')).toEqual(await predicted('@long @long.csv'));
  const scored = async (flags) => (await run(evaluate, `@long @long.csv ${flags}`)).json;
  const { scores, ...counts } = await scored('--memory 2MB');
  expect(counts).toMatchObject({ scoredRows: 1469, unlabelledRows: 31 });
  expectClose(scores, (await scored('')).scores, 1e-9);

  const word = write('word.csv', rows.with(1480, { ...rows[0], area: 'vast' }));
  await expect(predicted(`@long ${word} --memory 2MB`)).rejects.toThrow(/"vast".*nullValues.*word\.csv, line 1482/);
});

test('a classifier from a scan has the counts, the classes and the scores of a whole read', async () => {
  const line = '@houses.csv --label city --estimator LogisticRegression';
  const [whole, scanned] = [await run(train, line), await run(train, `${line} ${TINY}`)];
  const facts = ({ json: { trainingRows, classes, columns, warnings } }) => [trainingRows, classes, columns, warnings];
  expect(facts(scanned)).toEqual(facts(whole));
  expectClose(scanned.json.heldOut, whole.json.heldOut, 1e-6);
});
