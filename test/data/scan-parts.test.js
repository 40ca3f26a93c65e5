// Scans of Parquet and Arrow files, and scans that are written as such.
import { appendFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Run } from '../../src/core/run.js';
import { parquetLayout } from '../../src/formats/spark/schema.js';
import {
  DataFrame,
  readArrow,
  readParquet,
  scan,
  scanArrow,
  scanParquet,
  StringIndexer,
  Vectors,
  writeArrow,
  writeParquet,
} from '../../src/index.js';
import { scratchFolder, written } from '../support/files.js';

const TINY = { memory: 1 };
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const holed = (length, make) => times(length, (i) => (i % 7 === 3 ? null : make(i)));
const spelt = (frame) =>
  JSON.stringify(frame.collect(), function (key, cell) {
    return typeof cell === 'bigint' ? `${cell}n` : (this[key]?.toArray?.() ?? cell);
  });
const typesOf = (frame) => Array.from(frame.data, ([name, { type }]) => [name, type]);
const expectSame = (found, expected) =>
  expect([typesOf(found), spelt(found)]).toEqual([typesOf(expected), spelt(expected)]);

const mixed = (length) =>
  DataFrame.from({
    x: times(length, (i) => i + 0.5),
    flag: holed(length, (i) => i % 3 === 0),
    text: holed(length, (i) => `é${i % 11}`),
    time: holed(length, (i) => new Date(1e12 + i)),
    words: holed(length, (i) => [`a${i}`, 'b'].slice(i % 3)),
    dense: holed(length, (i) => [i, 0, 1]),
    sparse: holed(length, (i) => (i % 5 ? Vectors.sparse(9, [i % 9], [i]) : Vectors.sparse(9, [], []))),
  });

const inBatches = (frame, size) =>
  scan(() => times(Math.ceil(frame.count() / size), (i) => frame.slice(i * size, (i + 1) * size)));

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

async function batchesOf(rows, options, columns) {
  const batches = [];
  await rows.each(new Run('test', options), columns, (batch) => batches.push(batch));
  return batches;
}

class CountingBlob extends Blob {
  bytesRead = 0;
  slice(start, end) {
    this.bytesRead += end - start;
    return super.slice(start, end);
  }
}

const arrowStream = (input, target, options) => writeArrow(input, target, { ...options, format: 'stream' });

describe.each([
  ['Parquet', writeParquet, readParquet, scanParquet],
  ['an Arrow file', writeArrow, readArrow, scanArrow],
  ['an Arrow stream', arrowStream, readArrow, scanArrow],
])('%s', (_, write, read, scanOf) => {
  test('a scan that is written, read and scanned from any source keeps its rows', async () => {
    const frame = mixed(200);
    const bytes = await written(write, inBatches(frame, 30), TINY);
    const folder = folderOf({ a: bytes });
    const sources = [
      () => join(folder, '*'),
      () => new Blob([bytes]),
      () => gzipSync(bytes),
      () => Readable.from([bytes]),
    ];
    for (const source of sources) {
      expectSame(await read(source()), frame);
      expectSame(await scanOf(source()).toFrame(TINY), frame);
    }
    expect((await batchesOf(scanOf(bytes), TINY)).length).toBeGreaterThan(5);
    expect(await batchesOf(scanOf(bytes))).toHaveLength(1);
  });

  test('partitions, missing columns and the choice of columns are as in a read', async () => {
    const [a, b] = await Promise.all([{ x: [1, 2] }, { y: ['p'], x: [0.5] }].map((own) => written(write, own)));
    const folder = folderOf({ 'k=1/a': a, 'k=2/b': b, _SUCCESS: '' });
    expect((await read(folder)).collect().at(-1)).toEqual({ x: 0.5, k: 2, y: 'p' });
    for (const columns of [undefined, ['y', 'k'], ['y']])
      expectSame(await scanOf(folder, { columns }).toFrame(), await read(folder, { columns }));
    await expect(scanOf(folder, { columns: ['z'] }).count()).rejects.toThrow(/there is no column "z"/);
    const progress = [];
    await scanOf(folder).count({ onProgress: ({ bytes, totalBytes }) => progress.push(bytes / totalBytes) });
    expect([progress.toSorted(), progress.at(-1)]).toEqual([progress, 1]);
  });

  test('errors give the file and the row', async () => {
    const parts = [{ x: [1, 2] }, { x: [null, 'three'] }];
    const [a, b] = await Promise.all(parts.map((own) => written(write, own)));
    const folder = folderOf({ a, b, c: a.subarray(0, 60) });
    await expect(scanOf(`${folder}/[ab]`).count()).rejects.toThrow(/"x" had numbers, but has text.*\/b, row 1/);
    await expect(scanOf(`${folder}/[ac]`).count()).rejects.toThrow(/\/c: it is not a readable/);
    const [changed, spent] = [scanOf(`${folder}/a`), scanOf(new Blob([a]).stream())];
    expect([await changed.count(), await spent.count()]).toEqual([2, 2]);
    appendFileSync(`${folder}/a`, 'more');
    await expect(changed.count()).rejects.toThrow(/\/a: the file has changed/);
    await expect(spent.count()).rejects.toThrow(/only once/);
    await expect(read(a, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORT_ERR' });
  });

  test('categories are kept, and must be the same in each file', async () => {
    const indexed = async (word) =>
      written(
        write,
        await (await new StringIndexer({ inputCol: 'word', outputCol: 'i' }).fit({ word })).transform({ word }),
      );
    const [a, b] = [await indexed(['a']), await indexed(['b'])];
    const copy = await written(write, scanOf([a, a]));
    expect((await read(copy)).column('i').metadata).toEqual({ categories: ['a'] });
    await expect(scanOf([a, b]).count()).rejects.toThrow(/"i" has other categories/);
  });

  test('a file is written again where a type widens, or not at all', async () => {
    const [small, large] = [1n, 2n ** 40n].map((n) =>
      DataFrame.from(arrow.tableFromArrays({ n: BigInt64Array.of(n) })),
    );
    const batches = [small.withColumn('s', () => null), large, { n: [0.5], s: ['a'], late: [true] }];
    const folder = scratchFolder();
    await write(
      scan(() => batches),
      `${folder}/wide`,
      TINY,
    );
    expectSame(await read(`${folder}/wide`), await scan(() => batches).toFrame());
    expect(
      (
        await read(
          await written(
            write,
            scan(() => [small, large]),
            TINY,
          ),
        )
      )
        .column('n')
        .toArray(),
    ).toEqual([1, 2 ** 40]);
    await expect(
      written(
        write,
        scan(() => batches),
        TINY,
      ),
    ).rejects.toThrow(/"n" needs another type/);
    await expect(
      write(
        scan(() => [small, { n: ['a'] }]),
        `${folder}/bad`,
        TINY,
      ),
    ).rejects.toThrow(/had numbers/);
    expect(readdirSync(folder)).toEqual(['wide']);
  });

  test('a scan without rows keeps its columns', async () => {
    const bytes = await written(
      write,
      inBatches(mixed(5), 2).filter(() => false),
    );
    expect(typesOf(await scanOf(bytes).toFrame()).map(([name]) => name)).toEqual([...mixed(5).data.keys()]);
    expect((await read(bytes)).count()).toBe(0);
  });
});

describe('Parquet', () => {
  test('batches may end anywhere in pages and row groups', () => {
    const { schema } = parquetLayout(
      Object.entries({ n: 'long', s: 'string', v: 'Vector', l: { array: { array: 'integer' } } }),
    );
    const [sizes, seeds] = [fc.integer({ min: 1, max: 300 }), fc.nat()];
    const property = fc.asyncProperty(sizes, sizes, seeds, async (rowGroupSize, pageSize, seed) => {
      const random = new Random(seed);
      const below = (limit) => random.below(limit);
      const column = (make) => times(200, () => (below(9) ? make() : null));
      const vector = () =>
        below(2) ? { type: 1, values: [below(3), 0.5] } : { type: 0, size: 2, indices: [1], values: [below(3)] };
      const data = {
        n: column(() => BigInt(below(5) - 2) * 2n ** 40n),
        s: column(() => `w${below(9)}`),
        v: column(vector),
        l: column(() => times(below(3), () => times(below(3), () => below(99)))),
      };
      const columnData = Object.entries(data).map(([name, own]) => ({ name, data: own }));
      const file = parquetWriteBuffer({ schema, columnData, rowGroupSize, pageSize });
      const expected = {
        ...data,
        n: data.n.map((n) => (n === null ? n : Number(n))),
        v: data.v.map((v) => v && (v.type ? v.values : [0, v.values[0]])),
      };
      const rows = JSON.stringify(
        times(200, (i) => Object.fromEntries(Object.entries(expected).map(([name, own]) => [name, own[i]]))),
      );
      expect([spelt(await readParquet(file)), spelt(await scanParquet(file).toFrame(TINY))]).toEqual([rows, rows]);
    });
    return fc.assert(property, { seed: 1, numRuns: 8 });
  });

  test('a type that only some batches would have holds for the others', async () => {
    const { schema } = parquetLayout(Object.entries({ id: 'long', list: { array: 'double' } }));
    const columnData = [
      { name: 'id', data: times(900, (i) => (i === 500 ? 2n ** 60n : BigInt(i))) },
      { name: 'list', data: times(900, (i) => (i === 0 ? [] : [i])) },
    ];
    const file = parquetWriteBuffer({ schema, columnData });
    expectSame(await scanParquet(file).toFrame(TINY), await readParquet(file));
  });

  test('a column that is asked for late begins at the right row', async () => {
    const bytes = await written(writeParquet, { a: times(3000, (i) => i), b: times(3000, (i) => [i, -i]) });
    const [rows, wanted] = [scanParquet(bytes), new Set(['a'])];
    let count = 0;
    for await (const batch of rows.read({
      run: new Run('test'),
      batchBytes: 4096,
      columns: () => wanted,
      onBytes() {},
    })) {
      if (wanted.has('b')) expect(batch.column('b').get(0)).toEqual(Vectors.dense(count, -count));
      if ((count += batch.count()) > 1500) wanted.add('b');
    }
    expect(count).toBe(3000);
  });

  test('threads give the same rows, and report the same damage', async () => {
    const random = new Random(1);
    const frame = DataFrame.from({
      v: times(500, () => times(250, () => random.uniform())),
      s: holed(500, (i) => `w${i % 9}`),
    });
    const bytes = await written(writeParquet, frame);
    const folder = folderOf({ sound: bytes, damaged: bytes.slice().fill(255, 4, 40) });
    const files = times(18, () => `${folder}/sound`);
    const reads = [
      (list) => readParquet(list, { threads: 3 }),
      (list) => scanParquet(list).toFrame({ threads: 3, memory: 2e7 }),
    ];
    // In the first read, the workers may start too late to take part.
    for (const read of [...reads, reads[0]]) {
      const found = await read(files);
      const values = ({ data }) => Buffer.from(data.get('v').rows.values.slice().buffer);
      expect(values(found).equals(Buffer.concat(files.map(() => values(frame))))).toBe(true);
      expect(found.column('s').toArray().slice(-500)).toEqual(frame.column('s').toArray());
      await expect(read([...files, `${folder}/damaged`])).rejects.toThrow(
        /damaged: it is not a readable Parquet file: column "v"/,
      );
    }
  });
});

test.each([
  ['Parquet', writeParquet, scanParquet],
  ['Arrow', writeArrow, scanArrow],
])("a pass over %s reads only the wanted columns' bytes", async (_, write, scanOf) => {
  const random = new Random(2);
  const columns = Object.fromEntries(times(5, (j) => [`x${j}`, times(4000, () => random.uniform())]));
  const blob = new CountingBlob([await written(write, columns)]);
  const rows = scanOf(blob);
  await rows.head(1);
  blob.bytesRead = 0;
  const batches = await batchesOf(rows, TINY, ['x2']);
  expect(batches.flatMap((batch) => batch.column('x2').toArray())).toEqual(columns.x2);
  expect(blob.bytesRead / blob.size).toBeLessThan(0.25);
});

describe('Arrow', () => {
  test.each(['file', 'stream'])('dictionaries and newer layouts are scanned in a %s', async (format) => {
    const columns = { word: holed(900, (i) => `w${i % 50}`), run: times(900, (i) => i >> 6) };
    for (const run of [flechette.int32(), flechette.runEndEncoded(flechette.int32(), flechette.int32())]) {
      const types = { word: flechette.dictionary(flechette.utf8()), run };
      const bytes = flechette.tableToIPC(flechette.tableFromArrays(columns, { types, maxBatchRows: 100 }), { format });
      expectSame(await scanArrow(bytes).toFrame(TINY), await readArrow(bytes));
    }
  });

  test('a stream without its end gives a warning', async () => {
    const [bytes, warnings] = [await written(arrowStream, { x: [1] }), []];
    expect(await scanArrow(bytes.subarray(0, -8)).count({ onWarning: (text) => warnings.push(text) })).toBe(1);
    expect(warnings).toEqual([expect.stringContaining('no end marker')]);
  });

  test('objects and vectors may have another form in each batch', async () => {
    const batches = [
      { o: [{ a: 1 }, null], v: [Vectors.sparse(2, [0], [1]), null] },
      { o: [{ b: ['x'], a: 2 }], v: [Vectors.dense(3, 4)] },
      { o: [null, { b: [] }, { a: 3 }], v: [null, null, null] },
    ];
    const path = join(scratchFolder(), 'file');
    await writeArrow(
      scan(() => batches),
      path,
      TINY,
    );
    const frame = await readArrow(path);
    expect(frame.column('o').toArray()).toEqual([
      { a: 1, b: null },
      null,
      { a: 2, b: ['x'] },
      null,
      { a: null, b: [] },
      { a: 3, b: null },
    ]);
    expect(frame.column('v').get(2).toArray()).toEqual([3, 4]);
  });
});
