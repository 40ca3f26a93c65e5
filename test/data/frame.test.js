import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { DataFrame, Vectors } from '../../src/index.js';

const rows = [
  { n: 1.5, word: 'a', flag: true, day: new Date('2024-03-01'), v: Vectors.dense(1, 2) },
  { n: null, word: null, flag: null, day: null, v: null },
];

test('rows, columns and tuples give the same frame', () => {
  const names = Object.keys(rows[0]);
  const columns = Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
  for (const frame of [
    DataFrame.from([rows[0], {}]),
    DataFrame.from(columns),
    DataFrame.from(rows.map(Object.values), names),
  ]) {
    expect(frame.collect()).toEqual(rows);
  }
});

test('a frame does not change with its input or its output', () => {
  const values = Float64Array.of(1, 2);
  const frame = DataFrame.from({ x: values, v: [values, values] });
  values[0] = 9;
  frame.collect()[0].v.values[0] = 9;
  expect(frame.collect()[0]).toEqual({ x: 1, v: Vectors.dense(1, 2) });
});

test('a bigint stays one only where a number would lose digits', () => {
  expect(DataFrame.from({ small: [1n, null], large: [1, 2n ** 60n] }).collect()).toEqual([
    { small: 1, large: 1n },
    { small: null, large: 2n ** 60n },
  ]);
});

test('__proto__ and constructor are ordinary names', () => {
  const [row] = DataFrame.from([JSON.parse('{"__proto__": [1], "constructor": 2}'), {}]).collect();
  expect(Object.entries(row)).toEqual([
    ['__proto__', Vectors.dense(1)],
    ['constructor', 2],
  ]);
});

test('a number that is cut short keeps its exponent', () => {
  expect(String(DataFrame.from({ p: [2.485941039894851e-60, 1e-9] }))).toMatch(
    /\|2\.48594103989\.\.\.E-60\|\n\| +1\.0E-9\|/,
  );
});

test('show prints as Spark does', () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  DataFrame.from({ x: [1, null, 3], text: ['two\nlines that are long', 'b', 'c'] }).show(2);
  expect(log.mock.calls[0][0].split('\n')).toEqual([
    '+----+--------------------+',
    '|   x|                text|',
    '+----+--------------------+',
    '| 1.0|two\\nlines that a...|',
    '|NULL|                   b|',
    '+----+--------------------+',
    'only showing top 2 rows',
  ]);
  log.mockRestore();
});

test("slice counts as an array's does, for sparse vectors too", () => {
  const frame = DataFrame.from([0, 1, 2, 3, 4].map((i) => ({ i, v: Vectors.sparse(9, [i], [i + 1]) })));
  const index = fc.integer({ min: -7, max: 7 });
  fc.assert(
    fc.property(
      index,
      index,
      (start, end) => void expect(frame.slice(start, end).collect()).toEqual(frame.collect().slice(start, end)),
    ),
    { seed: 1 },
  );
});

test('randomSplit deals out every row once, in proportion, by its seed', () => {
  const frame = DataFrame.from({ id: [...Array(5000).keys()] });
  const split = (seed) => frame.randomSplit([3, 0, 1], seed).map((part) => part.column('id').toArray());
  expect(
    split(1)
      .flat()
      .sort((a, b) => a - b),
  ).toEqual(frame.column('id').toArray());
  expect(split(1).map((ids) => Math.round(ids.length / 250))).toEqual([15, 0, 5]);
  expect(split(1)).toEqual(split(1));
  expect(split(2)).not.toEqual(split(1));
});

test('statistics skip nulls', () => {
  const column = DataFrame.from({ x: [-1, null, -3] }).column('x');
  expect([column.min(), column.max(), column.mean()]).toEqual([-3, -1, -2]);
});

test.each([
  [{ a: [1], b: [1, 2] }, /"b" has 2 rows, but "a" has 1/],
  [{ a: [1, 'x'] }, /mixes types: row 0 is a number \(1\), and row 1 is a string \("x"\)/],
  [{ a: [[1], [1, 2]] }, /row 1 has 2 values, but row 0 has 1/],
  [{ a: 1 }, /must be an array/],
  [[[1, 2]], /need a list of column names/],
  [Promise.resolve(), /await/],
])('%o is an error', (input, message) => expect(() => DataFrame.from(input)).toThrow(message));

const people = DataFrame.from({ name: ['b', 'a', null, 'B', 'a'], age: [30, NaN, 20, null, 40] });
const ages = (frame) => frame.column('age').toArray();

test('columns are added, replaced in place, renamed and dropped', () => {
  const frame = people
    .withColumn('name', (row, index) => `${row.name}${index}`)
    .withColumn('id', [1, 2, 3, 4, 5])
    .withColumnRenamed('age', 'years');
  expect(frame.head()).toEqual({ name: 'b0', years: 30, id: 1 });
  expect(frame.drop('years', 'absent').columns).toEqual(['name', 'id']);
  expect(() => people.select('age').withColumn('age', [1])).toThrow(/1 rows, but the frame has 5/);
  expect(() => people.withColumnRenamed('age', 'name')).toThrow(/two columns/);
});

test('rows are filtered, sorted and iterated', () => {
  expect(ages(people.where((row) => row.age > 25))).toEqual([30, 40]);
  expect([ages(people.dropNulls()), ages(people.dropNulls('age'))]).toEqual([
    [30, 40],
    [30, 20, 40],
  ]);
  expect(ages(people.sort('age'))).toEqual([null, 20, 30, 40, NaN]);
  expect(ages(people.sort({ column: 'name', descending: true }, 'age'))).toEqual([30, 40, NaN, null, 20]);
  expect([...people].slice(0, 2)).toEqual(people.head(2));
  expect(() => people.slice(0, 0).head()).toThrow(/no rows/);
});

test('a sample has about its share of the rows', () => {
  const frame = DataFrame.from({ age: [...Array(10_000).keys()] });
  expect([frame.sample(0.3, 1), frame.sample(true, 2.5, 1)].map((part) => Math.round(part.count() / 1000))).toEqual([
    3, 25,
  ]);
  expect(ages(frame.sample(0.01, 1))).toEqual(ages(frame.sample(false, 0.01, 1)));
});

test('describe gives the figures of the numeric columns', () => {
  const figures = DataFrame.from({ x: [1, null, 3, 5], word: ['a', 'b', 'c', 'd'] })
    .describe()
    .collect();
  expect(figures.map(Object.values)).toEqual([
    ['count', 3],
    ['mean', 3],
    ['stddev', 2],
    ['min', 1],
    ['max', 5],
  ]);
});
