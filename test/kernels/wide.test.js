// Passes whose sums are too large for every thread to have its own, and rows that are not held.
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { sparseRows } from '../../src/linalg/rows.js';
import { draw, newRun, randomRows } from '../support/data.js';
import { referenceData } from '../support/reference.js';

/** Rows of very uneven length, some empty, in which low columns are popular. */
function unevenRows(random, numRows, numCols, longest, layout) {
  const [starts, indices] = [[0], []];
  for (let row = 0; row < numRows; row++) {
    const columns = draw(random.below(5) && random.below(longest), () => Math.floor(numCols * random.uniform() ** 2));
    for (const column of new Set(columns.sort())) indices.push(column);
    starts.push(indices.length);
  }
  const values = draw(indices.length, () => (layout === 'pattern' ? 1 : random.normal()));
  return sparseRows(numCols, Uint32Array.from(starts), Int32Array.from(indices), values);
}

function targetsFor(random, { numRows }) {
  return { labels: draw(numRows, () => random.below(2)), weights: draw(numRows, () => random.below(3)) };
}

function passesFor(random, { numRows, numCols }) {
  const normals = (length) => draw(length, () => 0.1 * random.normal());
  const layer = (inputs, outputs) => ({ coefficients: normals(inputs * outputs), intercepts: normals(outputs) });
  const linear = { coefficients: normals(numCols), intercept: 0.2, scalar: 0 };
  const [first, second, factors] = [layer(numCols, 3), layer(3, 2), layer(numCols, 11)];
  const batch = { start: 3, end: numRows - 6 };
  return async (data) => [
    await data.columnSums(),
    await data.linear({ name: 'logistic' }, linear),
    await data.linear({ name: 'logistic' }, linear, batch),
    await data.network([first, second], batch),
    await data.factorization({ name: 'logistic' }, factors),
  ];
}

async function onCpu(rows, targets, job, { threads, shardBytes }, passes) {
  const run = newRun({ threads });
  const held = await cpuBackend(shardBytes).hold(rows, run, job);
  const data = await held.attach(targets, run);
  const result = { sums: await passes(data), threads: data.threads, shift: held.shift };
  data.dispose();
  held.dispose();
  return result;
}

function arraysIn(sums) {
  if (typeof sums === 'number') return [Float64Array.of(sums)];
  if (ArrayBuffer.isView(sums)) return [sums];
  return Object.keys(sums)
    .sort()
    .flatMap((key) => arraysIn(sums[key]));
}

/** As a share of each array's largest number. */
function largestError(actual, expected) {
  const found = arraysIn(actual);
  const errors = arraysIn(expected).map((values, k) => {
    const size = values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    return values.reduce((most, value, i) => Math.max(most, Math.abs(found[k][i] - value)), 0) / size;
  });
  return Math.max(...errors);
}

const ITERATIVE = { width: 1, passes: 100 };
/** This job keeps the rows as they are, which the conformance cases cover. */
const UNTILED = { ...ITERATIVE, formsGram: true };

test.each(['sparse', 'pattern'])('tiles of %s rows give the sums of plain rows, on 16 threads too', async (layout) => {
  const random = new Random(1);
  const rows = unevenRows(random, 20_001, 70_001, 150, layout);
  const [targets, passes] = [targetsFor(random, rows), passesFor(random, rows)];
  const plain = await onCpu(rows, targets, UNTILED, { threads: 1 }, passes);
  const alone = await onCpu(rows, targets, ITERATIVE, { threads: 1 }, passes);
  const shared = await onCpu(rows, targets, ITERATIVE, { threads: 16 }, passes);
  const sharded = await onCpu(rows, targets, ITERATIVE, { shardBytes: 2e6 }, passes);
  for (const { sums } of [alone, sharded]) expect(largestError(sums, plain.sums)).toBeLessThan(1e-12);
  expect([largestError(shared.sums, alone.sums), shared.threads]).toEqual([0, 16]);
});

test('a few wide dense rows are shared out by strips', async () => {
  const random = new Random(2);
  const rows = randomRows(random, 23, 33_001);
  const [targets, passes] = [targetsFor(random, rows), passesFor(random, rows)];
  const alone = await onCpu(rows, targets, ITERATIVE, { threads: 1 }, passes);
  const shared = await onCpu(rows, targets, ITERATIVE, { threads: 8 }, passes);
  expect(largestError(alone.sums, await passes(referenceData(rows, alone.shift, targets)))).toBeLessThan(1e-11);
  expect([largestError(shared.sums, alone.sums), shared.threads]).toEqual([0, 8]);
});

const gram = async (data) => [await data.columnSums(), await data.gram()];

test.each(['dense', 'sparse'])('a large Gram matrix of %s rows is shared out by stripes', async (layout) => {
  const random = new Random(3);
  const rows = randomRows(random, 131, 301, layout, 0.9);
  const targets = targetsFor(random, rows);
  const alone = await onCpu(rows, targets, UNTILED, { threads: 1 }, gram);
  const shared = await onCpu(rows, targets, UNTILED, { threads: 16 }, gram);
  expect(largestError(alone.sums, await gram(referenceData(rows, alone.shift, targets)))).toBeLessThan(1e-12);
  expect([largestError(shared.sums, alone.sums), shared.threads]).toEqual([0, 16]);
});

test('rows that are read once give the sums of held rows, and a bad value is still found', async () => {
  const random = new Random(4);
  const rows = randomRows(random, 400_003, 11);
  const [targets, once] = [targetsFor(random, rows), { ...UNTILED, passes: 1 }];
  const held = await onCpu(rows, targets, UNTILED, {}, gram);
  const [alone, shared] = [
    await onCpu(rows, targets, once, { threads: 1 }, gram),
    await onCpu(rows, targets, once, { threads: 3 }, gram),
  ];
  expect(largestError(alone.sums, held.sums)).toBeLessThan(1e-12);
  expect(largestError(shared.sums, alone.sums)).toBe(0);
  rows.values[11 * 390_000 + 4] = NaN;
  targets.weights[390_000] = 0;
  await expect(onCpu(rows, targets, once, {}, gram)).rejects.toMatchObject({ entry: { row: 390_000, column: 4 } });
});
