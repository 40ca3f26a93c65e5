// The WGSL kernels against the float64 reference and the cpu backend, within real limits and within forced ones.
import { Random } from '../../src/core/random.js';
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { HostStore } from '../../src/kernels/vectors/host-store.js';
import { VectorSpace } from '../../src/kernels/vectors/space.js';
import { tryVectors } from '../../src/kernels/vectors/trial.js';
import { webgpuBackend } from '../../src/kernels/webgpu/backend.js';
import { WebgpuDevice } from '../../src/kernels/webgpu/device.js';
import { openDevice } from '../../src/kernels/webgpu/open.js';
import { denseRows, sliceRows } from '../../src/linalg/rows.js';
import { expectClose, expectEqual, expectRejection } from './close.js';
import { conformanceCases } from './conformance.js';
import { draw, newRun, randomRows } from './data.js';
import { passesOn, unevenRows, withData } from './passes.js';
import { watchGpu } from './watch-gpu.js';

const limited = new WeakMap();

/** Runs `use` with a backend whose buffers hold `numbers` and whose dispatches have 3 workgroups, and holds it to that. */
async function withinLimits(numbers, use, limits) {
  const { gpu, description } = await openDevice();
  if (!limited.has(gpu)) limited.set(gpu, {});
  const small = {
    maxBufferSize: 8 * numbers,
    maxStorageBufferBindingSize: 4 * numbers,
    maxComputeWorkgroupsPerDimension: 3,
  };
  const device = (limited.get(gpu)[numbers] ??= new WebgpuDevice(gpu, description, small));
  const { largestBuffer, largestGrid } = await watchGpu(gpu, () => use(webgpuBackend(device, limits)));
  expectEqual([largestBuffer <= 4 * numbers, largestGrid <= 3, largestGrid > 0], [true, true, true]);
}

const plain = async (limits) => webgpuBackend(await openDevice(), limits);

async function expectAsOnCpu(backend, rows, options) {
  const [actual, expected] = await Promise.all(
    [backend, cpuBackend()].map((own) => withData(own, rows, ...passesOn(rows, options))),
  );
  expected.forEach((result, i) => expectClose(actual[i], result, 1e-5));
}

async function expectVectorsAsOnHost(backend, size) {
  const actual = await withData(backend, denseRows(1, 1), { labels: new Float64Array(1) }, async (data) => {
    const space = await data.openSpace(size);
    expectEqual(space.store instanceof HostStore, false);
    return tryVectors(space);
  });
  const expected = await tryVectors(new VectorSpace(new HostStore(newRun()), size));
  expectEqual(Object.keys(actual), Object.keys(expected));
  for (const [name, values] of Object.entries(expected)) expectClose(actual[name], values, 2e-5, 1);
}

const cases = [];
const add = (name, run) => cases.push({ name, run });

for (const { name, run, layout, isVariant } of conformanceCases) {
  // A loss's formula sees neither the blocks nor whether the values are all 1.
  if (!isVariant || layout !== 'pattern') add(name, async () => run(await plain(), 4));
  if (!isVariant) add(`${name}, within small limits`, () => withinLimits(128, (backend) => run(backend, 2)));
}

for (const cols of [1, 2, 5, 17, 100, 128, 129, 300, 1024, 1025, 2049, 4096, 4097]) {
  add(`dense rows of ${cols} features`, async () => {
    const rows = randomRows(new Random(cols), Math.min(2500, Math.ceil(40_000 / cols)), cols);
    await expectAsOnCpu(await plain(), rows);
  });
}

for (const layout of ['dense', 'sparse']) {
  for (const widths of [[4], [5], [17], [65], [300], [70, 130, 3]]) {
    add(`${layout} rows through layers of ${widths}`, async () => {
      const rows = randomRows(new Random(2), 290, widths[0] < 17 ? 130 : 21, layout);
      await expectAsOnCpu(await plain(), rows, { widths, gram: false });
    });
  }

  add(`${layout} rows, weights and sums that are each longer than a buffer`, () =>
    withinLimits(256, async (backend) => {
      await expectAsOnCpu(backend, randomRows(new Random(7), 5, 700, layout, 0.6), { widths: [3], gram: false });
      await expectAsOnCpu(backend, randomRows(new Random(8), 12, 40, layout), { widths: [70, 30, 3] });
    }),
  );

  add(`${layout} rows in slices of little work`, async () => {
    await expectAsOnCpu(await plain({ work: 20_000, submitWork: 50_000 }), randomRows(new Random(9), 1500, 20, layout));
  });

  add(`${layout} rows give the same bits each time`, async () => {
    const [rows, backend] = [randomRows(new Random(3), 3000, 20, layout), await plain()];
    const once = () => withData(backend, rows, ...passesOn(rows, { widths: [5, 3] }));
    expectEqual(await once(), await once());
  });
}

for (const [name, value] of Object.entries({ values: (random) => random.normal(), ones: () => 1 })) {
  for (const numCols of [17, 290, 5000]) {
    add(`uneven sparse rows of ${name} in ${numCols} columns`, async () => {
      const rows = unevenRows(3000, numCols, value);
      await expectAsOnCpu(await plain(), rows);
      await withinLimits(4096, (backend) => expectAsOnCpu(backend, rows, { gram: numCols < 100 }));
    });
  }
}

add('sparse rows without an entry', async () =>
  expectAsOnCpu(
    await plain(),
    sliceRows(
      unevenRows(10, 9, () => 1),
      0,
      3,
    ),
  ),
);

add('a row without weight counts for nothing, whatever its loss or its label', async () => {
  const rows = randomRows(new Random(6), 3, 2);
  const targets = { labels: Float64Array.of(1, 1e300, 0), weights: Float64Array.of(1, 0, 2) };
  const all = async (data) => [
    await data.linear({ name: 'weibull' }, { coefficients: Float64Array.of(1, 2), intercept: 0, scalar: 0 }),
    await data.network([{ coefficients: Float64Array.of(1, 2, 3, 4), intercepts: Float64Array.of(100, -100) }]),
    await data.factorization(
      { name: 'squared' },
      { coefficients: draw(6, (i) => i / 9), intercepts: draw(3, () => 1) },
    ),
  ];
  expectClose(
    await withData(await plain(), rows, targets, all),
    await withData(cpuBackend(), rows, targets, all),
    1e-5,
  );
});

add('the loss of rows that are fitted very well keeps its digits', async () => {
  const [rows, labels] = [denseRows(2, 1, Float64Array.of(-1, 1)), Float64Array.of(0, 1)];
  const losses = await withData(await plain(), rows, { labels }, async (data) => [
    (await data.linear({ name: 'logistic' }, { coefficients: Float64Array.of(20), intercept: 0, scalar: 0 })).loss,
    (await data.network([{ coefficients: Float64Array.of(-10, 10), intercepts: new Float64Array(2) }])).loss,
  ]);
  expectClose(losses, [2 * Math.exp(-20), 2 * Math.exp(-20)], 1e-5);
});

for (const size of [1, 7, 1025, 20_001])
  add(`vectors of ${size} numbers`, async () => expectVectorsAsOnHost(await plain({ hostWeights: 0 }), size));

add('vectors that are longer than a buffer', () =>
  withinLimits(256, (backend) => expectVectorsAsOnHost(backend, 1001), { hostWeights: 0 }),
);

add("one row's scores that are longer than a buffer are refused", () =>
  withinLimits(128, (backend) =>
    expectRejection(
      expectAsOnCpu(backend, randomRows(new Random(1), 3, 2), { widths: [200] }),
      /BACKEND_ERROR.*needs 200 numbers in one buffer.*holds 128/,
    ),
  ),
);

export const kernelCases = cases;
