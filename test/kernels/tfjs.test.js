import * as tf from '@tensorflow/tfjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  availableBackends,
  DataFrame,
  GeneralizedLinearRegression,
  LinearRegression,
  LogisticRegression,
  Matrices,
} from '../../src/index.js';
import { makeColumns } from '../support/data.js';
import { tfjsCases } from '../support/tfjs-cases.js';

const data = makeColumns();

test('a fit prints nothing', async () => {
  const warn = vi.spyOn(console, 'warn');
  await new LogisticRegression().fit(data, { backend: 'tfjs' });
  expect(warn).not.toHaveBeenCalled();
});

// Plain JavaScript takes long over the largest cases. The device tests run them on TensorFlow.
test.each(tfjsCases.filter(({ name }) => !/million rows|100,000 ×/.test(name)))('$name', async ({ run }) => {
  await expect(run('tfjs', 10)).resolves.toBeUndefined();
});

test('every backend is listed, with its device or with what it needs', async () => {
  const backends = Object.fromEntries((await availableBackends()).map((status) => [status.name, status]));
  expect(Object.keys(backends)).toEqual(['cpu', 'cuda', 'tensorflow', 'webgpu', 'webgl', 'tfjs']);
  expect(backends.cpu).toEqual({ name: 'cpu', available: true, isGpu: false, device: 'WebAssembly SIMD' });
  expect(backends.webgl).toMatchObject({ available: false, reason: expect.stringContaining('needs a browser') });
  for (const { available, device, reason } of Object.values(backends))
    expect(available ? device : reason).toMatch(/\w/);
});

test('a Gram matrix of large and very sparse rows is formed on the CPU, with a warning', async () => {
  const [rows, cols] = [300_000, 500];
  const indices = new Int32Array(rows).map((_, row) => row % cols);
  const features = Matrices.csr(
    rows,
    cols,
    new Uint32Array(rows + 1).map((_, i) => i),
    indices,
    new Float64Array(rows).fill(1),
  );
  const { fitInfo } = await new LinearRegression({ regParam: 0.1 }).fit(
    { features, label: Float64Array.from(indices) },
    { backend: 'tfjs' },
  );
  expect(fitInfo).toMatchObject({ backend: 'cpu', warnings: [expect.stringContaining('too wide or too sparse')] });
});

test("a GLM whose means leave float32's range is fitted on the CPU, with a warning", async () => {
  const huge = { features: [[0], [1], [2], [3]], label: [1e40, 3e40, 2e40, 5e40] };
  const estimator = new GeneralizedLinearRegression({ family: 'gamma', link: 'log', regParam: 0.01 });
  const model = await estimator.fit(huge, { backend: 'tfjs' });
  expect(model.fitInfo).toMatchObject({ backend: 'cpu', warnings: [expect.stringContaining('left the range')] });
  expect(model.coefficients).toEqual((await estimator.fit(huge, { backend: 'cpu' })).coefficients);
});

test('a small job stays on the CPU, and says why', async () => {
  expect((await new LogisticRegression().fit(data)).fitInfo).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('too small'),
  });
});

test('when a device runs out of memory, a named backend rejects and auto finishes on the CPU', async () => {
  await tf.setBackend('cpu');
  const frame = await DataFrame.from(data).cache({ backend: 'tfjs' });
  const tensors = tf.memory().numTensors;
  const write = vi.spyOn(tf.backend(), 'write').mockImplementation(() => {
    throw new Error('OOM when allocating tensor');
  });
  onTestFinished(() => (write.mockRestore(), frame.unpersist()));
  const estimator = new LogisticRegression();
  await expect(estimator.fit(frame, { backend: 'tfjs' })).rejects.toMatchObject({
    code: 'BACKEND_ERROR',
    message: expect.stringContaining('OOM'),
  });
  const model = await estimator.fit(frame);
  expect(model.fitInfo).toMatchObject({ backend: 'cpu', warnings: [expect.stringContaining('OOM')] });
  expect(model.toBytes()).toEqual((await estimator.fit(frame, { backend: 'cpu' })).toBytes());
  expect(tf.memory().numTensors).toBe(tensors);
});

test('fits on a frame that is cached on the CPU, at the same time, equal their lone runs', async () => {
  const frame = DataFrame.from(makeColumns({ rows: 40_000, cols: 30 }));
  const fitAll = () =>
    Promise.all(
      [undefined, 'weight'].map(async (weightCol) =>
        (await new LogisticRegression({ weightCol }).fit(frame)).toBytes(),
      ),
    );
  const alone = await fitAll();
  await frame.cache({ backend: 'cpu' });
  expect(await fitAll()).toEqual(alone);
  frame.unpersist();
});
