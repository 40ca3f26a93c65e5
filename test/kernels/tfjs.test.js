import * as tf from '@tensorflow/tfjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { availableBackends, DataFrame, LogisticRegression } from '../../src/index.js';
import { makeColumns } from '../support/data.js';
import { deviceCases } from '../support/device-cases.js';

const data = makeColumns();

test('a fit prints nothing', async () => {
  const warn = vi.spyOn(console, 'warn');
  await new LogisticRegression().fit(data, { backend: 'tfjs' });
  expect(warn).not.toHaveBeenCalled();
});

test.each(deviceCases)('$name', async ({ run }) => {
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
