// The operations of a scan, and the store that keeps its batches.
import { mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { packArray, unpackArray } from '../../src/data/scan/packed-arrays.js';
import { withStored } from '../../src/data/scan/stored.js';
import { DataFrame, LogisticRegression, progressBar, readCsv, scan, SparseVector } from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { expectEqual } from '../support/close.js';
import { makeColumns, newRun } from '../support/data.js';
import { bytesOf } from '../support/files.js';

const people = DataFrame.from(
  Array.from({ length: 200 }, (_, i) => ({ id: i, age: i % 7 ? 20 + (i % 50) : null, city: `c${i % 9}` })),
);
const rowsOf = async (rows) => (await rows.toFrame()).collect();

test.each([
  ['select', (rows) => rows.select('city', 'id')],
  ['drop', (rows) => rows.drop('age', 'absent')],
  ['dropNulls', (rows) => rows.dropNulls('age').select('id')],
  ['dropNulls of any column', (rows) => rows.dropNulls()],
  ['filter, by row and by index', (rows) => rows.filter(({ age }) => age > 30).where((_, index) => index % 2)],
  [
    'withColumn',
    (rows) =>
      rows.withColumn('late', ({ city }, index) => (index < 150 ? null : city)).withColumn('id', ({ id }) => -id),
  ],
  ['randomSplit', (rows) => rows.filter(({ id }) => id > 9).randomSplit([2, 1, 1], 5)[1]],
])('%s gives the rows that it gives in a frame, in every pass', async (_, change) => {
  const changed = change(inBatches(people));
  expect(await rowsOf(changed)).toEqual(change(people).collect());
  expect(await changed.count()).toBe(change(people).count());
});

test('a split without a seed is the same in each pass, and its parts make up the whole', async () => {
  const parts = inBatches(people).randomSplit([1, 1]);
  const ids = (await Promise.all(parts.map(rowsOf))).flat().map(({ id }) => id);
  expect(ids.sort((a, b) => a - b)).toEqual([...people.column('id')]);
});

test('nothing is read before it is needed, and head reads no more than it must', async () => {
  let given = 0;
  const endless = scan(async function* () {
    for (;;) yield [{ n: given++ }, { n: -1 }];
  }).filter(({ n }) => n >= 0);
  expect(given).toBe(0);
  expect((await endless.head(3)).collect()).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
  for await (const batch of endless) {
    expect(batch.collect()).toEqual([{ n: 3 }]);
    break;
  }
});

test('a key that a batch of row objects lacks is null there', async () => {
  const rows = scan(() => [[{ a: 1 }], [{ a: 2, b: 'x' }], [{ b: 'y' }]]);
  expect(await rowsOf(rows)).toEqual([
    { a: 1, b: null },
    { a: 2, b: 'x' },
    { a: null, b: 'y' },
  ]);
});

test.each([
  [[[{ a: 1 }], [{ a: null }, { a: 'x' }]], /"a" had numbers, but has text in row 2\. The row is at batch 1, row 1/],
  [[[{ a: [1] }], [{ a: [1, 2] }]], /had vectors of size 1, but has vectors of size 2/],
  [[[{ a: 1 }], [{ a: 1 }, { a: 'x' }]], /batch 1: column "a" mixes types/],
  [[{ a: 1 }], /batch 0: .*Put a single row in an array/],
])('batches that do not go together are an error with the place', async (batches, message) => {
  await expect(scan(() => batches).count()).rejects.toThrow(message);
});

test('a source that gives other rows the second time is an error', async () => {
  const once = [[{ a: 1 }], [{ a: 2 }]].values();
  const rows = scan(() => once);
  expect(await rows.count()).toBe(2);
  await expect(rows.count()).rejects.toThrow('gave 2 rows in one pass and 0 in another');
});

test('wrong arguments are refused at once', () => {
  expect(() => scan([[{ a: 1 }]])).toThrow(/a function that gives the batches anew/);
  expect(() => inBatches(people).withColumn('a', [1])).toThrow(/a function of the row/);
  expect(() => inBatches(people).randomSplit([0, 0])).toThrow(/positive sum/);
  expect(() => DataFrame.from(inBatches(people))).toThrow(/await scan.toFrame\(\)/);
  return expect(inBatches(people).count({ memory: '1GB' })).rejects.toMatchObject({ option: 'memory' });
});

test('numbers are packed without loss', () => {
  const numbers = [
    fc.constant(1),
    fc.integer({ min: 0, max: 300 }),
    fc.integer({ min: -40_000, max: 40_000 }),
    fc.integer(),
    fc.float(),
    fc.double(),
  ];
  const lists = fc.oneof(
    ...numbers.map((own) =>
      fc.array(fc.oneof({ arbitrary: own, weight: 30 }, fc.constantFrom(-0, NaN)), { maxLength: 8 }),
    ),
  );
  const property = fc.property(lists, fc.constantFrom(Float64Array, Int32Array), (list, Kind) => {
    const { packing, bytes } = packArray(Kind.from(list));
    expect(unpackArray(packing, bytes.slice())).toEqual(Kind.from(list));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(
    [
      [1, 1],
      [0, 255],
      [-1, 1],
      [0.5, NaN],
      [0.1, 1],
    ].map((list) => packArray(Float64Array.from(list)).bytes.length),
  ).toEqual([0, 2, 4, 8, 16]);
});

test.each([0, 30_000, Infinity])('with %d bytes, the store gives back every kind of column', async (memory) => {
  const codes = await readCsv(bytesOf(`code\n${Array.from({ length: 90 }, (_, i) => `0${i}`).join('\n')}`));
  const cells = (row) => ({
    number: row / 3,
    flag: row % 2 === 0,
    day: new Date(row * 1e10),
    text: `é\ud800"${row}`,
    words: ['a', `w${row}`].slice(row % 3),
    dense: [row, 0.5],
    sparse: new SparseVector(1e5, [row * 1000], [2]),
    big: 2n ** 70n + BigInt(row),
    thing: { row },
  });
  const frame = DataFrame.from(Array.from({ length: 90 }, (_, row) => (row % 11 === 5 ? {} : cells(row)))).withColumn(
    'code',
    codes.column('code'),
  );
  const source = inBatches(frame, { most: 9 });
  await withStored(source, { columns: frame.columns, memory }, newRun(), async (stored) => {
    expect((await stored.head(20)).collect()).toEqual(frame.head(20));
    for (let pass = 0; pass < 2; pass++) expect(await rowsOf(stored)).toEqual(frame.collect());
    for await (const batch of stored) expect(batch.require('code').spelling.codes).toHaveLength(batch.count());
  });
  expect(source.reads).toBe(1);
});

describe.runIf(process.platform === 'linux')('the temporary file', () => {
  let folder;
  const linkOf = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return '';
    }
  };
  const openFiles = () => readdirSync('/proc/self/fd').filter((own) => linkOf(own).startsWith(folder)).length;
  const fit = (options, rows = inBatches(makeColumns({ rows: 300 }))) =>
    new LogisticRegression().fit(rows, { memory: 8000, ...options });

  beforeEach(() => vi.stubEnv('TMPDIR', (folder = mkdtempSync(join(tmpdir(), 'orthant-')))));
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
    const left = [openFiles(), readdirSync(folder)];
    rmSync(folder, { recursive: true });
    expectEqual(left, [0, []]);
  });

  test('is in TMPDIR during a fit, and has no name that a crash could leave', async () => {
    const seen = [];
    await fit({ onProgress: ({ iteration }) => iteration === 1 && seen.push([openFiles() > 0, readdirSync(folder)]) });
    expect(seen[0]).toEqual([true, []]);
  });

  test('goes at an abort in any pass', async () => {
    for (let last = 1; last <= 7; last++) {
      const controller = new AbortController();
      let batches = 0;
      const onProgress = ({ pass }) => pass >= last && (last > 1 || ++batches > 9) && controller.abort();
      await expect(fit({ signal: controller.signal, onProgress })).rejects.toMatchObject({ code: 'ABORT_ERR' });
      expect(openFiles()).toBe(0);
    }
  });

  test("goes when the source fails, and the source's error comes through", async () => {
    const failure = new Error('the connection broke');
    const rows = scan(async function* () {
      yield* inBatches(makeColumns({ rows: 300 }));
      throw failure;
    });
    await expect(fit({}, rows)).rejects.toBe(failure);
  });

  test.each([0, 5, 16])('says where, when the disk is full after %d writes', async (writes) => {
    const full = await open('/dev/full', 'w');
    const { writev } = Object.getPrototypeOf(full);
    vi.spyOn(Object.getPrototypeOf(full), 'writev').mockImplementation(function (...args) {
      return writev.apply(writes-- > 0 ? this : full, args);
    });
    const message = expect.stringContaining(`in ${folder}: the disk is full`);
    await expect(fit().finally(() => full.close())).rejects.toMatchObject({ code: 'FILE_ERROR', message });
  });

  test('says where, when the folder is missing', async () => {
    vi.stubEnv('TMPDIR', join(folder, 'absent'));
    await expect(fit()).rejects.toThrow(/absent: .*Set TMPDIR/);
  });
});

test('the progress bar shows the pass and the bytes', () => {
  const lines = [];
  const show = progressBar({ stream: { write: (text) => lines.push(text), isTTY: true, columns: 200 } });
  vi.stubEnv('TERM', 'xterm');
  show({ stage: 'Pipeline', iteration: 0, maxIter: 0, loss: NaN, pass: 1, bytes: 2 ** 21, totalBytes: 2 ** 22 });
  show({ stage: 'Linear', iteration: 2, maxIter: 8, loss: 0.5, pass: 6, bytes: 2 ** 20 });
  vi.unstubAllEnvs();
  expect(lines[0]).toMatch(/^Pipeline {2}█{12}░{12} {2}pass 1 {2}2 MB of 4 MB {2}\d/);
  expect(lines[1]).toMatch(/Linear {2}█{6}░{18} {2}2\/8 {2}loss 0.5 {2}pass 6 {2}1 MB {2}\d/);
});
