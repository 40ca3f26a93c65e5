import { createRequire } from 'node:module';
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
