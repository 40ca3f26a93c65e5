import { createRequire } from 'node:module';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { DataFrame, readArrow, VectorAssembler, Vectors } from '../../src/index.js';

const cells = (vector) =>
  DataFrame.from(new arrow.Table({ x: vector }))
    .column('x')
    .toArray();

test.each(['file', 'stream'])('every kind of column survives an Arrow %s', async (format) => {
  const full = {
    double: -0.5,
    integer: 3n,
    long: 2n ** 40n,
    huge: -(2n ** 62n),
    flag: true,
    day: new Date('2024-03-01T08:30Z'),
    word: 'é',
    words: ['a', 'b'],
    dense: [1, 2],
    sparse: Vectors.sparse(5, [3], [7]),
  };
  const frame = await new VectorAssembler({ inputCols: ['double', 'dense'], handleInvalid: 'keep' }).transform([
    full,
    {},
    full,
  ]);
  const read = await readArrow(arrow.tableToIPC(frame.toArrow(), format));
  expect(read.collect()).toEqual(frame.collect());
  expect(read.column('features').featureNames).toEqual(['double', 'dense_0', 'dense_1']);
  expect(DataFrame.from(frame.toArrow().slice(1)).collect()).toEqual(frame.collect().slice(1));
  expect(DataFrame.from(frame.toArrow().concat(read.toArrow())).collect()).toEqual([
    ...frame.collect(),
    ...frame.collect(),
  ]);
});

test.each(['Int8', 'Uint8', 'Int16', 'Uint16', 'Int32', 'Uint32', 'Int64', 'Uint64', 'Float16', 'Float32', 'Float64'])(
  '%s gives its true values',
  (type) => {
    const values = [9, type.startsWith('U') ? 200 : -100, null, 7];
    const vector = arrow.vectorFromArray(
      values.map((x) => (x !== null && type.endsWith('nt64') ? BigInt(x) : x)),
      new arrow[type](),
    );
    expect(cells(vector.slice(1).concat(vector))).toEqual([...values.slice(1), ...values]);
  },
);

test('decimals, dictionaries, booleans and times give their true values', () => {
  const words = new Uint32Array(BigInt64Array.of(12345n, 0n, -5n, -1n).buffer);
  expect(cells(arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(2, 10), length: 2, data: words })))).toEqual([
    123.45, -0.05,
  ]);
  expect(cells(arrow.vectorFromArray(['b', null, 'a', 'b']).slice(1))).toEqual([null, 'a', 'b']);
  expect(cells(arrow.vectorFromArray([true, false, null, true]).slice(1))).toEqual([false, null, true]);
  const day = new Date('2021-11-05');
  for (const type of ['DateDay', 'DateMillisecond', 'TimestampSecond', 'TimestampMicrosecond', 'TimestampNanosecond']) {
    expect(cells(arrow.vectorFromArray([day], new arrow[type]()))).toEqual([day]);
  }
});

test('lists of one length are vectors, and other nested values are carried along', () => {
  expect(
    cells(
      arrow.vectorFromArray([
        [1, 2],
        [3, null],
      ]),
    ),
  ).toEqual([Vectors.dense(1, 2), Vectors.dense(3, NaN)]);
  expect(cells(arrow.vectorFromArray([[1, 2], [3]]))).toEqual([[1, 2], [3]]);
  expect(cells(arrow.vectorFromArray([{ a: 1 }, { a: 2 }]))).toEqual([{ a: 1 }, { a: 2 }]);
});

test('nested values have their true values', () => {
  const data = (type, values) => arrow.makeData({ type, length: 2, data: values });
  const fields = {
    price: data(new arrow.Decimal(2, 5), new Uint32Array(BigInt64Array.of(125n, 0n, -7n, -1n).buffer)),
    time: data(new arrow.TimestampNanosecond(), BigInt64Array.of(-1n, 1_700_000_000_999_999_999n)),
    half: data(new arrow.Float16(), Uint16Array.of(0x3e00, 0xc000)),
    long: data(new arrow.Int64(), BigInt64Array.of(1n, 2n)),
  };
  const type = new arrow.Struct(Object.entries(fields).map(([name, field]) => new arrow.Field(name, field.type)));
  const child = arrow.makeData({ type, length: 2, children: Object.values(fields) });
  const list = new arrow.List(new arrow.Field('item', type));
  const vector = arrow.makeVector(arrow.makeData({ type: list, valueOffsets: Int32Array.of(0, 1, 2), child }));
  expect(cells(vector.slice(1).concat(vector.slice(0, 1)))).toEqual([
    [{ price: -0.07, time: new Date(1_700_000_000_999), half: -2, long: 2n }],
    [{ price: 1.25, time: new Date(-1), half: 1.5, long: 1n }],
  ]);
});

test('batches and slices choose no type of their own', () => {
  const lists = (type, ...rows) => arrow.vectorFromArray(rows, new arrow.List(new arrow.Field('item', type, true)));
  const floats = (...rows) => lists(new arrow.Float64(), ...rows);
  expect(cells(floats([1, null]).concat(floats([3])))).toEqual([[1, null], [3]]);
  expect(cells(floats(null).concat(floats([3])))).toEqual([null, Vectors.dense(3)]);
  expect(cells(lists(new arrow.Int64(), [2n ** 60n], [1n]).slice(1))).toEqual([Vectors.dense(1)]);
  const words = lists(new arrow.Utf8(), [null], ['a']).slice(1);
  expect(DataFrame.from(new arrow.Table({ words })).column('words').type).toBe('strings');
});

test("nulls of no type are no numbers, but may be a dense vector's indices", () => {
  const read = (c) => DataFrame.from(DataFrame.from({ c }).toArrow()).column('c').get(0);
  expect(read([{ type: 1, size: null, indices: null, values: [1, 2] }])).toEqual(Vectors.dense(1, 2));
  const nulls = arrow.vectorFromArray([[null]], new arrow.List(new arrow.Field('item', new arrow.Null(), true)));
  expect(cells(nulls)).toEqual([[null]]);
});

test('a file with run-end encoding is read', async () => {
  const columns = { run: ['a', 'a', null, 'b'], x: [1, 2, 3, 4] };
  const types = { run: flechette.runEndEncoded(flechette.int32(), flechette.utf8()) };
  const frame = await readArrow(flechette.tableToIPC(flechette.tableFromArrays(columns, { types }), {}));
  expect(frame.collect()).toEqual(DataFrame.from(columns).collect());
});

test("PySpark's metadata gives categories", () => {
  const table = arrow.tableFromArrays({ c: Float64Array.of(0, 1) });
  table.schema.fields[0].metadata.set('SPARK::metadata::json', '{"ml_attr":{"type":"nominal","vals":["a","b"]}}');
  expect(DataFrame.from(table).column('c').metadata).toEqual({ categories: ['a', 'b'] });
});

test('nested cells survive Arrow, and mixed ones are refused', async () => {
  const rows = [
    { c: { n: 1n, day: null, bytes: Uint8Array.of(255), lists: [[], null] } },
    { c: null },
    { c: { n: 2n ** 64n - 1n, day: new Date(5), bytes: null, lists: [['a', null]] } },
  ];
  expect((await readArrow(arrow.tableToIPC(DataFrame.from(rows).toArrow()))).collect()).toEqual(rows);
  expect(() => DataFrame.from({ c: [{ a: 1 }, { a: 'x' }] }).toArrow()).toThrow(/"c" has no Arrow form.*mixes types/);
});

test('a file that is not Arrow, or is cut short, is an error', async () => {
  const bytes = arrow.tableToIPC(arrow.tableFromArrays({ x: new Float64Array(100) }), 'stream');
  for (const bad of [new Uint8Array(), new TextEncoder().encode('a,b\n1,2\n'), bytes.subarray(0, 400)]) {
    await expect(readArrow(bad)).rejects.toMatchObject({ code: 'FILE_ERROR' });
  }
});

test('a table from another copy of apache-arrow is accepted', () => {
  const other = createRequire(import.meta.url)('apache-arrow');
  expect(other.Table).not.toBe(arrow.Table);
  const table = other.tableFromArrays({
    n: BigInt64Array.of(1n, 2n),
    word: ['a', 'b'],
    v: [
      [1, 2],
      [3, 4],
    ],
  });
  expect(DataFrame.from(table.slice(1)).collect()).toEqual([{ n: 2, word: 'b', v: Vectors.dense(3, 4) }]);
});
