import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { DataFrame, loadModel, NumberParser, Pipeline, readCsv } from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { inBatches } from '../support/batches.js';
import { bytesOf } from '../support/files.js';

const parser = (more) => new NumberParser({ inputCol: 'x', outputCol: 'y', ...more });
const parsed = async (model, x, options) => [...(await model.transform(x.count ? x : { x }, options)).column('y')];

test.each([
  ['$', ['$1,200', '-$5.50', '$-3', '($7)', '$ 8', '9', '?', '', null], [1200, -5.5, -3, -7, 8, 9, null, null, null]],
  ['€', ['1.234,5 €', '€2', '−3,25€', '1 000 €', '-'], [1234.5, 2, -3.25, 1000, null]],
  ['%', ['12%', '0.5 %', '(3%)', '#DIV/0!'], [12, 0.5, -3, null]],
  ['₹', ['₹1,23,456.50', '₹99'], [123456.5, 99]],
  ['km/h', ['80 km/h', '1e2 km/h'], [80, 100]],
  ['$', ['$450K', '$1.2M', '$ -', '$2bn'], [450_000, 1_200_000, 0, 2e9]],
  ['$/mo', ['$1,200/mo', '$900 / mo'], [1200, 900]],
  ['sq ft', ['1200 sq ft'], [1200]],
  ['m2', ['85 m2', '9,5 m2'], [85, 9.5]],
  [':', ['14:30', '12:15 AM', '2:45:00 pm'], [14.5, 0.25, 14.75]],
  ['CHF', ["CHF 1'200.50", '3 CHF'], [1200.5, 3]],
  ['', ['1e3', ' 2 ', 'unknown'], [1000, 2, null]],
])('amounts in "%s"', async (unit, x, expected) => {
  const model = await parser().fit({ x });
  expect([model.units, model.fitInfo.warnings]).toEqual([[unit], []]);
  for (const own of [model, await loadModel(model.toBytes())]) expect(await parsed(own, x)).toEqual(expected);
  const served = await loadServed(model.toBytes());
  expect(x.map((cell) => served.predictRow({ x: cell }).y)).toEqual(expected);
});

test.each(['en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN', 'pt-BR', 'sv-SE'])(
  'it reads what %s writes',
  async (locale) => {
    const random = new Random(1);
    const values = Array.from(
      { length: 100 },
      () => Math.round(random.normal() * 10 ** (2 + random.below(7))) / 100 + 0,
    );
    for (const currency of ['USD', 'EUR']) {
      const x = values.map(new Intl.NumberFormat(locale, { style: 'currency', currency }).format);
      const model = await parser().fit(inBatches(DataFrame.from({ x })));
      expect(await parsed(model, x)).toEqual(values);
    }
  },
);

test('another unit, a word and an infinity are invalid', async () => {
  const x = ['$1', '€2', 'call us', 'Infinity', '$3'];
  await expect(parsed(await parser().fit({ x }), x)).rejects.toMatchObject({ column: 'x', row: 1 });
  expect(await parsed(await parser({ handleInvalid: 'skip' }).fit({ x }), x)).toEqual([1, 3]);
  const [model, warnings] = [await parser({ handleInvalid: 'keep' }).fit({ x }), []];
  expect(await parsed(model, x, { onWarning: (message) => warnings.push(message) })).toEqual([1, null, null, null, 3]);
  expect(warnings).toEqual([expect.stringContaining('no number in "$"')]);
});

test('a decimal mark that the cells leave open gets a warning, unless it is set', async () => {
  const x = ['1,200 kg', '3,400 kg'];
  const [open, told] = [await parser().fit({ x }), await parser({ decimal: ',' }).fit({ x })];
  expect(open.fitInfo.warnings).toEqual([expect.stringContaining('"1,200 kg" is read as 1200')]);
  expect([told.fitInfo.warnings, await parsed(told, x)]).toEqual([[], [1.2, 3.4]]);
});

test.each(['R$ 1.250', '1.250 kr', '€1,250'])('%s alone is thousands, with a warning', async (text) => {
  const model = await parser().fit({ x: [text] });
  expect([await parsed(model, [text]), model.fitInfo.warnings.length]).toEqual([[1250], 1]);
});

test('after decimal commas, a number stays the number that it is', async () => {
  const model = await new Pipeline({ stages: [parser()] }).fit({ x: ['1,5 €', '1.200 €'] });
  const served = await loadServed(model.toBytes());
  for (const own of [model, served])
    expect([1.234, 1e21, '1.234'].map((x) => own.predictRow({ x }).y)).toEqual([1.234, 1e21, 1234]);
  const [other, warnings] = [await readCsv(bytesOf('x,z\n1.50,1\n1.200,2\n')), []];
  expect(await parsed(model, other, { onWarning: (own) => warnings.push(own) })).toEqual([1.5, 1.2]);
  expect(warnings).toEqual([expect.stringContaining('"1.200" is read as 1.2')]);
  expect(await parsed(model, await readCsv(bytesOf('x;z\n1,5;1\n1.200;2\n')))).toEqual([1.5, 1200]);
});

test('dollars keep their thousands in a file of decimal commas', async () => {
  const frame = await readCsv(bytesOf('x;z\n$1,544;1,5\n$900;2,5\n'));
  expect(await parsed(await parser().fit(frame), frame)).toEqual([1544, 900]);
});
