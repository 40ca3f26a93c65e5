import { expect, test } from 'vitest';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';

const data = { x: [1, 2, 3, 4, 5], hour: [2, 2, 7, 9, 7], y: [1, 10, 100, 1000, 10_000] };
const fit = (formula, more, rows = data) => new ml.RFormula({ formula, ...more }).fit(rows);
const columnsOf = (frame) =>
  ml.Matrices.rowMajor(
    frame.count(),
    frame.head().features.size,
    frame.collect().flatMap((row) => row.features.toArray()),
  ).transpose.toRows();

test('functions make features and labels, under their names', async () => {
  const model = await fit('log(y) ~ log(x) + log1p(x):sqrt(hour) + factor(hour) + poly(x, 2, raw = TRUE)');
  const frame = await model.transform(data);
  const names = [
    'log(x)',
    'log1p(x):sqrt(hour)',
    'hour_2',
    'hour_7',
    'poly(x, 2, raw = TRUE)_1',
    'poly(x, 2, raw = TRUE)_2',
  ];
  expect(frame.column('features').featureNames).toEqual(names);
  expect(frame.collect()[2].features.toArray()).toEqual([Math.log(3), Math.log1p(3) * Math.sqrt(7), 0, 1, 3, 9]);
  expect(frame.column('label').toArray()).toEqual(data.y.map(Math.log));
  expect((await fit('log(y) ~ . - x + log(x)')).terms).toEqual(['hour', 'log(x)']);
  expect((await fit('factor(hour) ~ x')).labels).toEqual(['2', '7', '9']);
});

test.each([0, 1e9])("poly has R's orthogonal columns, about %d", async (origin) => {
  const rows = { x: data.x.map((x) => x + origin) };
  const model = await fit('~ poly(x, degree = 3)', {}, rows);
  const unit = (values) => values.map((value) => value / Math.hypot(...values));
  expectClose(
    columnsOf(await model.transform(rows)),
    [
      [-2, -1, 0, 1, 2],
      [2, -1, -2, -1, 2],
      [-1, 2, 0, -2, 1],
    ].map(unit),
    1e-14,
  );
  // A new row is put on the training rows' polynomials.
  expectClose(model.predictRow({ x: origin + 6 }).features, [3 / 10 ** 0.5, 7 / 14 ** 0.5, 14 / 10 ** 0.5], 1e-14);
});

test('a number outside a function is refused, skipped or NaN', async () => {
  const rows = { x: [4, 0, -1, null] };
  const output = async (formula, handleInvalid) =>
    columnsOf(await (await fit(formula, { handleInvalid })).transform(rows))[0];
  await expect(output('~ log(x)', 'error')).rejects.toThrow(/has 0 in row 1. log\(\) takes numbers above 0/);
  expect(await output('~ sqrt(x)', 'skip')).toEqual([2, 0]);
  expect(await output('~ log1p(x)', 'keep')).toEqual([Math.log1p(4), 0, NaN, NaN]);
});

test.each([
  ['y ~ exp(x)', /the only functions are/],
  ['y ~ log(x + 1)', /more than a column in log\(\)/],
  ['y ~ poly(x, 2, 3)', /its degree twice/],
  ['y ~ poly(x, 0)', /a degree from 1 to 20/],
  ['y ~ poly(hour, 3)', /needs more than 3 different values/],
  ['poly(y, 2) ~ x', /must be one number/],
  ['y ~ log(word)', /"word" must hold numbers/],
  ['y ~ . + log(x)', /both the call log\(x\) and a column/],
  ['log(label) ~ x', /would replace the column "label"/],
])('%s is refused', async (formula, message) => {
  const rows = { ...data, word: [...'abcde'], 'log(x)': data.x, ...(formula.includes('label') && { label: data.y }) };
  await expect((async () => fit(formula, {}, rows))()).rejects.toThrow(message);
});

test('a column that is named like a call stays a column', async () => {
  const model = await fit('~ `log(x)`', {}, { 'log(x)': [3] });
  expect(model.predictRow({ 'log(x)': -5 }).features.toArray()).toEqual([-5]);
});
