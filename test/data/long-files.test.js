// Files of more rows than one block holds.
import { Decimal, Int64, makeData, makeVector, Table, tableToIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { exportTable } from '../../src/data/arrow/export.js';
import { importColumns } from '../../src/data/arrow/import.js';
import { Dictionary } from '../../src/columns/dictionary.js';
import { DataFrame, readArrow, readJson, readParquet, Vectors, writeArrow, writeParquet } from '../../src/index.js';
import { bytesOf, written } from '../support/files.js';
import { countSteps } from '../support/steps.js';

const ROWS = 40_000;
/** Whole blocks at either end are null. */
const column = (cellAt) =>
  Array.from({ length: ROWS }, (_, i) => (i < 17_000 || i > 39_000 || i % 7 === 0 ? null : cellAt(i)));
const PLAIN = {
  row: Array.from({ length: ROWS }, (_, i) => i + 0.5),
  flag: column((i) => i % 3 === 0),
  text: column((i) => (i % 5 ? `é😀${i % 9000}` : '')),
  words: column((i) => [`a${i}`, 'b'].slice(i % 3)),
  dense: column((i) => [i, 0]),
  sparse: column((i) => Vectors.sparse(50, [i % 50], [i])),
};
const ALL = {
  ...PLAIN,
  time: column((i) => new Date(1e12 + i)),
  id: column((i) => (i < 38_000 ? BigInt(i) : 2n ** 62n + BigInt(i))),
};

const spelt = (frame) =>
  Array.from(frame, (row) => JSON.stringify(row, (_, cell) => (typeof cell === 'bigint' ? `${cell}n` : cell)));

function expectSame(found, columns) {
  const [ours, expected] = [spelt(found), spelt(DataFrame.from(columns))];
  const row = expected.findIndex((text, i) => text !== ours[i]);
  expect([ours.length, ours[row]]).toEqual([expected.length, expected[row]]);
}

test('Arrow gives back every kind of long column', async () => {
  for (const format of ['file', 'stream']) expectSame(await readArrow(await written(writeArrow, ALL, { format })), ALL);
});

test('Parquet gives them back', async () => {
  expectSame(await readParquet(await written(writeParquet, ALL)), ALL);
});

test('JSON gives them back, though whole batches lack a column', async () => {
  const lines = Array.from(DataFrame.from(PLAIN), (row) =>
    JSON.stringify(row, (name, cell) => (name === 'words' ? (cell ?? undefined) : cell)),
  );
  expectSame((await readJson(bytesOf(lines.join('\n')))).select(Object.keys(PLAIN)), PLAIN);
});

test("one long batch's 64-bit integers and decimals keep their rows", async () => {
  const longs = BigInt64Array.from({ length: ROWS }, (_, i) => BigInt(-i));
  const words = new Uint32Array(4 * ROWS).map((_, at) => (at % 4 ? 0 : at / 4));
  const table = new Table({
    long: makeVector(makeData({ type: new Int64(), data: longs })),
    decimal: makeVector(makeData({ type: new Decimal(2, 20, 128), length: ROWS, data: words })),
  });
  expectSame(await readArrow(tableToIPC(table)), {
    long: Array.from(longs, Number),
    decimal: Array.from(longs, (x) => Number(-x) / 100),
  });
});

test('a few long texts take as many steps as many short ones', () => {
  const frame = DataFrame.from({ text: Array.from({ length: 40 }, (_, i) => `${i}`.padEnd(300_000)) });
  const exported = countSteps(exportTable(frame.data, 40));
  expect(Math.min(exported.pauses, countSteps(importColumns(exported.value)).pauses)).toBeGreaterThan(30);
});

test('a large dictionary still gives a text one code', () => {
  const dictionary = new Dictionary();
  const codes = Array.from({ length: 140_000 }, (_, i) => dictionary.codeOf(`user${i % 70_000}@example.org`));
  expect(codes.findIndex((code, i) => code !== i % 70_000)).toBe(-1);
});
