import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { cudaBackend } from '../../src/kernels/cuda/backend.js';
import { checkKernels, openDevice } from '../../src/kernels/cuda/open.js';
import { KERNELS } from '../../src/kernels/cuda/signatures.generated.js';
import { runTrial, TRIALS } from '../../src/kernels/cuda/trials.js';
import { CudaWorkspace } from '../../src/kernels/cuda/workspace.js';
import { sliceRows } from '../../src/linalg/rows.js';
import { expectClose } from '../support/close.js';
import { conformanceCases } from '../support/conformance.js';
import { draw, newRun, randomRows } from '../support/data.js';
import { passesOn, unevenRows, withData } from '../support/passes.js';
import { growthOf, onStandIn } from '../support/stand-in.js';

const device = await openDevice();
const SMALL = { dense: 500, sparse: 300, scratch: 200, work: 2000 };

describe.each([
  ['whole', {}, 6],
  ['in small blocks and slices', SMALL, 3],
])('conformance, %s', (_, limits, numRuns) => {
  // A loss's formula sees neither the blocks nor whether the values are all 1.
  const cases = conformanceCases.filter(
    ({ isVariant, layout }) => !isVariant || (limits !== SMALL && layout !== 'pattern'),
  );
  test.each(cases)('$name', async ({ run }) => {
    await expect(run(cudaBackend(device, limits), numRuns)).resolves.toBeUndefined();
  });
});

async function expectAsOnCpu(rows, options, backend = cudaBackend(device)) {
  const [actual, expected] = await Promise.all(
    [backend, cpuBackend()].map((own) => withData(own, rows, ...passesOn(rows, options))),
  );
  expected.forEach((result, i) => expectClose(actual[i], result, 1e-12));
}

test.each([1, 2, 15, 16, 17, 100, 255, 256, 257, 1024, 1025, 4096, 4097])('dense rows of %i features', async (cols) => {
  await expectAsOnCpu(randomRows(new Random(cols), Math.min(2500, Math.ceil(40_000 / cols)), cols));
});

test.each(['dense', 'sparse'])('%s rows of over a million features', async (layout) => {
  const rows = randomRows(new Random(1), 2, 2 ** 20 + 1, layout, 0.01);
  const weights = { coefficients: draw(rows.numCols, (j) => Math.sin(j) / 1000), intercept: 0.2, scalar: 0 };
  const [actual, expected] = await Promise.all(
    [cudaBackend(device), cpuBackend()].map((backend) =>
      withData(backend, rows, { labels: Float64Array.of(0, 1) }, (data) => data.linear({ name: 'logistic' }, weights)),
    ),
  );
  expectClose(actual, expected, 1e-12);
});

describe.each(['dense', 'sparse'])('%s rows', (layout) => {
  test.each([[[4]], [[5]], [[17]], [[65]], [[300]], [[70, 130, 3]]])('through layers of %j', async (widths) => {
    await expectAsOnCpu(randomRows(new Random(2), 290, widths[0] < 17 ? 130 : 21, layout), { widths, gram: false });
  });

  test('give the same bits each time', async () => {
    const rows = randomRows(new Random(3), 3000, 20, layout);
    const once = () => withData(cudaBackend(device), rows, ...passesOn(rows, { widths: [5, 3] }));
    expect(await once()).toEqual(await once());
  });
});

describe.each([
  ['values', (random) => random.normal()],
  ['ones', () => 1],
])('uneven sparse rows of %s', (_, value) => {
  test.each([17, 290, 5000])('in %i columns', async (numCols) => {
    const rows = unevenRows(3000, numCols, value);
    await expectAsOnCpu(rows);
    await expectAsOnCpu(rows, {}, cudaBackend(device, { sparse: 4000, scratch: 2000 }));
  });

  test('without an entry', async () => {
    await expectAsOnCpu(sliceRows(unevenRows(10, 9, value), 0, 3));
  });
});

test.each([1, 3, 132])('grids for a card of %i processors give the same sums', async (processors) => {
  const backend = cudaBackend({ ...device, card: { ...device.card, processors } });
  for (const layout of ['dense', 'sparse'])
    await expectAsOnCpu(randomRows(new Random(5), 5000, 30, layout), {}, backend);
});

test('a row without weight counts for nothing, whatever its loss or its label', async () => {
  const rows = randomRows(new Random(6), 3, 2);
  const targets = { labels: Float64Array.of(1, 1e300, 0), weights: Float64Array.of(1, 0, 2) };
  const both = async (data) => [
    await data.linear({ name: 'weibull' }, { coefficients: Float64Array.of(1, 2), intercept: 0, scalar: 0 }),
    await data.network([{ coefficients: Float64Array.of(1, 2, 3, 4), intercepts: Float64Array.of(1000, -1000) }]),
  ];
  expectClose(
    await withData(cudaBackend(device), rows, targets, both),
    await withData(cpuBackend(), rows, targets, both),
  );
});

test('every kernel passes its own check, whose trial launches it', async () => {
  const checks = await checkKernels();
  expect(checks.filter(({ passed }) => !passed)).toEqual([]);
  expect(new Set(checks.map(({ kernel }) => kernel))).toEqual(new Set(Object.keys(KERNELS)));
  for (const [kernel, trial] of Object.entries(TRIALS)) {
    const launched = [];
    await runTrial(cudaBackend({ ...device, check: async (kernels) => launched.push(...kernels) }), trial, 'logit');
    expect(launched).toContain(kernel);
  }
});

test('an array of more than one chunk goes up whole', async () => {
  const [space, values] = [new CudaWorkspace(device), draw(2 ** 23 + 5, (i) => i)];
  const copy = new Float64Array(values.length);
  space.read(await space.upload(values, newRun()), copy);
  await space.submit(newRun());
  space.dispose();
  expect(copy.findIndex((value, i) => value !== i)).toBe(-1);
});

test.runIf(onStandIn)('the stand-in poisons fresh memory, and refuses a launch beyond the limits', async () => {
  const [space, fresh] = [new CudaWorkspace(device), new Float64Array(2)];
  const values = space.allocate(2);
  space.read(values, fresh);
  await space.submit(newRun());
  expect([...fresh]).toEqual([NaN, NaN]);
  space.launch('activate', 1, { values, count: 2 }, 512);
  await expect(space.submit(newRun())).rejects.toThrow(/activate with CUDA_ERROR_INVALID_VALUE/);
  space.dispose();
});

describe.runIf(onStandIn)('traffic', () => {
  /** The growth of a counter in a linear evaluation, after one that has had the kernels checked. */
  function inEvaluation(name, rows) {
    const weights = { coefficients: new Float64Array(rows.numCols), intercept: 0, scalar: 0 };
    return withData(cudaBackend(device), rows, { labels: new Float64Array(rows.numRows) }, async (data) => {
      await data.linear({ name: 'squared' }, weights);
      return growthOf(name, () => data.linear({ name: 'squared' }, weights));
    });
  }

  test('an evaluation uploads the weights, and downloads once', async () => {
    const rows = randomRows(new Random(1), 2000, 30);
    expect([await inEvaluation('uploadedBytes', rows), await inEvaluation('downloads', rows)]).toEqual([8 * 36, 1]);
  });

  test.each([100, 1000, 4096])('a dense evaluation reads rows of %i features once', async (cols) => {
    const rows = randomRows(new Random(1), 200, cols);
    // Each product also reads its coefficient, which a card has in its cache.
    const reads = (await inEvaluation('bytesRead', rows)) / rows.values.byteLength - 1;
    expect(reads).toBeGreaterThanOrEqual(1);
    expect(reads).toBeLessThan(1.2);
  });

  test('margins upload the weights once, however many blocks there are', async () => {
    const held = await cudaBackend(device, SMALL).hold(randomRows(new Random(1), 200, 10), newRun());
    const margins = () =>
      held.margins({ coefficients: new Float64Array(20), intercepts: new Float64Array(2) }, newRun());
    await margins();
    expect(await growthOf('uploadedBytes', margins)).toBe(8 * 22);
    held.dispose();
  });

  test('sparse work follows the non-zeros', async () => {
    const rows = unevenRows(20_000, 50_000, () => 2);
    expect(await inEvaluation('bytesRead', rows)).toBeLessThan(100 * (rows.values.length + 70_000));
  });
});
