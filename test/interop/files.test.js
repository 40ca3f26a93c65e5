// Files that real pyarrow and Spark write and read.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import { readArrow, readParquet, Vectors, writeParquet } from '../../src/index.js';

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
  expect(readBySpark).toEqual([
    ['1.5', 'é', '[1.0,2.0]', '(3,[2],[7.0])'],
    ['None', 'b', 'None', '(3,[],[])'],
  ]);
});
