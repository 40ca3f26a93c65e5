// What autoPipeline takes each column and each label for, and what it warns of.
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { autoPipeline, DataFrame, LinearRegression, LogisticRegression, readCsv, Vectors } from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { bytesOf } from '../support/files.js';
import { dollars, houses } from '../support/messy.js';

const COUNT = 200;
const random = new Random(3);
const cells = (cellAt) => Array.from({ length: COUNT }, (_, i) => cellAt(i, random.uniform()));
const [x, y] = [cells((_, u) => u), cells((_, u) => u)];
const quiet = { onWarning() {} };

async function reportOf(columns, options) {
  return (await autoPipeline({ x, y, ...columns }, { label: 'y', ...quiet, ...options })).report;
}

test.each([
  ['one "?" among numbers', 'own', (i, u) => (i === 9 ? '?' : (100 * u).toFixed(2)), 'number', /"\?" marks a gap/],
  ['prices', 'own', (_, u) => dollars(1e6 * u), 'number', /amounts in "\$"/],
  ['euros', 'own', (_, u) => `${(9 * u).toFixed(2).replace('.', ',')} €`, 'number', /amounts in "€"/],
  ['percentages', 'own', (_, u) => `${Math.round(100 * u)} %`, 'number', /percentages/],
  ['a word among numbers', 'own', (i, u) => (i % 50 ? String(u) : 'call us'), 'number', /4 cells such as "call us"/],
  ['an infinity', 'own', (i, u) => (i === 4 ? Infinity : u), 'number', /1 cell such as "Infinity"/],
  ['booleans', 'own', (_, u) => u > 0.5, 'number', /booleans/],
  ['a mark or a gap', 'own', (_, u) => (u > 0.5 ? 'x' : null), 'category', /1 different value, and \d+ gaps/],
  ['counts with "4+"', 'own', (i) => ['1', '2', '3', '4+'][i % 4], 'category', /4 different/],
  ['seats', 'own', (i) => `${i % 20}${'ABCD'[i % 4]}`, 'category', /20 different/],
  ['long names that recur', 'own', (i) => `The airport of city ${'abc'[i % 3]}`, 'category', /3 different/],
  ['codes', 'zipCode', (i) => 10_000 + 37 * (i % 30), 'category', /codes/],
  ['a word that ends in "id"', 'paid', (i) => i % 30, 'number', /numbers/],
  ['an index that recurs', 'city index', (i) => i % 30, 'number', /numbers/],
  ['sentences', 'own', (i, u) => `we saw item${i} and liked it ${u > 0.5 ? 'much' : 'little'}`, 'text', /free text/],
  ['Chinese', 'own', (i) => `我们喜欢${String.fromCodePoint(0x4e00 + i)}`, 'text', /free text/],
  ['lists of words', 'own', (i) => ['a', `b${i % 3}`], 'text', /lists/],
  ['dates', 'own', (i) => new Date(i * 1e8), 'date', /dates/],
  ['dates as text', 'own', (i) => (i === 3 ? '?' : `${1 + (i % 28)}/${1 + (i % 12)}/2024`), 'date', /1 gap/],
  ['dates without an order', 'own', (i) => `${1 + (i % 11)}/${1 + (i % 12)}/2024`, 'unused', /day or the month/],
  ['vectors', 'own', (i, u) => Vectors.dense([i, u]), 'vector', /2 values/],
  ['nulls', 'own', () => null, 'unused', /empty/],
  ['blanks', 'own', (i) => ' '.repeat(i % 2), 'unused', /empty/],
  ['two notes', 'own', (i) => (i < 2 ? 'see me' : null), 'unused', /empty but for 2 rows/],
  ['one value', 'own', () => 'NO', 'unused', /constant: every row has "NO"/],
  ['one amount in two spellings', 'own', (i) => (i % 2 ? '$5' : '$5.00'), 'unused', /constant/],
  ['named row numbers', 'Customer ID', (i) => (i * 7919) % 100_003, 'unused', /identifier/],
  ['unnamed row numbers', 'ticket', (i) => 500 + i, 'unused', /numbers the rows/],
  ['rising prices', 'price', (i) => 100_066 + 1000 * i, 'number', /numbers/],
  ['times of day', 'own', (i) => `${i % 24}:${10 + (i % 47)}`, 'number', /times/],
  ['values below a limit', 'own', (i, u) => (i % 4 ? u.toFixed(4) : '<0.5'), 'number', /50 cells such as "<0.5"/],
  ['a quantity of code', 'lines of code', (i) => (i * 7919) % 100_003, 'number', /numbers/],
  ['a 1 or a gap', 'own', (i) => (i % 2 ? 1 : null), 'category', /1 different value/],
  ["JavaScript's dates", 'own', (i) => new Date(i * 1e8).toLocaleString('en-US'), 'date', /dates\.$/],
  ['keys', 'own', (i) => `user-${i}@example.org`, 'unused', /identifier/],
  ['names', 'own', (i) => `Customer ${i}`, 'unused', /identifier/],
  ['long integers', 'own', (i) => 2n ** 60n + BigInt(i), 'unused', /identifier/],
  ['two currencies', 'own', (i, u) => `${'$€'[i % 2]}${u}`, 'unused', /several units/],
  ['thousands among ones', 'own', (i, u) => `${u}${i % 2 ? 'k' : ''}`, 'unused', /several units/],
])('%s', async (_, name, cellAt, role, reason) => {
  const frame = DataFrame.from({ x, y, [name]: cells(cellAt) });
  const pipeline = await autoPipeline(frame, { label: 'y', estimator: new LinearRegression(), ...quiet });
  const own = pipeline.report.columns.find((column) => column.name === name);
  expect(own).toMatchObject({ role, reason: expect.stringMatching(reason) });
  expect(own.treatment === '').toBe(role === 'unused');
  // Every role that it offers can be fitted, and keeps every row.
  for (const other of own.possibleRoles) {
    const options = { label: 'y', estimator: new LinearRegression(), roles: { [name]: other }, ...quiet };
    const given = await autoPipeline(frame, options);
    expect(given.report.columns.at(-1).role).toBe(other);
    expect((await given.fit(frame, quiet)).stages.at(-1).summary.numInstances).toBe(COUNT);
  }
});

test.each(['step', 'Price Index'])('a count of the rows named %s stays if the label follows it', async (name) => {
  const { columns } = await reportOf({ [name]: cells((i) => i), y: cells((i, u) => i + 200 * u) });
  expect(columns.at(-1).role).toBe('number');
});

describe('the label', () => {
  test.each([
    [(i) => i % 3, 'classification', [0, 1, 2], ['classification', 'regression']],
    [(i) => (i % 2) - 0.5, 'classification', [-0.5, 0.5], ['classification', 'regression']],
    [(i) => i % 4 > 0, 'classification', [false, true], ['classification', 'regression']],
    [(i) => ['10', '9', '?'][i % 3], 'classification', ['9', '10'], ['classification', 'regression']],
    [(i) => ['none', '-', 'b'][i % 3], 'classification', ['-', 'b', 'none'], ['classification']],
    [(i) => `${3 + (i % 3)}G`, 'classification', ['3G', '4G', '5G'], ['classification', 'regression']],
    [(i) => ['0', '1', 'n/a'][i % 3], 'classification', ['0', '1'], ['classification', 'regression']],
    [(i) => i % 30, 'regression', undefined, ['classification', 'regression']],
    [(_, u) => dollars(1e6 * u), 'regression', undefined, ['regression']],
  ])('%s', async (cellAt, task, classes, possibleTasks) => {
    expect(await reportOf({ y: cells(cellAt) })).toMatchObject({ task, label: { classes, possibleTasks } });
  });

  test.each([
    ['yes', 'Yes '],
    ['1', '1.0'],
  ])('gets a warning for the classes %s and %s', async (...texts) => {
    expect((await reportOf({ y: cells((i) => texts[i % 2]) })).warnings).toEqual([
      expect.stringContaining('different classes'),
    ]);
  });

  test('has the task that is given, or that of the estimator', async () => {
    const codes = { y: cells((i) => i % 3) };
    expect((await reportOf(codes, { task: 'regression' })).estimator).toBe('BoostedTreesRegressor');
    expect((await reportOf(codes, { estimator: new LinearRegression() })).task).toBe('regression');
  });
});

test.each([
  [{}, { label: 'Y' }, /no column "Y".*"y"/, { column: 'Y' }],
  [{}, { label: undefined }, /label must be/, { option: 'label' }],
  [{}, { exclude: ['z'] }, /no column "z"/, { column: 'z' }],
  [{}, { exclude: ['x'] }, /no column to predict "y" from. "x": It was excluded/, {}],
  [{}, { excludes: [] }, /exclude/, {}],
  [{}, { estimator: LogisticRegression }, /such as new LogisticRegression\(\)/, { option: 'estimator' }],
  [{}, { estimator: new LinearRegression(), task: 'classification' }, /is for regression/, { option: 'task' }],
  [{}, { estimator: new LogisticRegression() }, /too many for classes/, { column: 'y' }],
  [{}, { roles: { x: 'date' } }, /cannot have the role "date"/, { option: 'roles', column: 'x' }],
  [{ y: cells(() => null) }, {}, /is empty/, { column: 'y' }],
  [{ y: cells(() => 'a') }, {}, /only the value "a"/, { column: 'y' }],
  [{ y: cells((i) => `a${i}`) }, {}, /is not numbers, and has 200 different values/, { column: 'y' }],
  [{ y: cells((i) => `a${i % 2}`) }, { task: 'regression' }, /needs a classifier/, { column: 'y' }],
  [{ y: cells((i) => new Date(i)) }, {}, /type date/, { column: 'y' }],
  [{ x: [], y: [] }, {}, /no rows/, {}],
  [{}, { signal: AbortSignal.abort() }, /aborted/, {}],
])('refusal %#', async (columns, options, message, facts) => {
  await expect(reportOf(columns, options)).rejects.toMatchObject({ message: expect.stringMatching(message), ...facts });
});

describe('a column that gives the label away', () => {
  const churn = cells((_, u) => u > 0.7);
  test.each([
    ['in another unit', { euros: y.map((value) => Math.exp(9 * value)) }],
    ['as its source', { y: y.map((value) => value > 0.6), delay: y }],
    ['by another name', { y: churn, status: churn.map((own) => (own ? 'gone' : 'here')) }],
    ['by its gaps', { y: churn, left: churn.map((own, i) => (own ? new Date(i * 1e8) : null)) }],
    ['by having text', { y: churn, why: churn.map((own, i) => (own ? `left us for shop${i}` : null)) }],
    ['by the order of the file', { y: cells((i) => Math.floor(i / 70)), line: cells((i) => i) }],
  ])('%s', async (_, columns) => {
    const warnings = [];
    const report = await reportOf(columns, { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringContaining(`Column "${Object.keys(columns).at(-1)}" gives the label away`)]);
    expect(String(report)).toContain(warnings[0]);
  });

  test.each([
    ['a good predictor', { near: y.map((value) => value + 0.3 * random.uniform()) }],
    ['a category in a sorted file', { y: cells((i) => i >= 100), kind: cells((i) => 'ab'[i % 2]) }],
    ['a single positive at the end of a range', { y: cells((i) => i === 0), size: cells((i, u) => i + u) }],
  ])('is not %s', async (_, columns) => {
    expect((await reportOf(columns)).warnings).toEqual([]);
  });
});

test('amounts whose decimal mark is open get a warning, and the mark of their file', async () => {
  const text = ['fee;y', ...cells((i, u) => `${1 + (i % 9)}.${100 + i} €;${Math.round(1e3 * u)}`)].join('\n');
  const { report } = await autoPipeline(await readCsv(bytesOf(text)), { label: 'y', ...quiet });
  expect(report.warnings).toEqual([expect.stringContaining('"1.100 €" is read as 1100')]);
  const told = await autoPipeline(await readCsv(bytesOf(text), { decimal: '.' }), { label: 'y' });
  expect([told.report.warnings, told.getStages()[0].getDecimal()]).toEqual([[], '.']);
});

test('it prints its stages and every column, and the columns no longer once it is edited', async () => {
  const pipeline = await autoPipeline(houses(), { label: 'price' });
  expect(String(pipeline)).toMatch(/NumberParser[^]*BoostedTreesRegressor[^]*notes +unused +It is empty/);
  expect(pipeline.report.columns.map(({ role }) => role).join()).toBe(
    'unused,number,category,number,number,category,date,text,unused,unused',
  );
  expect(String(pipeline.copy().setStages(pipeline.getStages().slice(1)))).not.toContain('notes');
});

test('a large sorted table is judged by random rows, and a scan by the same ones', async () => {
  const count = 120_000;
  const sorted = (cellAt) => Array.from({ length: count }, (_, i) => cellAt(i));
  const frame = DataFrame.from({
    late: sorted((i) => (i < 110_000 ? 'a' : 'b')),
    y: sorted((i) => (i === 77 ? null : i % 1000)),
  });
  const pipelines = [frame, inBatches(frame, { most: 20_000 })].map((rows) => autoPipeline(rows, { label: 'y' }));
  const [whole, scanned] = await Promise.all(pipelines);
  expect(whole.report).toMatchObject({ numRows: count, columns: [{ role: 'category' }] });
  expect(whole.report.numSampled).toBeLessThan(count);
  expect(scanned.report).toEqual(whole.report);
  expect(whole.getStages()[0].getIsLabel()).toBe(true);
});
