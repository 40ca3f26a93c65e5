import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import * as ml from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { expectClose, flatten } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { adapted, ESTIMATORS } from '../support/estimators.js';
import { expectTablesOfCpu } from '../support/inference.js';
import { counter, growthOf, onStandIn, setStandIn } from '../support/stand-in.js';

const cuda = { backend: 'cuda' };
const logistic = new ml.LogisticRegression({ maxIter: 3 });
const PARITY = '../shared/parity/run.mjs';

// Spark's recorded results are not in the repository.
test.runIf(existsSync(PARITY))("the parity cases take Spark's steps", () => {
  const { stdout } = spawnSync(process.execPath, [PARITY, 'core', 'models', '--backend', 'cuda'], { encoding: 'utf8' });
  expect(stdout).toMatch(/^parity: [1-9]\d+ passed, 0 failed\n$/);
});

describe.each([false, true])('sparse: %s', (sparse) => {
  const trained = ESTIMATORS.filter(({ backend, name }) => backend || name === 'one-vs-rest');
  test("PCA and Correlation have the cpu backend's numbers", async () => {
    const data = makeColumns({ sparse, rows: 300 });
    const pca = new ml.PCA({ inputCol: 'features', outputCol: 'out', k: 3 });
    const [model, exact] = [await pca.fit(data, cuda), await pca.fit(data, { backend: 'cpu' })];
    expect(model.fitInfo.backend).toBe('cuda');
    expectClose(model.pc, exact.pc, 1e-10);
    const correlations = (backend) => ml.Correlation.corr(data, 'features', 'spearman', { backend });
    expectClose(await correlations('cuda'), await correlations('cpu'), 1e-12);
  });

  test.each(trained)("$name takes the cpu backend's steps", async ({ kind, label, params }) => {
    const data = makeColumns({ label, sparse, rows: 300 });
    const estimator = adapted(new kind(params), {
      weightCol: 'weight',
      maxIter: 6,
      classifier: logistic,
      ...(kind === ml.FMClassifier && { miniBatchFraction: 0.4 }),
    });
    const [model, exact] = [await estimator.fit(data, cuda), await estimator.fit(data, { backend: 'cpu' })];
    expect(model.fitInfo).toMatchObject({ backend: 'cuda', precision: 'float64', warnings: exact.fitInfo.warnings });
    const scoresOf = async (fitted, options) => {
      const output = await fitted.transform(data, options);
      return flatten(output.column(output.columns.includes('rawPrediction') ? 'rawPrediction' : 'prediction'));
    };
    expectClose(await scoresOf(model), await scoresOf(exact), 1e-9);
    expectClose(await scoresOf(exact, cuda), await scoresOf(exact), 1e-13);
  });

  test('a feature that is not finite is named by its row', async () => {
    const vector = (value) => (sparse ? ml.Vectors.sparse(3, [1], [value]) : [0, value, 0]);
    const fit = (value) => logistic.fit({ features: [1, 2, value, 3].map(vector), label: [0, 1, 0, 1] }, cuda);
    await expect(fit(NaN)).rejects.toThrow(/NaN in row 2/);
    await expect(fit(-Infinity)).rejects.toThrow(/-Infinity in row 2/);
    await expect(fit(1e200)).rejects.toThrow(/its square overflows/);
  });
});

test("coefficient tables equal the cpu backend's", () => expectTablesOfCpu('cuda', 1e-10));

test('a large mean costs no digits, also when uneven weights hide it from the first shift', async () => {
  const x = draw(200, (i) => (i % 50 === 1 ? 1e9 + (i % 7) : i));
  const data = { features: Array.from(x, (value) => [value]), label: x.map((value) => 2 * (value - 1e9)) };
  const weight = x.map((value) => Number(value >= 1e9));
  for (const solver of ['normal', 'l-bfgs']) {
    const model = await new ml.LinearRegression({ solver, weightCol: 'weight' }).fit({ ...data, weight }, cuda);
    expectClose(model.coefficients, [2], 1e-12);
  }
});

test('rows in shared memory, or within a larger buffer, go up as they are', async () => {
  const [plain, label] = [draw(480, (i) => Math.sin(i * i)), draw(120, (i) => i % 2)];
  const shared = new Float64Array(new SharedArrayBuffer(8 * 500), 24, 480);
  shared.set(plain);
  const fit = (values) => logistic.fit({ features: ml.Matrices.rowMajor(120, 4, values), label }, cuda);
  expect((await fit(shared)).coefficients).toEqual((await fit(plain)).coefficients);
  expect([...shared]).toEqual([...plain]);
});

test('fits that overlap equal their lone runs, on one cached frame too', async () => {
  const frames = [false, true].map((sparse) => ml.DataFrame.from(makeColumns({ rows: 900, label: 'classes', sparse })));
  const fits = frames.flatMap((frame) =>
    [undefined, 'weight'].map(
      (weightCol) => async () => (await logistic.copy({ weightCol }).fit(frame, cuda)).toBytes(),
    ),
  );
  const alone = [];
  for (const fit of fits) alone.push(await fit());
  await frames[0].cache(cuda);
  expect(await Promise.all(fits.map((fit) => fit()))).toEqual(alone);
  frames[0].unpersist();
});

test('the event loop turns during a pass, and a signal from it ends the fit', async () => {
  const controller = new AbortController();
  const onProgress = vi.fn(() => setImmediate(() => controller.abort()));
  const fitting = logistic.copy({ maxIter: 100, tol: 0 }).fit(makeColumns({ rows: 20_000 }), {
    ...cuda,
    signal: controller.signal,
    onProgress,
  });
  await expect(fitting).rejects.toMatchObject({ code: 'ABORT_ERR' });
  expect(onProgress).toHaveBeenCalledTimes(1);
});

describe.runIf(onStandIn)('on the stand-in', () => {
  const [data, sparseData] = [false, true].map((sparse) => makeColumns({ rows: 500, cols: 100, sparse }));
  const featureUploads = async (work) => Math.floor((await growthOf('uploadedBytes', work)) / (8 * 500 * 100));
  // The kernels' checks upload rows of their own.
  const warmUp = () => Promise.all([data, sparseData].map((own) => logistic.fit(own, cuda)));

  test('it is not passed off as a GPU', async () => {
    expect((await logistic.fit(data, cuda)).fitInfo.device).toMatch(/^host stand-in/);
    expect((await ml.availableBackends())[1]).toMatchObject({ name: 'cuda', available: true, isGpu: false });
    expect(process.env.CUDA_VISIBLE_DEVICES).toBeUndefined();
  });

  test('a cached frame is uploaded once, and a tuner uploads each fold once', async () => {
    await warmUp();
    const frame = ml.DataFrame.from(data);
    const fitTwice = async () => [
      await logistic.fit(frame, cuda),
      await logistic.fit(frame.select('features', 'label')),
    ];
    expect(await featureUploads(() => frame.cache(cuda).then(fitTwice))).toBe(1);
    frame.unpersist();
    const tuner = new ml.CrossValidator({
      estimator: logistic,
      estimatorParamMaps: new ml.ParamGridBuilder().addGrid(logistic, 'regParam', [0.1, 0.2, 0.3]).build(),
      evaluator: new ml.BinaryClassificationEvaluator(),
      numFolds: 2,
    });
    // Two halves, and the whole for the best candidate.
    expect(await featureUploads(() => tuner.fit(frame, cuda))).toBe(2);
    expect(await counter('liveBytes')).toBe(0);
  });

  test.each([
    ['L-BFGS', new ml.LogisticRegression({ regParam: 0.01 })],
    ['OWL-QN', new ml.LogisticRegression({ regParam: 0.001, elasticNetParam: 0.5 })],
    ['AdamW', new ml.FMClassifier({ factorSize: 2, stepSize: 0.001 })],
  ])("%s's vectors stay on the card: an iteration moves less than one of them", async (_, estimator) => {
    const wide = makeColumns({ rows: 8, cols: 1000 });
    const fit = (maxIter) => () => estimator.copy({ maxIter, tol: 0 }).fit(wide, cuda);
    await fit(1)();
    for (const name of ['uploadedBytes', 'downloadedBytes']) {
      const more = (await growthOf(name, fit(6))) - (await growthOf(name, fit(2)));
      expect(more).toBeLessThan(8 * 1000);
      if (name === 'downloadedBytes') expect(more).toBeGreaterThan(0);
    }
  });

  test('a cache that is forgotten is freed with its frame', async () => {
    await ml.DataFrame.from(makeColumns()).cache(cuda);
    await vi.waitFor(async () => (gc(), expect(await counter('liveBytes')).toBe(0)), 20_000);
  });

  test('100 fits, some aborted and some failed, leave nothing on the card', async () => {
    const frames = [false, true].map((sparse) => makeColumns({ sparse }));
    const outcomes = await Promise.all(
      Array.from({ length: 100 }, (_, i) => {
        const controller = new AbortController();
        if (i % 5 === 0) setTimeout(() => controller.abort(), i);
        const onProgress = () => {
          if (i % 5 < 2) controller.abort();
          if (i % 5 === 2) throw Object.assign(new Error(), { code: 'MINE' });
        };
        const own = i % 5 === 3 ? { features: [[1], [NaN]], label: [0, 1] } : frames[i % 2];
        return logistic.fit(own, { ...cuda, signal: controller.signal, onProgress }).catch(({ code }) => code);
      }),
    );
    const expected = ['ABORT_ERR', 'ABORT_ERR', 'MINE', 'INVALID_DATA', expect.any(ml.LogisticRegressionModel)];
    expect(outcomes).toEqual(outcomes.map((_, i) => expected[i % 5]));
    expect(await counter('liveBytes')).toBe(0);
  });

  test.each([
    ['cuLaunchKernel', 701, /failed in the kernel \w+ with CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES/],
    ['cuMemcpyHtoD_v2', 1, /failed in cuMemcpyHtoD/],
    ['cuMemcpyDtoH_v2', 1, /failed in cuMemcpyDtoH/],
  ])('whichever call of %s fails, the fit rejects and nothing leaks', async (call, code, message) => {
    const [small, estimator] = [makeColumns({ sparse: true }), logistic.copy({ maxIter: 1 })];
    const { coefficients } = await estimator.fit(small, cuda);
    let skipped = 0;
    for (let outcome; !outcome?.coefficients; skipped++) {
      setStandIn(`fail=${call}:${skipped}:${code}`);
      outcome = await estimator.fit(small, cuda).catch((error) => error);
      const failure = { code: 'BACKEND_ERROR', message: expect.stringMatching(message) };
      expect(outcome).toMatchObject(outcome instanceof Error ? failure : { coefficients });
      expect(await counter('liveBytes')).toBe(0);
    }
    expect(skipped).toBeGreaterThan(3);
  });

  test('whichever allocation fails, the fit goes on in pages and nothing leaks', async () => {
    const [small, estimator] = [makeColumns({ sparse: true }), logistic.copy({ maxIter: 1 })];
    const { coefficients } = await estimator.fit(small, cuda);
    let skipped = 0;
    for (let model; model?.fitInfo.warnings.some((text) => text.includes('uploaded again')) ?? true; skipped++) {
      setStandIn(`fail=cuMemAlloc_v2:${skipped}:2`);
      model = await estimator.fit(small, cuda);
      expectClose(model.coefficients, coefficients, 1e-12);
      expect(await counter('liveBytes')).toBe(0);
    }
    expect(skipped).toBeGreaterThan(3);
  });

  test.each([false, true])(
    'a GPU that is smaller than the rows takes them in pages, with sparse %s',
    async (sparse) => {
      await warmUp();
      const large = makeColumns({ rows: 4000, cols: 20, sparse });
      const { coefficients } = await logistic.fit(large, { backend: 'cpu' });
      const uploads = [];
      for (const room of [3e9, 5e5]) {
        setStandIn(`memory=${room}`);
        const fit = async (rows, memory) =>
          expectClose((await logistic.fit(rows, { ...cuda, memory })).coefficients, coefficients, 1e-10);
        await fit(large);
        uploads.push(await growthOf('uploadedBytes', () => fit(inBatches(large, { most: 500 }), 2e5)));
        expect(await counter('liveBytes')).toBe(0);
      }
      // With room for all pages, each is uploaded once.
      expect(uploads[1]).toBeGreaterThan(1.5 * uploads[0]);
    },
  );

  test('with too little memory a named backend says how much, and auto finishes on the CPU', async () => {
    await warmUp();
    const frame = await ml.DataFrame.from(data).cache(cuda);
    setStandIn(`memory=${await counter('liveBytes')}`);
    await expect(logistic.fit(frame, cuda)).rejects.toThrow(/1 MB more were needed, with 0 MB of 1 MB free. Unpersist/);
    const model = await logistic.fit(frame);
    expect(model.fitInfo).toMatchObject({ backend: 'cpu', warnings: [expect.stringContaining('too little memory')] });
    expect(model.coefficients).toEqual((await logistic.fit(data, { backend: 'cpu' })).coefficients);
    frame.unpersist();
  });
});
