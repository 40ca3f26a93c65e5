// Every type in every nesting and layout, against what real pyarrow reads.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import { DataFrame, readArrow, readParquet, scanArrow, scanParquet } from '../../src/index.js';
import { comparable, expectedCells } from '../support/pyarrow.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
const read = (name) => (/feather|arrows/.test(name) ? readArrow : readParquet)(join(folder, name));
const scanOf = (name) => (/feather|arrows/.test(name) ? scanArrow : scanParquet)(join(folder, name));
let pyarrow;

beforeAll(() => void (pyarrow = runPython(resolve('test/interop/values.py'), [folder])), 900_000);
afterAll(() => rmSync(folder, { recursive: true }));

function expectValues(frame, columns, start = 0, end = undefined) {
  expect(frame.columns).toEqual(Object.keys(columns));
  for (const name of frame.columns) {
    const column = frame.column(name);
    expect
      .soft(comparable(column.toArray()), name)
      .toEqual(expectedCells(columns[name].slice(start, end), column.type));
  }
}

const ARROW = ['older.feather', 'older.arrows', 'newer.feather', 'newer.arrows'];
const PARQUET = ['whole', 'groups', 'bare', 'empty', 'int96', 'extensions'];
const CODECS = ['none', 'snappy', 'gzip', 'brotli', 'lz4', 'zstd'];

const FILES = [...ARROW, ...[...PARQUET, ...CODECS].map((name) => `${name}.parquet`), 'cities'];

test.each([...FILES, 'parts'])("%s has pyarrow's values", async (name) =>
  expectValues(await read(name), pyarrow[name]),
);

// The first of the parts has only small integers in a column of bigints, which a scan reports.
test.each(FILES)("a scan of %s has pyarrow's values", async (name) =>
  expectValues(await scanOf(name).toFrame(), pyarrow[name]),
);

test.each([
  ['whole.parquet', 'groups.parquet'],
  ['whole.parquet', 'parts'],
  ['newer.arrows', 'newer.feather'],
])('%s and %s give each column the same type', async (...names) => {
  const [first, second] = await Promise.all(names.map(read));
  const typesOf = (frame) => first.columns.map((name) => `${name}: ${frame.column(name).type}`);
  expect(typesOf(second)).toEqual(typesOf(first));
});

test.each([
  [1, 11],
  [9, 12],
  [4, 4],
])("rows %d to %d of another copy's table have pyarrow's values", (start, end) => {
  const table = createRequire(import.meta.url)('apache-arrow').tableFromIPC(readFileSync(join(folder, 'older.arrows')));
  expectValues(DataFrame.from(table.slice(start, end)), pyarrow['older.arrows'], start, end);
});
