// Whole fits on webgpu: what they send to the device, and what they leave there.
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { openDevice } from '../../src/kernels/webgpu/open.js';
import { webgpuBackend } from '../../src/kernels/webgpu/backend.js';
import { expectClose, expectEqual, expectRejection, flatten } from './close.js';
import { draw, makeColumns, newRun, randomRows } from './data.js';
import { adapted } from './estimators.js';
import { unevenClicks } from './float32-cases.js';
import { watchGpu } from './watch-gpu.js';

const [onGpu, onCpu] = [{ backend: 'webgpu' }, { backend: 'cpu' }];
/** More weights than a solver keeps on the host. */
const WIDE = 17_000;

/** Buffers are freed after a call has returned. */
const settled = async (device) => (await device.execute([]), new Promise((resolve) => setTimeout(resolve, 20)));

async function watch(work) {
  const device = await openDevice();
  await settled(device);
  return watchGpu(device.gpu, async (seen) => (await work(seen), settled(device)));
}

/** Six informative columns, then faint ones. */
function wideColumns(label, sparse) {
  const { features, ...others } = makeColumns({ label, rows: 40, cols: 6 });
  const random = new Random(3);
  const value = (row, j) => (j < 6 ? features.get(row, j) : j % 40 === row ? 0.02 * random.normal() : 0);
  const rows = Array.from({ length: 40 }, (_, row) => ml.Vectors.dense(draw(WIDE, (j) => value(row, j))));
  return { ...others, features: sparse ? rows.map((row) => row.toSparse()) : rows };
}

const ridge = { regParam: 0.1, standardization: false };
const WIDE_FITS = [
  ['logistic', 'binary', new ml.LogisticRegression(ridge)],
  ['lasso', 'binary', new ml.LogisticRegression({ ...ridge, regParam: 0.02, elasticNetParam: 1 })],
  ['bounded logistic', 'binary', new ml.LogisticRegression({ ...ridge, upperBoundsOnIntercepts: [-1] })],
  ['logistic by gd', 'binary', new ml.LogisticRegression({ regParam: 0.1, solver: 'gd', stepSize: 0.01 })],
  ['softmax', 'classes', new ml.LogisticRegression(ridge)],
  ['least squares', 'real', new ml.LinearRegression({ ...ridge, solver: 'l-bfgs' })],
  ['huber', 'real', new ml.LinearRegression({ ...ridge, loss: 'huber' })],
  ['SVM', 'binary', new ml.LinearSVC(ridge)],
  ['survival', 'time', new ml.AFTSurvivalRegression()],
  ['MLP', 'classes', new ml.MultilayerPerceptronClassifier({ layers: [WIDE, 2, 3] })],
  ['FM', 'binary', new ml.FMClassifier({ factorSize: 2, stepSize: 0.01, miniBatchFraction: 0.5 })],
];

const CASES = {
  async 'an evaluation is one submit and one small read-back, whatever the rows'() {
    for (const layout of ['dense', 'sparse']) {
      for (const numRows of [500, 5000]) {
        const held = await webgpuBackend(await openDevice()).hold(
          randomRows(new Random(1), numRows, 30, layout),
          newRun(),
        );
        const data = await held.attach({ labels: draw(numRows, (i) => i % 2) }, newRun());
        const weights = { coefficients: new Float64Array(90), intercepts: new Float64Array(3) };
        const linear = { coefficients: new Float64Array(30), intercept: 0, scalar: 0 };
        for (const [evaluate, size] of [
          [() => data.linear({ name: 'logistic' }, linear), 34],
          [() => data.network([weights]), 97],
          [() => data.factorization({ name: 'logistic' }, weights), 97],
        ]) {
          // The first ones make the buffers that the others use again.
          await evaluate().then(evaluate);
          const { submits, reads, writes, made } = await watch(evaluate);
          expectEqual([submits, reads, writes.length, writes[0] < 4 * (size + 8), made], [1, [4 * size], 1, true, 0]);
        }
        data.dispose();
        held.dispose();
      }
    }
  },

  async "a wide model's vectors stay on the device, and an iteration reads back once more than it evaluates"() {
    const data = wideColumns('binary', true);
    for (const name of ['logistic', 'lasso', 'FM']) {
      const [, , estimator] = WIDE_FITS.find(([own]) => own === name);
      const traffic = async (maxIter) => {
        const seen = await watch(() => estimator.copy({ maxIter, tol: 0 }).fit(data, onGpu));
        const evaluations = seen.kernels.filter((kernel) => kernel.includes('Loss')).length;
        const bytes = [...seen.reads, ...seen.writes].reduce((sum, size) => sum + size);
        return [evaluations, seen.submits, seen.reads.length, bytes];
      };
      const [few, many] = [await traffic(2), await traffic(6)];
      const [evaluations, submits, reads, bytes] = many.map((count, i) => count - few[i]);
      expectEqual([evaluations >= 4, submits, reads <= evaluations + 4, bytes < WIDE / 4], [true, reads, true, true]);
    }
  },

  async 'a cached frame is uploaded once, until unpersist'() {
    const frame = ml.DataFrame.from(makeColumns({ rows: 1000, cols: 8, label: 'classes' }));
    const estimator = new ml.LogisticRegression({ maxIter: 2 });
    const fitTwice = async () => {
      await estimator.fit(frame, onGpu);
      await estimator.fit(frame.select('features', 'label'), onGpu);
    };
    const { live } = await watch(async ({ writes }) => {
      const uploads = () => writes.splice(0).filter((size) => size === 4 * 8000).length;
      await frame.cache(onGpu).then(fitTwice);
      const { fitInfo } = await estimator.fit(frame, { onProgress: () => frame.unpersist() });
      expectEqual([uploads(), fitInfo.backend, fitInfo.reason], [1, 'webgpu', 'the frame is cached there']);
      await fitTwice();
      expectEqual(uploads(), 2);
    });
    expectEqual(live, 0);
  },

  async '100 fits, some aborted and some failed, leave no buffer alive'() {
    const frames = [makeColumns(), makeColumns({ sparse: true }), makeColumns({ rows: 2, cols: WIDE })];
    const estimator = new ml.LogisticRegression({ maxIter: 2, regParam: 0.1 });
    const fit = (i) => {
      const controller = new AbortController();
      if (i % 5 === 0) setTimeout(() => controller.abort(), i / 10);
      const onProgress = () => {
        if (i % 5 < 2) controller.abort();
        if (i % 5 === 2) throw new Error('mine');
      };
      const data = i % 5 === 3 ? { features: [[1], [NaN]], label: [0, 1] } : frames[i < 10 ? 2 : i % 2];
      const fitting = estimator.fit(
        { ...data, label: data.label.map((_, row) => row % 2) },
        { ...onGpu, signal: controller.signal, onProgress },
      );
      return expectRejection(fitting, [/ABORT_ERR/, /ABORT_ERR/, /mine/, /NaN in row 1/, /no error/][i % 5]);
    };
    const { made, live } = await watch(async () => {
      for (let i = 0; i < 100; i += 2) await Promise.all([fit(i), fit(i + 1)]);
    });
    expectEqual([made > 100, live], [true, 0]);
  },

  async 'fits that overlap equal their lone runs'() {
    const frames = [makeColumns({ label: 'classes' }), makeColumns({ sparse: true }), wideColumns('binary', true)];
    const fit = async (data) => (await new ml.LogisticRegression({ ...ridge, maxIter: 3 }).fit(data, onGpu)).toBytes();
    const alone = [];
    for (const data of frames) alone.push(await fit(data));
    expectEqual((await Promise.all(frames.map(fit))).map(String), alone.map(String));
  },

  async 'an uneven sparse matrix of 100,000 × 1,000,000 takes memory that follows its entries'() {
    const data = unevenClicks(100_000, 1_000_000);
    const estimator = new ml.LogisticRegression({ maxIter: 2, regParam: 0.01 });
    let model;
    const { peakBytes } = await watch(async () => (model = await estimator.fit(data, onGpu)));
    expectEqual(peakBytes < 100 * data.features.numNonzeros, true);
    expectClose(model.summary.objectiveHistory, (await estimator.fit(data, onCpu)).summary.objectiveHistory, 1e-4);
  },

  async "dense rows of 2.2 million features take the cpu backend's first step"() {
    const values = draw(4_400_000, (i) => Math.sin(i * i));
    const data = { features: ml.Matrices.rowMajor(2, 2_200_000, values), label: [0, 1] };
    const estimator = new ml.LogisticRegression({ maxIter: 1, regParam: 0.1 });
    const [model, exact] = [await estimator.fit(data, onGpu), await estimator.fit(data, onCpu)];
    expectEqual(model.fitInfo.backend, 'webgpu');
    expectClose(model.summary.objectiveHistory, exact.summary.objectiveHistory, 1e-4);
  },
};

for (const [name, label, given] of WIDE_FITS) {
  // A solver does not see the layout, and dense rows take longer in software.
  for (const sparse of ['logistic', 'FM'].includes(name) ? [false, true] : [true]) {
    CASES[`a wide ${sparse ? 'sparse' : 'dense'} ${name} fit takes the cpu backend's first steps`] = async () => {
      const [data, estimator] = [wideColumns(label, sparse), adapted(given, { maxIter: 3, weightCol: 'weight' })];
      const [model, exact] = [await estimator.fit(data, onGpu), await estimator.fit(data, onCpu)];
      const scoresOf = async (fitted) => {
        const output = await fitted.transform(data);
        return flatten(output.column(output.columns.includes('rawPrediction') ? 'rawPrediction' : 'prediction'));
      };
      expectEqual([model.fitInfo.backend, model.fitInfo.iterations], ['webgpu', exact.fitInfo.iterations]);
      expectClose(await scoresOf(model), await scoresOf(exact), 1e-3);
    };
  }
}

export const fitCases = Object.entries(CASES).map(([name, run]) => ({ name, run }));
