// What every backend on tfjs must do.
import { Random } from '../../src/core/random.js';
import { DataFrame, LinearRegression, LogisticRegression } from '../../src/index.js';
import { tfjsBackend } from '../../src/kernels/tfjs/backend.js';
import { openDevice } from '../../src/kernels/tfjs/open.js';
import { expectClose, expectEqual, expectRejection } from './close.js';
import { conformanceCases } from './conformance.js';
import { draw, makeColumns, newRun, randomRows } from './data.js';
import { float32Cases, unevenClicks } from './float32-cases.js';

/** The sizes of what `work` sends to the device and reads from it. Axes and shapes, which are int32, do not count. */
async function traffic({ tf, instance, kind }, work) {
  const sizes = { uploads: [], reads: [] };
  const engine = tf.engine();
  const { read, readSync } = instance;
  let depth = 0;
  // A backend may read through another of its own methods.
  const counting = (method) =>
    function (id) {
      const outermost = depth++ === 0;
      const result = method.call(this, id);
      depth--;
      const count = (values) => (outermost && sizes.reads.push(values.length), values);
      return result instanceof Promise ? result.then(count) : count(result);
    };
  // The kernels of tfjs's cpu backend call readSync to look at their own memory.
  Object.assign(instance, { read: counting(read), readSync: kind === 'cpu' ? readSync : counting(readSync) });
  engine.makeTensor = function (values, shape, dtype, ...rest) {
    if (dtype === 'float32' || values.length > 16) sizes.uploads.push(values.length);
    return Object.getPrototypeOf(this).makeTensor.call(this, values, shape, dtype, ...rest);
  };
  await work().finally(() => (Object.assign(instance, { read, readSync }), delete engine.makeTensor));
  return sizes;
}

const CASES = {
  async 'an evaluation uploads once and reads once, whatever the rows'({ backend, device }) {
    for (const layout of ['dense', 'sparse']) {
      for (const numRows of [500, 5000]) {
        const held = await tfjsBackend(backend, device).hold(randomRows(new Random(1), numRows, 30, layout), newRun(), {
          width: 3,
        });
        const data = await held.attach({ labels: draw(numRows, (i) => i % 2) }, newRun());
        const linear = () =>
          data.linear({ name: 'logistic' }, { coefficients: new Float64Array(30), intercept: 0, scalar: 0 });
        const softmax = () => data.network([{ coefficients: new Float64Array(90), intercepts: new Float64Array(3) }]);
        for (const [evaluate, size] of [
          [linear, 34],
          [softmax, 97],
        ]) {
          const { uploads, reads } = await traffic(device, evaluate);
          expectEqual([reads, uploads.length, uploads[0] < size + 8], [[size], 1, true]);
        }
        data.dispose();
        held.dispose();
      }
    }
  },

  async 'a cached frame is uploaded once, until unpersist'({ backend, device }) {
    const tensors = device.tf.engine().memory().numTensors;
    const frame = DataFrame.from(makeColumns({ rows: 1000, cols: 5, label: 'classes' }));
    const estimator = new LogisticRegression({ maxIter: 2 });
    const featureUploads = async (work) => (await traffic(device, work)).uploads.filter((size) => size === 5000).length;
    const fitTwice = async () => {
      await estimator.fit(frame, { backend });
      await estimator.fit(frame.select('features', 'label'), { backend });
    };
    expectEqual(await featureUploads(() => frame.cache({ backend }).then(fitTwice)), 1);
    const { fitInfo } = await estimator.fit(frame, { onProgress: () => frame.unpersist() });
    expectEqual([fitInfo.backend, fitInfo.reason], [backend, 'the frame is cached there']);
    expectEqual(await featureUploads(fitTwice), 2);
    expectEqual(device.tf.engine().memory().numTensors, tensors);
  },

  async "100 fits, some aborted and some failed, leave the user's tfjs as it was"({ backend, device }) {
    const { tf, instance } = device;
    if (backend !== 'tfjs') await tf.engine().setBackend('cpu');
    const own = tf.tensor([1, 2]);
    const state = () => {
      const { numBytesInGPUAllocated, numBytesAllocatedInGPU } = instance.memory();
      return [
        tf.getBackend(),
        tf.env().get('PROD'),
        tf.engine().memory().numTensors,
        tf.engine().memory().numBytes,
        numBytesInGPUAllocated,
        numBytesAllocatedInGPU,
      ];
    };
    const frames = [false, true].map((sparse) => makeColumns({ sparse }));
    const estimator = new LogisticRegression({ maxIter: 2 });
    await estimator.fit(frames[0], { backend });
    const before = state();
    const fit = (i) => {
      const controller = new AbortController();
      const onProgress = () => {
        expectEqual(tf.getBackend(), before[0]);
        if (i % 5 === 1) controller.abort();
        if (i % 5 === 2) throw new Error('mine');
      };
      const data = i % 5 === 3 ? { features: [[1], [NaN]], label: [0, 1] } : frames[i % 2];
      const fitting = estimator.fit(data, { backend, signal: controller.signal, onProgress });
      return expectRejection(fitting, [/no error/, /ABORT_ERR/, /mine/, /NaN in row 1/, /no error/][i % 5]);
    };
    for (let i = 0; i < 100; i += 2) await Promise.all([fit(i), fit(i + 1)]);
    expectEqual(state(), before);
    expectEqual([...(await own.data())], [1, 2]);
    own.dispose();
  },

  async 'tensors are columns, and stay alive'({ backend, device: { tf, kind } }) {
    await tf.engine().setBackend(kind);
    const rows = Array.from({ length: 1500 }, (_, i) => [i % 7, i % 3]);
    const features = tf.tidy(() => tf.abs(rows));
    const label = tf.tensor(rows.map(([a, b]) => 2 * a - b));
    expectClose((await new LinearRegression().fit({ features, label }, { backend })).coefficients, [2, -1], 1e-5);
    expectEqual([features.isDisposed, label.isDisposed], [false, false]);
    for (const tensor of [features, label]) tensor.dispose();
    await expectRejection(new LinearRegression().fit({ features, label }, { backend }), /"features" is disposed/);
  },

  async 'an uneven sparse matrix of 100,000 × 1,000,000 takes memory that follows its entries'({ backend, device }) {
    const data = unevenClicks(100_000, 1_000_000);
    const estimator = new LogisticRegression({ maxIter: 2, regParam: 0.01 });
    let model;
    const { peakBytes } = await device.tf
      .engine()
      .profile(async () => void (model = await estimator.fit(data, { backend })));
    expectEqual(peakBytes < 50 * (data.features.numNonzeros + 1_000_000), true);
    expectClose(
      model.summary.objectiveHistory,
      (await estimator.fit(data, { backend: 'cpu' })).summary.objectiveHistory,
      1e-4,
    );
  },

  async 'a model beyond the largest tensor is refused'({ backend, device }) {
    const small = tfjsBackend(backend, { ...device, maxTensorSize: () => 64 });
    await expectRejection(small.hold(randomRows(new Random(1), 3, 100), newRun()), /BACKEND_ERROR.*holds 64 in one/);
  },
};

/** `{ name, run(backend, numRuns) }`, where `backend` is a name. */
export const tfjsCases = [
  ...[undefined, 520].flatMap((limit) =>
    // A software renderer compiles each shape's shaders for seconds, and a loss's formula does not see the layout.
    conformanceCases
      .filter(({ isVariant, layout }) => !isVariant || (layout === 'dense' && !limit))
      // tfjs has no other kernels for a sparse matrix of ones.
      .filter(({ name, layout }) => layout !== 'pattern' || name.startsWith('margins'))
      .map(({ name, run }) => ({
        name: limit ? `${name}, in small blocks` : name,
        async run(backend, numRuns) {
          const device = await openDevice(backend);
          await run(tfjsBackend(backend, limit ? { ...device, maxTensorSize: () => limit } : device), numRuns);
        },
      })),
  ),
  ...float32Cases,
  ...Object.entries(CASES).map(([name, check]) => ({
    name,
    run: async (backend) => check({ backend, device: await openDevice(backend) }),
  })),
];
