// A WebGL or WebGPU device that fails during a fit.
import { DataFrame, LogisticRegression } from '../../src/index.js';
import { openDevice as openTfjsDevice } from '../../src/kernels/tfjs/open.js';
import { openDevice as openWebgpuDevice } from '../../src/kernels/webgpu/open.js';
import { expectClose, expectEqual, expectRejection } from './close.js';
import { makeColumns } from './data.js';
import { patch } from './watch-gpu.js';

const data = makeColumns({ rows: 2000 });
const estimator = new LogisticRegression({ regParam: 0.01 });

/** `fill` makes the device refuse large allocations as a full one would, until the function that it returns is called. */
const DEVICES = {
  async webgl() {
    const { tf, instance } = await openTfjsDevice('webgl');
    const [{ gl }, errors] = [instance.gpgpu, []];
    const context = gl.getExtension('WEBGL_lose_context');
    return {
      lose: () => context.loseContext(),
      held: () => tf.engine().memory().numTensors,
      fill() {
        gl.texStorage2D = () => errors.push(gl.OUT_OF_MEMORY);
        gl.getError = () => errors.pop() ?? gl.NO_ERROR;
        return () => (delete gl.texStorage2D, delete gl.getError);
      },
    };
  },
  async webgpu() {
    const { gpu, arrays } = await openWebgpuDevice();
    const refuse = (create, { size, usage }) => create({ usage, size: size > 4000 ? 2 ** 40 : size });
    return { lose: () => gpu.destroy(), held: () => arrays.size, fill: () => patch(gpu, 'createBuffer', refuse) };
  },
};

export const loseDevice = async (backend) => (await DEVICES[backend]()).lose;

const CASES = {
  async 'a lost context rejects a named backend, and the next fit gets a new one'(backend) {
    const { held } = await DEVICES[backend]();
    const before = held();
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
    expectEqual(held(), before);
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
    const restore = (await DEVICES[backend]()).fill();
    await expectRejection(estimator.fit(data, { backend }), /BACKEND_ERROR.*device failed/).finally(restore);
    expectClose(
      (await estimator.fit(data, { backend })).coefficients,
      (await estimator.fit(data, { backend: 'cpu' })).coefficients,
      3e-3,
    );
  },
};

export const lossCases = Object.entries(CASES).map(([name, run]) => ({ name, run }));
