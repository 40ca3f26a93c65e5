import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { numericColumn } from '../../src/columns/column.js';
import { NumberScanner } from '../../src/data/io/number-scanner.js';
import {
  DataFrame,
  OrthantError,
  readArrow,
  readCsv,
  readJson,
  readLibsvm,
  readParquet,
  RFormula,
  scan,
  Vectors,
  writeArrow,
  writeCsv,
  writeLibsvm,
  writeParquet,
} from '../../src/index.js';
import { bytesOf, scratchFolder, written } from '../support/files.js';

const settings = { seed: 1, numRuns: 60 };
const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
const dense = fc.array(finite, { minLength: 3, maxLength: 3 }).map((values) => Vectors.dense(values));
const sparse = dense.map((vector) => vector.toSparse());
const scalars = {
  number: fc.double(),
  whole: fc.maxSafeInteger().map(BigInt),
  long: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  flag: fc.boolean(),
  day: fc.date({ min: new Date('1000-01-01'), max: new Date('9999-01-01'), noInvalidDate: true }),
  text: fc.string({ unit: fc.constantFrom(...'ab,;"\n\t é😀') }).map((text) => `<${text}>`),
};
const tables = (cells) =>
  fc.array(fc.record(Object.fromEntries(Object.entries(cells).map(([name, cell]) => [name, fc.option(cell)]))), {
    minLength: 1,
  });

const toJson = (row) =>
  JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? `#${value}#` : value)).replace(/"#|#"/g, '');
const jsonCells = { number: finite, long: scalars.long, flag: scalars.flag, text: scalars.text, dense, sparse };

test.each([
  ['CSV', scalars, async (rows) => readCsv(await written(writeCsv, rows))],
  [
    'CSV with simple quotes',
    { ...scalars, text: scalars.text.map((text) => text.replace(/["\n]/g, '')) },
    async (rows) => readCsv(await written(writeCsv, rows)),
  ],
  ['Arrow', { ...scalars, dense, sparse }, async (rows) => readArrow(await written(writeArrow, rows))],
  [
    'Parquet',
    { ...scalars, dense, sparse, words: fc.array(scalars.text) },
    async (rows) => readParquet(await written(writeParquet, rows)),
  ],
  ['JSON', jsonCells, (rows) => readJson(bytesOf(toJson(rows)))],
  ['JSON Lines', jsonCells, (rows) => readJson(bytesOf(rows.map(toJson).join('\r\n')))],
])('%s gives back what was written', (_, cells, roundTrip) => {
  const property = fc.asyncProperty(
    tables(cells),
    async (rows) => void expect((await roundTrip(rows)).collect()).toEqual(DataFrame.from(rows).collect()),
  );
  return fc.assert(property, settings);
});

test('LIBSVM gives back what was written', () => {
  const property = fc.asyncProperty(
    fc.array(fc.record({ label: finite, features: sparse }), { minLength: 1 }),
    async (rows) => {
      expect((await readLibsvm(await written(writeLibsvm, rows), { numFeatures: 3 })).collect()).toEqual(rows);
    },
  );
  return fc.assert(property, settings);
});

test('the scanner rounds as Number does', () => {
  const digits = fc.stringMatching(/^[-+]?\d{1,20}(\.\d{0,22})?(e[-+]?\d{1,2})?$/);
  const property = fc.property(
    fc.oneof(digits, finite.map(String), fc.double({ min: -1e3, max: 1e3, noNaN: true }).map(String)),
    (text) => void expect(new NumberScanner().scan(bytesOf(`${text}\n`), 0)).toBe(Number(text)),
  );
  fc.assert(property, { seed: 1, numRuns: 20_000 });
});

/** Strings of these pieces, of which some must be accepted, or the test would only see errors. */
async function expectResultOrOurError(pieces, use, prefix = '') {
  let accepted = 0;
  const property = fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { maxLength: 9 }), (parts) =>
    use(prefix + parts.join('')).then(
      () => void accepted++,
      (error) => void expect(error).toBeInstanceOf(OrthantError),
    ),
  );
  await fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(accepted).toBeGreaterThan(20);
}

test('any text gives LIBSVM rows or one of our errors', () =>
  expectResultOrOurError(
    ['1', '0', ' ', ' 2:', ' 1:5', ':', '\n', '\r', '\t', '#', 'qid:', '-', '.', 'e9', '4000000000', 'nan', 'é', '\0'],
    async (text) => (await readLibsvm(bytesOf(text))).collect(),
  ));

test('any text gives a CSV table or one of our errors', () =>
  expectResultOrOurError(['a', '1', ',', ';', '"', '\n', '\r', ' ', '.', 'NA', '1/2/2020', 'é', 'true'], async (text) =>
    (await readCsv(bytesOf(text))).collect(),
  ));

test('any text gives a formula or one of our errors', () =>
  expectResultOrOurError(
    [...'~.+-:*^()012 `', 'a', 'b', '+a', ':b', '*b', 'y', '99999999999999999999'],
    async (formula) => {
      const data = { y: [1, 2], a: [1, 3], b: ['u', 'v'] };
      await (await new RFormula({ formula }).fit(data)).transform(data);
    },
    'y~',
  ));

test('LIBSVM may count from 0, fall, and have a qid', async () => {
  const frame = await readLibsvm(bytesOf('1 qid:7 2:5 0:4 # note\r\n0'));
  expect(frame.collect().map((row) => `${row.features} ${row.qid}`)).toEqual([
    '(3,[0,2],[4.0,5.0]) 7',
    '(3,[],[]) null',
  ]);
  await expect(readLibsvm(bytesOf('1 1:1\n1 2:1 1:1 2:3'))).rejects.toThrow(/line 2: index 2 occurs twice/);
  await expect(readLibsvm(bytesOf('1 5:1'), { numFeatures: 4 })).rejects.toThrow(/line 1: index 5 needs 5 features/);
});

test('JSON takes columns, NaN and many batches, and says where it is broken', async () => {
  expect((await readJson(bytesOf('{"a": [1, NaN], "b": ["x", "y"]}'))).collect()).toEqual([
    { a: 1, b: 'x' },
    { a: NaN, b: 'y' },
  ]);
  const long = await readJson(bytesOf(`${'{"a":"}\\\\"}\n'.repeat(140_000)}{"b":2}`));
  expect([long.count(), long.head(), long.slice(-1).head()]).toEqual([
    140_001,
    { a: '}\\', b: null },
    { a: null, b: 2 },
  ]);
  await expect(readJson(bytesOf('{"a":1}\n{"a":}'))).rejects.toThrow(/line 2/);
  await expect(readJson(bytesOf('[{"a":1},'))).rejects.toThrow(/cut short/);
  await expect(readJson(bytesOf(`{"a":${'['.repeat(1e6)}`))).rejects.toThrow(/limit of 64/);
});

test('a folder of Parquet parts is one table, with its partition columns', async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'year=2024'));
  writeFileSync(join(folder, '_SUCCESS'), '');
  await writeParquet({ x: [1, 2], y: ['a', 'b'] }, join(folder, 'year=2024', 'part-0.parquet'));
  await writeParquet({ x: [3] }, join(folder, 'year=2025', 'part-0.parquet'));
  expect((await readParquet(folder, { columns: ['year', 'x'] })).collect().map(Object.values)).toEqual([
    [2024, 1],
    [2024, 2],
    [2025, 3],
  ]);
  expect((await readParquet(folder)).column('y').toArray()).toEqual(['a', 'b', null]);
  await expect(readParquet(folder, { columns: ['z'] })).rejects.toThrow(/no column "z"/);
  await expect(readParquet(bytesOf('PAR1 and no more'))).rejects.toMatchObject({ code: 'FILE_ERROR' });
});

test('a writer compresses for .gz, and replaces a file only when told to', async () => {
  const path = join(scratchFolder(), 'data.csv.gz');
  await writeCsv({ x: [1] }, path);
  await expect(writeCsv({ x: [2] }, path)).rejects.toThrow(/overwrite/);
  await writeCsv({ x: [3] }, path, { overwrite: true });
  expect((await readCsv(path)).collect()).toEqual([{ x: 3 }]);
});

test.each([1, 70_000])('a JSON column with text after %d numbers is all text', async (count) => {
  const titles = (await readJson(bytesOf(`${'{"a":1776}\n'.repeat(count)}{"a":"Jaws"}{"a":null}`))).column('a');
  expect([...titles].slice(-3)).toEqual(['1776', 'Jaws', null]);
  expect([...titles][0]).toBe('1776');
});

const FORMATS = [
  ['CSV', writeCsv, readCsv],
  ['Arrow', writeArrow, readArrow],
  ['Parquet', writeParquet, readParquet],
];

test.each(FORMATS)('%s writes an invalid date as null, and rounds a time down', async (_, write, read) => {
  const frame = new DataFrame([['time', numericColumn(Float64Array.of(NaN, -0.5, 1.5), 'date')]]);
  expect((await read(await written(write, frame))).column('time').toArray()).toEqual([null, new Date(-1), new Date(1)]);
});

test.each(FORMATS)('%s takes a scan of bigints with a batch of nulls', async (_, write, read) => {
  const rows = scan(() => [{ id: [2n ** 60n] }, { id: [null] }]);
  for (const input of [rows, await rows.toFrame()])
    expect((await read(await written(write, input))).column('id').toArray()).toEqual([2n ** 60n, null]);
});

test.each([':', '::', '-', '.'])('CSV quotes every cell that the delimiter %s would cut', async (delimiter) => {
  const rows = [{ text: 'a:', time: new Date(0), number: -1.5, last: ':b' }];
  expect((await readCsv(await written(writeCsv, rows, { delimiter }), { delimiter })).collect()).toEqual(rows);
});

test('CSV keeps a row of nothing but white space', async () => {
  const frame = await readCsv(await written(writeCsv, { text: ['a', ' ', 'b'] }), { header: true });
  expect(frame.column('text').toArray()).toEqual(['a', null, 'b']);
});
