// Files that real pyarrow and Spark write and read.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import {
  DecisionTreeClassifier,
  Pipeline,
  readArrow,
  readParquet,
  StringIndexer,
  VectorAssembler,
  Vectors,
  writeParquet,
} from '../../src/index.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
let readBySpark;

beforeAll(async () => {
  const ours = {
    n: [1.5, null],
    word: ['é', 'b'],
    dense: [[1, 2], null],
    sparse: [Vectors.sparse(3, [2], [7]), Vectors.sparse(3, [], [])],
  };
  await writeParquet(ours, join(folder, 'ours.parquet'));
  const words = { word: ['a', 'b', 'c'], answer: ['no', 'yes', 'no'], x: [1, 1, 1] };
  const stages = [
    new StringIndexer({ inputCols: ['word', 'answer'], outputCols: ['index', 'label'] }),
    new VectorAssembler({ inputCols: ['x', 'index'] }),
  ];
  await writeParquet(
    await (await new Pipeline({ stages }).fit(words)).transform(words),
    join(folder, 'indexed.parquet'),
  );
  readBySpark = runPython(resolve('test/interop/files.py'), [folder]);
}, 900_000);
afterAll(() => rmSync(folder, { recursive: true }));

test.each(['lz4.feather', 'zstd.feather', 'snappy.parquet', 'gzip.parquet', 'zstd.parquet'])(
  "pyarrow's %s gives its true values",
  async (name) => {
    const frame = await (name.endsWith('feather') ? readArrow : readParquet)(join(folder, name));
    expect(frame.count()).toBe(40_000);
    expect(frame.slice(-2).collect().map(Object.values)).toEqual([
      [
        2n ** 64n - 1n,
        -3,
        123.45,
        2n ** 53n + 1n,
        new Date('2024-03-01T08:30Z'),
        'é',
        Uint8Array.of(255, 254),
        Vectors.dense(1, 2),
      ],
      [null, 4, -0.05, -1n, null, 'b', Uint8Array.of(254, 255), Vectors.dense(NaN, NaN)],
    ]);
  },
);

test("Spark's partitioned folder has its vectors and its partition columns", async () => {
  const rows = (await readParquet(join(folder, 'spark'))).collect();
  expect(rows.map(({ id, day, features }) => [id, day, features.toArray()])).toEqual([
    [2n ** 53n + 1n, new Date('2020-01-01'), [1, 2]],
    [2n ** 53n + 1n, new Date('2020-01-02'), [0, 5]],
  ]);
});

test('Spark reads our vector columns as vectors', () => {
  expect(readBySpark.rows).toEqual([
    ['1.5', 'é', '[1.0,2.0]', '(3,[2],[7.0])'],
    ['None', 'b', 'None', '(3,[],[])'],
  ]);
});

test('Spark trains on the categories of our file', () => {
  expect(readBySpark.predictions).toEqual([0, 1, 0]);
  expect(readBySpark.hot.ml_attr.attrs.binary.map(({ name }) => name)).toEqual(['a', 'b']);
});

test("we train on the categories of Spark's folder", async () => {
  const frame = (await readParquet(join(folder, 'categories'))).sort('index');
  const words = ['São %41+', 'b/=c', '東京'];
  expect(frame.column('word').toArray()).toEqual(words);
  expect(frame.column('label').metadata).toEqual({ categories: ['no', 'yes'] });
  expect(frame.column('hot').featureNames).toEqual(words.slice(0, 2));
  expect(frame.column('features').metadata.features).toEqual([{ name: 'x' }, { name: 'index', categories: words }]);
  const stump = await new DecisionTreeClassifier({ maxDepth: 1 }).fit(frame);
  expect((await stump.transform(frame)).column('prediction').toArray()).toEqual([0, 1, 0]);
});

test("Spark's legacy layout gives its true values", async () => {
  expect((await readParquet(join(folder, 'legacy'))).head()).toEqual({
    lists: [[1, 2], [3]],
    structs: [{ p: 1.25 }],
    holes: Vectors.dense(1, NaN),
    days: [[new Date('2020-01-02'), ['a']]],
    times: [new Date('9999-12-31T00:00:00.999Z')],
  });
});
