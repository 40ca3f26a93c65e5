// A WebGL or WebGPU device that fails during a fit.
import { DataFrame, LogisticRegression } from '../../src/index.js';
import { openDevice } from '../../src/kernels/tfjs/open.js';
import { expectClose, expectEqual, expectRejection } from './close.js';
import { makeColumns } from './data.js';

const data = makeColumns({ rows: 2000 });
const estimator = new LogisticRegression({ regParam: 0.01 });

export async function loseDevice(backend) {
  const { instance } = await openDevice(backend);
  const context = instance.gpgpu?.gl.getExtension('WEBGL_lose_context');
  return () => (context ? context.loseContext() : instance.device.destroy());
}

/** Until the returned function is called, the device refuses large allocations as a full one would. */
function fillDevice({ instance: { gpgpu, device } }) {
  if (gpgpu) {
    const { gl } = gpgpu;
    const errors = [];
    gl.texStorage2D = () => errors.push(gl.OUT_OF_MEMORY);
    gl.getError = () => errors.pop() ?? gl.NO_ERROR;
    return () => (delete gl.texStorage2D, delete gl.getError);
  }
  const { createBuffer } = device;
  const refuse = ({ size, usage, mappedAtCreation }) =>
    Object.defineProperty(
      createBuffer.call(device, { usage, mappedAtCreation, size: size > 4000 && !mappedAtCreation ? 2 ** 40 : size }),
      'size',
      { value: size },
    );
  Object.defineProperty(device, 'createBuffer', { value: refuse, configurable: true });
  return () => delete device.createBuffer;
}

const CASES = {
  async 'a lost context rejects a named backend, and the next fit gets a new one'(backend) {
    const { tf } = await openDevice(backend);
    const tensors = tf.memory().numTensors;
    for (const when of [(lose) => lose(), (lose) => setTimeout(lose)]) {
      const lose = await loseDevice(backend);
      const onProgress = ({ iteration }) => iteration === 1 && when(lose);
      await expectRejection(estimator.fit(data, { backend, onProgress }), /BACKEND_ERROR.*device failed/);
    }
    expectClose(
      (await estimator.fit(data, { backend })).coefficients,
      (await estimator.fit(data, { backend: 'cpu' })).coefficients,
      3e-3,
    );
    expectEqual(tf.memory().numTensors, tensors);
  },

  async 'after a lost context auto finishes on the CPU, and the cache is uploaded again'(backend) {
    const frame = await DataFrame.from(data).cache({ backend });
    const model = await estimator.fit(frame, { onProgress: await loseDevice(backend) });
    expectEqual([model.fitInfo.backend, model.fitInfo.warnings.length], ['cpu', 1]);
    expectEqual(model.coefficients, (await estimator.fit(frame, { backend: 'cpu' })).coefficients);
    expectEqual((await estimator.fit(frame)).fitInfo.backend, backend);
    frame.unpersist();
  },

  async 'a failed allocation is an error, never zeros'(backend) {
    const restore = fillDevice(await openDevice(backend));
    await expectRejection(estimator.fit(data, { backend }), /BACKEND_ERROR.*device failed/).finally(restore);
    expectClose(
      (await estimator.fit(data, { backend })).coefficients,
      (await estimator.fit(data, { backend: 'cpu' })).coefficients,
      3e-3,
    );
  },
};

export const lossCases = Object.entries(CASES).map(([name, run]) => ({ name, run }));
