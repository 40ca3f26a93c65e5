import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { encodeModel } from '../../src/formats/model-file.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { inBatches } from '../support/batches.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';
import { scratchFolder } from '../support/files.js';

const { DataFrame, LinearRegression, loadModel, LogisticRegression, NaiveBayes, Pipeline } = ml;
const quietly = { onWarning() {} };
const bayesTables = ({ state: { pi, theta, sigma } }) => [pi.map((prior) => Math.max(prior, -99)), theta, sigma];

function cutAtRandom(frame, random) {
  const chunks = [];
  for (let start = 0; start < frame.count();) chunks.push(frame.slice(start, (start += 1 + random.below(30))));
  return chunks;
}

async function inChunks(estimator, [first, ...later]) {
  let model = await estimator.fit(first, quietly);
  for (const chunk of later) model = await model.update(chunk, quietly);
  return model;
}

const UPDATABLE = [
  ['logistic by ftrl', new LogisticRegression({ solver: 'ftrl', regParam: 0.01, elasticNetParam: 0.5 }), 'binary'],
  ['softmax by ftrl', new LogisticRegression({ solver: 'ftrl', maxIter: 2, classWeight: 'balanced' }), 'classes'],
  ['least squares by ftrl', new LinearRegression({ solver: 'ftrl' }), 'real'],
  ['softmax by sgd', new LogisticRegression({ solver: 'sgd', maxIter: 2, miniBatchFraction: 0.5 }), 'classes'],
  ['least squares by sgd', new LinearRegression({ solver: 'sgd', maxIter: 2, miniBatchFraction: 0.5 }), 'real'],
  ['multinomial naive Bayes', new NaiveBayes(), 'classes'],
  ['gaussian naive Bayes', new NaiveBayes({ modelType: 'gaussian' }), 'classes'],
];

describe.each(UPDATABLE)('%s', (_, given, label) => {
  const estimator = given.copy({ weightCol: 'weight' });
  const frame = DataFrame.from(makeColumns({ label }));
  const [first, second, third] = [0, 40, 80].map((start) => frame.slice(start, start + 40));

  test('a restart loses no bit, and the old model stays as it was', async () => {
    const model = await inChunks(estimator, [first, second]);
    const bytes = model.toBytes();
    const next = await model.update(third.collect());
    expect(next.toBytes()).not.toEqual(bytes);
    expect((await (await loadModel(bytes)).update(third)).toBytes()).toEqual(next.toBytes());
    expect(model.toBytes()).toEqual(bytes);
    expect(next.fitInfo).toMatchObject({ backend: 'cpu', warnings: [] });
  });

  test('a scan updates as a frame does, and is read once', async () => {
    const model = await estimator.fit(first, quietly);
    const rows = inBatches(second, { most: 9 });
    const [streamed, whole] = [await model.update(rows), await model.update(second)];
    const outputs = (own) => own.predictRaw?.([1, 0, 2, 1]) ?? own.predict([1, 0, 2, 1]);
    expectClose(outputs(streamed), outputs(whole), 1e-12);
    expect(rows.reads).toBe(1);
  });

  test('serving and other formats do without the state', async () => {
    const model = await inChunks(estimator, [first, second]);
    const row = { features: [1, 0, 2, 1] };
    const { prediction } = model.predictRow(row);
    expect((await loadServed(model.toBytes())).predictRow(row).prediction).toBe(prediction);
    const path = join(scratchFolder(), 'model');
    await model.save(path, { format: 'spark' });
    const bare = await loadModel(path);
    expect(bare.predictRow(row).prediction).toBe(prediction);
    expect(await toOnnx(bare)).toEqual(await toOnnx(model));
    await expect(bare.update(third)).rejects.toThrow(/Model: the model lacks the state.*Spark's format/);
  });

  test('any damaged part of the state is refused', async () => {
    const saved = (await estimator.fit(first, quietly)).toSaved();
    const name = 'sums' in saved.state ? 'sums' : 'optimizer';
    const spoil = (value) => {
      if (value instanceof Int32Array) return [value.with(0, -1), value.with(0, 1e6), value.subarray(1)];
      if (value instanceof Float64Array)
        return [value.map(() => NaN), new Float64Array(value.length + 1)].filter((own) => own.length);
      if (typeof value === 'number') return [NaN, 'x'];
      const changed = (key, part) => Object.assign(structuredClone(value), { [key]: part });
      return [7, ...Object.keys(value).flatMap((key) => [null, ...spoil(value[key])].map((bad) => changed(key, bad)))];
    };
    for (const damaged of spoil(saved.state[name])) {
      const file = encodeModel({ ...saved, state: { ...saved.state, [name]: damaged } });
      await expect(loadModel(file)).rejects.toThrow(`malformed, in its ${name}`);
    }
  });

  test('bad rows are errors with their place', async () => {
    const model = await estimator.fit(first, quietly);
    const rows = second.collect();
    const withBad = (change) => ml.scan(() => [rows, rows.with(3, { ...rows[3], ...change })]);
    for (const [input, message] of [
      [withBad({ features: [1, NaN, 1, 1] }), /NaN in row 43, feature 1.*batch 1, row 3/],
      [withBad({ label: null }), /"label" has null in row 43.*batch 1, row 3/],
      [withBad({ weight: -1 }), /"weight" has -1 in row 43/],
      [rows.map((row) => ({ ...row, weight: 0 })), /"weight" is 0 in every row/],
      [[{ features: [1], label: 0, weight: 1 }], /takes 4 features, but the data has 1/],
      [second.drop('label'), /no column "label"/],
      [[], /no rows/],
    ]) {
      await expect(model.update(input)).rejects.toThrow(message);
    }
    await expect(model.update(rows, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORT_ERR' });
  });
});

test('updates by ftrl are one pass over all rows, also when a chunk has one class or a new one', async () => {
  const frame = DataFrame.from(makeColumns({ label: 'classes', rows: 300 }));
  const chunks = [(row) => row.label === 1, (row) => row.label < 2].map((keep) => frame.slice(0, 10).filter(keep));
  chunks.push(...cutAtRandom(frame, new Random(4)));
  const estimator = new LogisticRegression({ solver: 'ftrl' });
  const model = await inChunks(estimator, chunks);
  expect(model.toBytes()).toEqual((await estimator.fit(chunks.flatMap((chunk) => chunk.collect()))).toBytes());
  const best = await new LogisticRegression().fit(frame);
  expect((await model.evaluate(frame)).accuracy).toBeGreaterThan(best.summary.accuracy - 0.03);
});

test.each([
  [LogisticRegression, 'classes'],
  [LinearRegression, 'real'],
])('an update goes on from the very weights that sgd found: %#', async (kind, label) => {
  const rows = DataFrame.from(makeColumns({ label }))
    .collect()
    .map((row) => ({ ...row, features: [...row.features, 50 + row.weight] }));
  const params = { solver: 'sgd', miniBatchFraction: 0.5, weightCol: 'weight', regParam: 0.02, elasticNetParam: 0.5 };
  const model = await new kind({ ...params, maxIter: 20 }).fit(rows);
  const { state } = await model.update([{ ...rows[0], weight: 1e-9 }]);
  expectClose([state.coefficients, state.intercepts], [model.state.coefficients, model.state.intercepts], 2e-3);
});

test('a fit by sgd on a scan beyond its memory can be updated as one on the frame', async () => {
  const [columns, later] = [makeColumns({ rows: 600 }), makeColumns({ seed: 2 })];
  const estimator = new LogisticRegression({ solver: 'sgd', miniBatchFraction: 0.5, maxIter: 3, weightCol: 'weight' });
  const paged = await estimator.fit(inBatches(columns), { ...quietly, memory: 20_000 });
  const whole = await inChunks(estimator, [columns, later]);
  expectClose((await paged.update(later)).coefficients, whole.coefficients);
});

test('a first chunk of one class does not make a model by sgd certain for good', async () => {
  const frame = DataFrame.from(makeColumns({ rows: 600 }));
  const ones = frame.slice(0, 20).filter((row) => row.label === 1);
  const model = await inChunks(new LogisticRegression({ solver: 'sgd' }), [ones, frame]);
  const best = await new LogisticRegression().fit(frame);
  expect((await model.evaluate(frame)).accuracy).toBeGreaterThan(best.summary.accuracy - 0.03);
});

test('updates over 30 chunks that drift come within 0.005 of the whole fit, and chained fits do not', async () => {
  const random = new Random(11);
  const rows = Array.from({ length: 24_000 }, (_, row) => {
    const [site, hour, day] = [Math.floor(100 ** random.uniform()), random.below(24), Math.floor(row / 400)];
    const odds = Math.exp(-1.3 + 0.4 * Math.sin(7 * site) + hour / 24 + 0.5 * Math.sin(day * (site + 3)));
    return {
      features: ml.Vectors.sparse(124, [site, 100 + hour], [1, 1]),
      label: random.uniform() < odds / (1 + odds),
    };
  });
  const [training, held] = DataFrame.from(rows).randomSplit([0.7, 0.3], 1);
  const size = Math.ceil(training.count() / 30);
  const chunks = Array.from({ length: 30 }, (_, i) => training.slice(i * size, (i + 1) * size));
  const area = async (model) => (await model.evaluate(held)).areaUnderROC;
  const estimator = new LogisticRegression({ regParam: 0.001, elasticNetParam: 0.5 });
  const whole = await estimator.fit(training);
  const least = (await area(whole)) - 0.005;
  expect(await area(await inChunks(estimator.copy({ solver: 'ftrl' }), chunks))).toBeGreaterThan(least);
  const sgd = estimator.copy({ solver: 'sgd', miniBatchFraction: 0.2, maxIter: 20 });
  expect(await area(await inChunks(sgd, chunks))).toBeGreaterThan(least);
  expect(await area(await estimator.copy({ initialModel: whole }).fit(chunks[29]))).toBeLessThan(least - 0.02);
});

describe.each(['multinomial', 'complement', 'bernoulli', 'gaussian'])('%s naive Bayes', (modelType) => {
  test.each([
    [4, false],
    [60, true],
  ])('updates and scans give the whole fit, as classes come and go: %#', async (cols, sparse) => {
    const random = new Random(cols);
    const given = DataFrame.from(makeColumns({ label: 'classes', cols, sparse })).sort('label');
    const binarizer = new ml.Binarizer({ inputCol: 'features', outputCol: 'bits', threshold: 1 });
    const frame = (await binarizer.transform(given)).withColumn('label', (row) => [0, 1, 3][row.label]);
    const featuresCol = modelType === 'bernoulli' ? 'bits' : 'features';
    const estimator = new NaiveBayes({ modelType, featuresCol, weightCol: 'weight', smoothing: 0.5 });
    const whole = bayesTables(await estimator.fit(frame));
    expectClose(bayesTables(await inChunks(estimator, cutAtRandom(frame, random))), whole, 1e-13);
    const ignored = frame.slice(0, 20).withColumn('weight', () => 0);
    const rows = inBatches(ignored.union(frame), { most: 9 });
    expectClose(bayesTables(await estimator.fit(rows)), whole, 1e-13);
    expect(rows.reads).toBe(1);
  });
});

test('a large mean costs gaussian updates no digits, even after a light row far away', async () => {
  const random = new Random(5);
  const rows = Array.from({ length: 200 }, (_, row) => ({
    features: [row < 2 ? 1 : 2 ** 30 + random.below(1000) / 256],
    label: row % 2,
    weight: row < 2 ? 1e-30 : random.uniform(),
  }));
  const [frame, estimator] = [DataFrame.from(rows), new NaiveBayes({ modelType: 'gaussian', weightCol: 'weight' })];
  const chunks = [frame.slice(0, 2), ...cutAtRandom(frame.slice(2, 200), random)];
  const { sigma } = await estimator.fit(frame);
  expectClose((await inChunks(estimator, chunks)).sigma, sigma, 1e-12);
  expectClose((await estimator.fit(ml.scan(() => chunks))).sigma, sigma, 1e-12);
});

describe('a pipeline', () => {
  const rows = Array.from({ length: 90 }, (_, i) => ({
    site: `s${i % 7}`,
    kind: i % 7 < 2 || i % 5 === 0 ? 'a' : 'b',
  }));
  const [first, second] = [rows.slice(0, 40), rows.slice(40)];
  const indexer = new ml.StringIndexer({ inputCol: 'kind', outputCol: 'label' });
  const hasher = new ml.FeatureHasher({ inputCols: ['site'], numFeatures: 64 });
  const logistic = new LogisticRegression({ solver: 'ftrl' });
  const after = new ml.IndexToString({ inputCol: 'prediction', outputCol: 'verdict' });

  test('updates its last predicting stage alone, from rows or a scan, and after a restart', async () => {
    const model = await new Pipeline({ stages: [indexer, hasher, logistic, after] }).fit(first);
    const bytes = model.toBytes();
    const next = await model.update(second);
    const whole = await new Pipeline({ stages: [model.stages[0], hasher, logistic, after] }).fit(rows);
    expect(next.toBytes()).toEqual(whole.toBytes());
    const restarted = await (await loadModel(bytes)).update(ml.scan(() => [second.slice(0, 9), second.slice(9)]));
    expect(restarted.toBytes()).toEqual(whole.toBytes());
    next.stages[1].setNumFeatures(8);
    expect(model.toBytes()).toEqual(bytes);
    await expect(model.update(second.with(5, { site: 's1', kind: 'c' }))).rejects.toMatchObject({ row: 5 });
  });

  test('finds that stage within another pipeline or a tuner', async () => {
    const evaluator = new ml.BinaryClassificationEvaluator();
    const tuner = new ml.TrainValidationSplit({ estimator: new Pipeline({ stages: [hasher, logistic] }), evaluator });
    const model = await new Pipeline({ stages: [indexer, tuner] }).fit(first);
    const flat = await new Pipeline({ stages: [indexer, hasher, logistic] }).fit(first);
    expect((await model.update(second)).stages[1].stages[1].state).toEqual((await flat.update(second)).stages[2].state);
  });

  test('refuses features that were numbered anew', async () => {
    const prepare = async (letters) => {
      const own = [...letters].map((letter, y) => ({ letter, y }));
      return (await new ml.RFormula({ formula: 'y ~ letter' }).fit(own)).transform(own);
    };
    const model = await new ml.LinearRegression({ solver: 'ftrl' }).fit(await prepare('aabc'));
    await model.update(await prepare('caab'));
    await expect(model.update(await prepare('abbc'))).rejects.toThrow(/in "letter", the model has "a" as category 0/);
  });

  test('takes features of which some have lost their names', async () => {
    const own = [...'abc'].map((p, y) => ({ p, q: 'xyz'[y], y }));
    const named = await new ml.VectorAssembler({ inputCols: ['y', 'y'], outputCol: 'v' }).transform(own);
    const formula = () => new ml.RFormula({ formula: 'y ~ v + p + q' });
    const prepare = async (data) => (await formula().fit(data)).transform(data);
    const model = await new ml.LinearRegression({ solver: 'ftrl' }).fit(await prepare(named));
    expect((await model.update(await prepare(named.collect()))).numFeatures).toBe(6);
  });

  test('refuses classes that were numbered anew, and stages that cannot learn', async () => {
    const prepare = async (own) => (await new Pipeline({ stages: [indexer, hasher] }).fit(own)).transform(own);
    const model = await logistic.fit(await prepare(first));
    await expect(model.update(await prepare(rows.slice(0, 3)))).rejects.toThrow(/numbers the classes as "a", "b"/);
    const tree = await new Pipeline({ stages: [indexer, hasher, new ml.DecisionTreeClassifier()] }).fit(first);
    await expect(tree.update(second)).rejects.toThrow(/DecisionTreeClassificationModel: it cannot be updated/);
    await expect((await new Pipeline({ stages: [hasher] }).fit(first)).update(second)).rejects.toThrow(/no stage that/);
  });
});

test('other solvers, bounds and a GPU are errors that say so', async () => {
  const data = pairs([[1], 0], [[2], 1], [[3], 0]);
  const fit = (params) => new LogisticRegression({ maxIter: 2, ...params }).fit(data, quietly);
  await expect((await fit({})).update(data)).rejects.toThrow(/'ftrl' or 'sgd'.*has solver 'auto'/);
  await expect((await fit({})).setSolver('ftrl').update(data)).rejects.toThrow(/lacks the state/);
  await expect((await fit({ solver: 'sgd', upperBoundsOnIntercepts: [0] })).update(data)).rejects.toThrow(/bounds/);
  await expect((await fit({ solver: 'sgd' })).update(data, { backend: 'cuda' })).rejects.toThrow(/on the CPU/);
});
