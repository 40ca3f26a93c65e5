import { expect, test } from 'vitest';
import { LinearRegression, Pipeline, readCsv, RFormula, VectorAssembler, writeCsv } from '../../src/index.js';
import { bytesOf, written } from '../support/files.js';

const read = async (text, options) =>
  (await readCsv(typeof text === 'string' ? bytesOf(text) : text, options)).collect();

const CLEAN = 'city,price,day\nZürich €,1234.5,2024-03-15\nOslo,,2024-01-02\nRome,-0.25,2023-12-31\n';
const TABLE = [
  { city: 'Zürich €', price: 1234.5, day: new Date('2024-03-15') },
  { city: 'Oslo', price: null, day: new Date('2024-01-02') },
  { city: 'Rome', price: -0.25, day: new Date('2023-12-31') },
];
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

test.each(
  Object.entries({
    'as it is': CLEAN,
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'CR alone, and no last line break': CLEAN.trim().replaceAll('\n', '\r'),
    'semicolons and decimal commas': SEMICOLONS,
    'grouped thousands': SEMICOLONS.replace('1234', '1.234'),
    "Excel's sep line": `sep=;\n${SEMICOLONS}`,
    tabs: CLEAN.replaceAll(',', '\t'),
    'quotes and CRLF': CLEAN.replace(/[^,\n]+/g, '"$&"').replaceAll('\n', '\r\n'),
    'a space after each comma': CLEAN.replaceAll(',', ', '),
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n,,\n\n')}`,
    'a title': `Prices, by city\nExported today,,\n\n${CLEAN}`,
    'delimiters at the ends': CLEAN.replaceAll('\n', ',,\n'),
    NA: CLEAN.replace(',,', ',NA,'),
    "an accountant's negative": CLEAN.replace('-0.25', '(0.25)'),
    'days first': CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, '$3/$2/$1'),
    'months first, or by name': CLEAN.replace('2024-03-15', '15 Mar 2024').replace(
      /(\d{4})-(\d\d)-(\d\d)/g,
      '$2/$3/$1',
    ),
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'UTF-16, big-endian without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
  }),
)('%s gives the clean table', async (_, file) => {
  expect(await read(file)).toEqual(TABLE);
  if (typeof file === 'string')
    expect((await read(file.replace('ü', 'u').replace('€', 'E'))).slice(1)).toEqual(TABLE.slice(1));
});

test.each([
  ['a;b\n1;5\n2;1,234\n', /line 3: column "b" has "1,234".*Give decimal/, { decimal: '.' }, 1234],
  ['a,b\n1,\n"x\ny",01/02/2024\n', /line 3: column "b".*dateOrder/, { dateOrder: 'dmy' }, new Date('2024-02-01')],
  ['a,b\nx,1\ny,2\nTotal,3\n', /line 4.*maxRows: 2/, { maxRows: 2 }, 2],
  ['a,b\nx,1\ny,2\nSource: census\n', /line 4: there are 1 cells for 2 columns/, { maxRows: 2 }, 2],
  ['a,b\nm,kg\n1,2\n3,4\n', /line 2: "m" stands above numbers/, { skipRows: 2, header: false, columns: ['a', 'b'] }, 4],
])('%j is refused with its cause, and an option settles it', async (text, message, options, last) => {
  await expect(read(text)).rejects.toThrow(message);
  expect((await read(text, options)).at(-1).b).toEqual(last);
});

test.each(
  [
    ['a,b\n1,2\n3,4,5\n6,7', {}, /line 3: there are 3 cells for 2 columns/],
    ['a,b\n1,2\n3,"4\n5,6', {}, /line 3: a quote is not closed/],
    ['a,b\n1,2\n3,"4"x\n5,"6"', {}, /line 3: a quoted cell goes on/],
    ['a,b\n1,2\n3,x', { types: { b: 'number' } }, /line 3: column "b" has "x", which is not of the type number/],
    ['a,b\n1,2', { types: { c: 'string' } }, /types names the column "c"/],
    ['x\n1,5\n2,5', {}, /line 2: there are 2 cells/],
    ['', {}, /no rows/],
    ['PK\x03\x04\0', {}, /Excel workbook/],
    [`${'a,'.repeat(100_001)}\n`, {}, /limit of 100,000/],
  ].map((row, i) => [i, ...row]),
)('bad file %d is an error', async (_, text, options, message) => {
  await expect(read(text, options)).rejects.toThrow(message);
});

test('types are found, or given', async () => {
  const text = 'zip,id,hex,ok,__proto__,zip\n007,9007199254740993,0x1f,TRUE,1e3,-inf\n';
  const [row] = await read(text);
  expect(Object.values(row)).toEqual([7, 9007199254740993n, '0x1f', true, 1000, -Infinity]);
  expect(Object.keys(row).slice(-2)).toEqual(['__proto__', 'zip_2']);
  expect((await read(text, { types: { zip: 'string' } }))[0].zip).toBe('007');
  expect(await read('a;b\n1.234;0,5\n')).toEqual([{ a: 1234, b: 0.5 }]);
});

test('one word far down makes the column text, as it was spelt, and fitting points to its row', async () => {
  const lines = Array.from({ length: 200_000 }, (_, i) => `${i === 199_990 ? 'oops' : `${i % 50}.50`},${i % 3}`);
  const frame = await readCsv(bytesOf(`x,label\n${lines.join('\n')}`));
  expect([frame.count(), frame.head().x]).toEqual([200_000, '0.50']);
  const stages = [new VectorAssembler({ inputCols: ['x'] }), new LinearRegression()];
  await expect(new Pipeline({ stages }).fit(frame)).rejects.toThrow(/row 199990 is "oops"/);
  expect((await new RFormula({ formula: 'label ~ x' }).fit(frame)).fitInfo.warnings).toEqual([
    expect.stringContaining('row 199990'),
  ]);
});

test('quoted line breaks and wide characters may straddle the pieces of a stream', async () => {
  const rows = Array.from({ length: 30_000 }, (_, i) => ({
    i,
    text: i % 9000 < 4000 ? `é${'\n"x"'.repeat(i % 40)}` : 'plain'.repeat(20),
  }));
  expect(await read(await written(writeCsv, rows))).toEqual(rows);
});

test('the writer keeps a formula as text, unless told not to', async () => {
  const rows = [
    { '=name': '=1+1', n: -5 },
    { '=name': '@x', n: null },
  ];
  const text = async (options) => new TextDecoder().decode(await written(writeCsv, rows, options));
  expect(await text()).toBe("'=name,n\n'=1+1,-5.0\n'@x,\n");
  expect(await text({ escapeFormulas: false, header: false, delimiter: ';' })).toBe('=1+1;-5.0\n@x;\n');
});

test.each([
  ['country,2019,2020\nA,1.5,2\n', 'country 2019 2020', 1],
  ['0,1,2\n1.5,2.5,3.5\n', '0 1 2', 1],
  ['2019,2020\n2020,2021\n', '_c0 _c1', 2],
  [',name\n0,x\n1,y\n', '_c0 name', 2],
  ['a,,\nb,1,2\nc,3,4\n', '_c0 _c1 _c2', 3],
  ['x,\ny,z\nu,v\n', 'x _c1', 2],
  ['1,a;b\n2,c;d\n', '_c0 _c1', 2],
  ['1,5;2,5\n3,5;4,5\n', '_c0 _c1', 2],
])('%j has the columns %s, and loses no row', async (text, columns, count) => {
  const frame = await readCsv(bytesOf(text));
  expect([frame.columns.join(' '), frame.count()]).toEqual([columns, count]);
});

test('an empty column takes the type that it is given', async () => {
  expect((await readCsv(bytesOf('a,b\n1,\n'), { types: { b: 'date' } })).column('b').type).toBe('date');
});

test('a quoted cell may lack the space that follows the other delimiters', async () => {
  expect(await read('id, city, price\n1,"New York, NY", 2.5\n2, Oslo, 4\n')).toEqual([
    { id: 1, city: 'New York, NY', price: 2.5 },
    { id: 2, city: 'Oslo', price: 4 },
  ]);
});
