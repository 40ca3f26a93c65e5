import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { finishNow } from '../../src/core/run.js';
import { decodeInSteps, encodeInSteps } from '../../src/formats/model-file.js';
import { readTable } from '../../src/formats/spark/read-table.js';
import { parquetLayout, struct } from '../../src/formats/spark/schema.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import { writeTable } from '../../src/formats/spark/write-table.js';
import { loadModel, RandomForestRegressor } from '../../src/index.js';
import { draw, makeColumns } from '../support/data.js';
import { countSteps } from '../support/steps.js';

/** Our file must hold the rows of the library's, and our reader must find them there. */
async function expectAsLibrary(fields, rows) {
  const file = finishNow(writeTable({ ...struct(fields), rows })).buffer;
  const columnData = Object.keys(fields).map((name) => ({ name, data: rows.map((row) => row[name]) }));
  const plain = parquetWriteBuffer({ ...parquetLayout(Object.entries(fields)), columnData, statistics: false });
  const expected = await parquetReadObjects({ file: plain });
  expect(isDeepStrictEqual(await parquetReadObjects({ file }), expected)).toBe(true);
  for (const each of [file, plain]) {
    const found = [];
    finishNow(readTable(each, parquetMetadata(each), found));
    expect(isDeepStrictEqual(found, expected)).toBe(true);
  }
}

test('nested rows are written and read as hyparquet does', async () => {
  const fields = {
    flag: 'boolean',
    lists: { array: { array: 'string' } },
    inner: struct({ count: 'integer', values: { array: 'double' } }),
    maps: { map: ['integer', { map: ['integer', 'integer'] }] },
  };
  const mapOf = (value) => fc.array(fc.tuple(fc.nat(9), value), { maxLength: 3 }).map((pairs) => new Map(pairs));
  const row = fc.record({
    flag: fc.option(fc.boolean()),
    lists: fc.option(fc.array(fc.array(fc.string(), { maxLength: 3 }), { maxLength: 3 })),
    inner: fc.option(fc.record({ count: fc.integer(), values: fc.option(fc.array(fc.nat(3))) })),
    maps: fc.option(mapOf(mapOf(fc.integer()))),
  });
  const property = fc.asyncProperty(fc.array(row, { maxLength: 40, size: 'max' }), async (rows) => {
    await expectAsLibrary(fields, rows);
  });
  await fc.assert(property, { seed: 1 });
});

test('so are rows of several pages and row groups', async () => {
  const rows = Array.from({ length: 4500 }, (_, i) => ({
    text: i % 5 ? `${i}`.padEnd(300, 'é') : null,
    values: Array.from({ length: i % 120 }, (_, j) => i + j / 120),
    repeats: Array.from({ length: 100 }, (_, j) => (i * j) % 7),
  }));
  await expectAsLibrary({ text: 'string', values: { array: 'double' }, repeats: { array: 'double' } }, rows);
});

test('a forest of several row groups comes back', async () => {
  const columns = makeColumns({ label: 'real', rows: 2000 });
  const model = await new RandomForestRegressor({ numTrees: 4, maxDepth: 20 }).fit(columns);
  const loaded = await loadModel(sparkFiles(model.toSaved()));
  expect(model.totalNumNodes).toBeGreaterThan(6000);
  for (const name of ['splitFeatures', 'thresholds', 'rightSteps', 'values', 'roots'])
    expect(String(loaded.state[name])).toBe(String(model.state[name]));
});

test('a large model file is written and read in steps', () => {
  const stage = { type: 'T', params: {}, defaults: {}, state: { values: draw(1_500_000, (i) => i) } };
  const encoded = countSteps(encodeInSteps(stage));
  const decoded = countSteps(decodeInSteps(encoded.value));
  expect([decoded.value.state.values.length, decoded.value.state.values.findIndex((x, i) => x !== i)]).toEqual([
    1_500_000, -1,
  ]);
  expect(Math.min(encoded.pauses, decoded.pauses)).toBeGreaterThan(10);
});
