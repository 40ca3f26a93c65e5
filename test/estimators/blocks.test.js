// Every stage that works in blocks: on threads against one thread, and against its result for one row.
import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as orthant from '../../src/index.js';
import { Ring } from '../../src/kernels/host/ring.js';
import { Matrix } from '../../src/linalg/matrix.js';
import { denseRows, toSparseRows } from '../../src/linalg/rows.js';
import { draw, makeColumns } from '../support/data.js';
import { ESTIMATORS } from '../support/estimators.js';

const { DataFrame, PipelineModel } = orthant;

/** So that a small job goes to the threads too. */
vi.mock('../../src/kernels/host/sharing.js', () => ({
  planSharing: async ({ job, starts }, { options: { threads = 1 } }) => {
    const bytes = Math.max(...starts.slice(1).map((end, block) => job.bytes(starts[block], end)));
    return job.recipe && threads > 1 ? { threads, bytes, windows: 4 } : undefined;
  },
}));

/** The outcome of each block in a ring. The calling thread takes none, so that workers do them all. */
let outcomes = [];
const { outputs } = Ring.prototype;
vi.spyOn(Ring.prototype, 'take').mockReturnValue(undefined);
vi.spyOn(Ring.prototype, 'outputs').mockImplementation(function (block) {
  const own = outputs.call(this, block);
  outcomes.push(own ? 'done' : 'failed');
  return own;
});

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

function expectSameBits(frame, other) {
  expect(frame.columns).toEqual(other.columns);
  for (const name of frame.columns) {
    const [own, theirs] = [frame, other].map((each) => each.require(name).rows ?? each.require(name));
    for (const key of ['values', 'indices', 'starts'].filter((each) => own[each] ?? theirs[each]))
      expect(bytesOf(own[key]).equals(bytesOf(theirs[key])), `${name}.${key}`).toBe(true);
  }
}

async function byWorkers(call) {
  outcomes = [];
  const result = await call({ threads: 3 });
  expect(new Set(outcomes)).toEqual(new Set(['done']));
  return result;
}

async function expectSameTransform(stage, frame) {
  const output = await byWorkers((options) => stage.transform(frame, options));
  expectSameBits(output, await stage.transform(frame, { threads: 1 }));
  const pipeline = new PipelineModel({ stages: [stage], inputs: [] });
  for (const row of [0, 12_345, frame.count() - 1])
    expect(output.slice(row, row + 1).head()).toEqual(pipeline.predictRow(frame.slice(row, row + 1).head()));
}

async function expectSameFit(estimator, frame) {
  const model = await byWorkers((options) => estimator.fit(frame, options));
  expect(model.state).toEqual((await estimator.fit(frame, { threads: 1 })).state);
  return model;
}

const ROWS = 70_000;
const io = { inputCol: 'features', outputCol: 'out' };
const matrix = (numCols, values, sparse) => {
  const rows = denseRows(values.length / numCols, numCols, values);
  return new Matrix(sparse ? toSparseRows(rows) : rows);
};

describe.each([false, true])('sparse: %s', (sparse) => {
  const frame = DataFrame.from(makeColumns({ rows: ROWS, label: 'classes', seed: 2, sparse }));

  test.each(ESTIMATORS)('$name', async ({ kind, label, params }) => {
    await expectSameTransform(await new kind(params).fit(makeColumns({ label })), frame);
  });

  test.each([
    ['offsets', orthant.GeneralizedLinearRegression, { offsetCol: 'weight', linkPredictionCol: 'link' }, 'real'],
    ['thresholds', orthant.LogisticRegression, { thresholds: [0.2, 0.5, 0.3] }, 'classes'],
    ['one-vs-rest of trees', orthant.OneVsRest, { classifier: new orthant.GBTClassifier({ maxIter: 2 }) }, 'classes'],
  ])('%s', async (_, kind, params, label) => {
    await expectSameTransform(await new kind(params).fit(makeColumns({ label })), frame);
  });

  test.each([
    new orthant.StandardScaler(io),
    new orthant.StandardScaler({ ...io, withMean: true }),
    new orthant.MinMaxScaler(io),
    new orthant.MinMaxScaler({ ...io, min: -1 }),
  ])('%s', async (estimator) => expectSameTransform(await expectSameFit(estimator, frame), frame));

  test.each([
    new orthant.PolynomialExpansion({ ...io, degree: 3 }),
    new orthant.Binarizer({ ...io, threshold: 1 }),
    new orthant.Binarizer({ ...io, threshold: -1 }),
  ])('%s', (stage) => expectSameTransform(stage, frame));

  test('VectorIndexer counts values over all blocks', async () => {
    const late = (row) => Math.floor((4 * row) / ROWS);
    const values = draw(3 * ROWS, (at) => [at % 2, 5 - late(at / 3), late(at / 3) + 0.5 * (at % 2)][at % 3]);
    const data = DataFrame.from({ features: matrix(3, values, sparse) });
    const model = await expectSameFit(new orthant.VectorIndexer({ ...io, maxCategories: 4 }), data);
    expect(model.state.categories).toEqual([[0, 1], [2, 3, 4, 5], null]);
    await expectSameTransform(model, data);
    const unseen = { features: matrix(3, values.with(3 * 40_000 + 1, 9).with(3 * 60_000, 7), sparse) };
    await expect(model.transform(unseen, { threads: 3 })).rejects.toMatchObject({
      row: 40_000,
      message: expect.stringContaining('no 9 in feature 1'),
    });
    expect((await model.copy({ handleInvalid: 'skip' }).transform(unseen, { threads: 3 })).count()).toBe(ROWS - 2);
  });

  test.each(['multinomial', 'complement', 'gaussian'])('%s naive Bayes sums all blocks', async (modelType) => {
    const estimator = new orthant.NaiveBayes({ modelType, weightCol: 'weight', smoothing: 0 });
    await expectSameFit(estimator, frame);
    const few = frame.slice(0, 100);
    const many = await expectSameFit(estimator, few.take(Uint32Array.from({ length: ROWS }, (_, row) => row % 100)));
    const { state } = await estimator.fit(few);
    for (const table of ['pi', 'theta', 'sigma'])
      state[table].forEach((value, at) => expect(many.state[table][at]).toBeCloseTo(value, 10));
  });

  test('an error names the first bad row, whichever thread meets it', async () => {
    const values = draw(4 * ROWS, (at) => at % 3)
      .with(4 * 30_001 + 2, Infinity)
      .fill(-Infinity, 4 * 50_000);
    const data = { features: matrix(4, values, sparse), label: draw(ROWS, (row) => row % 2) };
    const model = await new orthant.LogisticRegression().fit(makeColumns());
    for (const threads of [1, 3]) {
      for (const call of [
        () => model.transform(data, { threads }),
        () => new orthant.NaiveBayes().fit(data, { threads }),
        () => new orthant.NaiveBayes({ modelType: 'gaussian' }).fit(data, { threads }),
        () => new orthant.MinMaxScaler(io).fit(data, { threads }),
        () => new orthant.StandardScaler(io).fit(data, { threads }),
      ]) {
        await expect(call()).rejects.toMatchObject({
          name: 'DataError',
          row: 30_001,
          message: expect.stringContaining('Infinity in row 30001, feature 2'),
        });
      }
    }
  });
});

test('a large mean costs gaussian naive Bayes no digits, though fractional weights are summed in blocks', async () => {
  const random = new Random(3);
  const [noise, weight] = [() => random.below(1000) / 256, () => random.uniform()].map((value) => draw(ROWS, value));
  const label = draw(ROWS, (row) => row % 2);
  const estimator = new orthant.NaiveBayes({ modelType: 'gaussian', weightCol: 'weight' });
  const fitAbout = (mean) =>
    estimator.fit({
      features: matrix(
        1,
        noise.map((x) => mean + x),
      ),
      label,
      weight,
    });
  const [near, far] = [await fitAbout(0), await fitAbout(2 ** 30)];
  near.state.sigma.forEach((variance, k) => expect(far.state.sigma[k]).toBeCloseTo(variance, 9));
});

describe('columns', () => {
  const random = new Random(4);
  const word = () => ['w', 'é', '😀'][random.below(3)] + random.below(500);
  const frame = DataFrame.from({
    x: draw(ROWS, (row) => (row % 7 === 3 ? NaN : random.normal())),
    n: Array.from({ length: ROWS }, (_, row) => (row % 11 === 5 ? null : random.below(40))),
    city: Array.from({ length: ROWS }, word),
    when: Array.from({ length: ROWS }, (_, row) => new Date(1.7e12 + 5e5 * row)),
    words: Array.from({ length: ROWS }, (_, row) => Array.from({ length: row % 997 ? row % 4 : 90 }, word)),
  });
  const x = { inputCol: 'x', outputCol: 'out' };

  test.each([
    new orthant.Bucketizer({ ...x, splits: [-Infinity, -1, 0, 2, Infinity], handleInvalid: 'keep' }),
    new orthant.Binarizer(x),
    new orthant.Normalizer({ inputCol: 'counts', outputCol: 'out', p: 3 }),
    new orthant.VectorSlicer({ inputCol: 'counts', outputCol: 'out', indices: [60, 3, 7] }),
    new orthant.DateFeatures({ inputCols: ['when'], outputCol: 'out', timeZone: 'Australia/Lord_Howe' }),
    new orthant.PCA({ inputCol: 'counts', outputCol: 'out', k: 3 }),
    new orthant.TargetEncoder({ inputCol: 'n', outputCol: 'out', labelCol: 'x', targetType: 'continuous' }),
    new orthant.FeatureHasher({ inputCols: ['x', 'n', 'city'], categoricalCols: ['n'], numFeatures: 4 }),
  ])('%s', async (stage) => {
    const counted = await new orthant.HashingTF({ inputCol: 'words', outputCol: 'counts', numFeatures: 64 }).transform(
      frame,
    );
    await expectSameTransform(stage.fit ? await stage.fit(counted) : stage, counted);
  });

  test('Bucketizer names the first value outside its splits', async () => {
    const data = { x: new Float64Array(ROWS).with(40_000, 5).with(69_000, -5) };
    const bucketizer = new orthant.Bucketizer({ ...x, splits: [-1, 0, 1] });
    await expect(bucketizer.transform(data, { threads: 3 })).rejects.toThrow('has 5 in row 40000');
  });

  test('OneHotEncoder and RFormula give each block its own rows', async () => {
    const encoder = new orthant.OneHotEncoder({ inputCol: 'n', outputCol: 'out', handleInvalid: 'keep' });
    const formula = new orthant.RFormula({ formula: '~ city + city:x', handleInvalid: 'keep' });
    for (const estimator of [encoder, formula]) {
      const model = await estimator.fit(frame);
      const [all, last] = [await model.transform(frame), await model.transform(frame.slice(ROWS - 20))];
      expect(all.slice(ROWS - 20).collect()).toEqual(last.collect());
    }
  });

  test.each([1, 2, 3, 4])('Imputer finds the median and the mode of a long column, seed %d', async (seed) => {
    const own = new Random(seed);
    const values = draw(300_001, (row) => (seed === 1 ? row >> 1 : own.below(10 ** seed) - 3));
    const counts = new Map();
    for (const value of values.toSorted()) counts.set(value, (counts.get(value) ?? 0) + 1);
    const fit = (strategy) => new orthant.Imputer({ ...x, strategy }).fit({ x: values });
    expect((await fit('median')).state.surrogates).toEqual([values.toSorted()[150_000]]);
    expect((await fit('mode')).state.surrogates).toEqual([[...counts].sort((a, b) => b[1] - a[1])[0][0]]);
    await expectSameTransform(await fit('median'), frame);
  });
});
