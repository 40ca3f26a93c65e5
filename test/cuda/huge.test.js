// These take 18 GB on the card, and minutes on the stand-in: ORTHANT_HUGE=1 npm run test:cuda -- huge
import { describe, expect, test } from 'vitest';
import { openCuda, openDevice } from '../../src/kernels/cuda/open.js';
import { into, rowMajor } from '../../src/kernels/gpu/operands.js';
import { uploadSparse } from '../../src/kernels/cuda/sparse-block.js';
import { CudaWorkspace } from '../../src/kernels/cuda/workspace.js';
import { denseRows, sparseRows } from '../../src/linalg/rows.js';
import { draw, newRun } from '../support/data.js';

// Zeros that are never written take no memory on the host.
describe.runIf(process.env.ORTHANT_HUGE)('beyond 2³¹ values', { timeout: 1_800_000 }, () => {
  test('every dense row counts', async () => {
    const [numRows, numCols] = [2 ** 21 + 1000, 1024];
    const rows = denseRows(numRows, numCols);
    const marked = [1, 2 ** 20 + 1, 2 ** 21 + 1, numRows - 1];
    marked.forEach((row, i) => (rows.values[row * numCols + numCols - 1 - i] = 2));
    const held = await (await openCuda()).hold(rows, newRun());
    const data = await held.attach({ labels: draw(numRows, (row) => marked.indexOf(row) + 1) }, newRun());
    const weights = { coefficients: new Float64Array(numCols).fill(3), intercept: 0, scalar: 0 };
    const { loss, gradient } = await data.linear({ name: 'squared' }, weights);
    expect([...(await data.columnSums()).squares.subarray(-5)]).toEqual([0, 4, 4, 4, 4]);
    expect([loss, ...gradient.coefficients.subarray(-5)]).toEqual([27, 0, 4, 6, 8, 10]);
    data.dispose();
    held.dispose();
  });

  test('a block of sparse rows finds its entries', async () => {
    const first = 2 ** 31 + 5;
    const [indices, values] = [new Int32Array(first + 3), new Float64Array(first + 3)];
    indices.set([0, 2, 1], first);
    values.set([2, 3, 4], first);
    const rows = sparseRows(3, Uint32Array.of(0, first, first + 2, first + 3), indices, values);
    const [space, run, range] = [new CudaWorkspace(await openDevice()), newRun(), { start: 1, end: 3 }];
    const block = await uploadSparse(space, rows, range, await space.upload(new Float64Array(3), run), run);
    const [matrix, sums] = [rowMajor(await space.upload(Float64Array.of(10, 100), run), 1), new Float64Array(3)];
    const result = space.allocate(3);
    block.transposeTimes(space, range, { matrix, width: 1 }, into(result, 1));
    space.read(result, sums);
    await space.submit(run);
    expect([...sums]).toEqual([20, 400, 30]);
    space.dispose();
  });
});
