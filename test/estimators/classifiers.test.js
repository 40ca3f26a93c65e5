import { describe, expect, test, vi } from 'vitest';
import { javaNormals, xorShiftUniforms } from '../../src/core/spark-random.js';
import {
  FMClassifier,
  FMRegressor,
  LinearRegression,
  LinearSVC,
  LogisticRegression,
  Matrices,
  MultilayerPerceptronClassifier as Mlp,
  NaiveBayes,
  OneVsRest,
} from '../../src/index.js';
import { TrainingData } from '../../src/kernels/training-data.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';

const XOR = pairs([[0, 0], 0], [[0, 1], 1], [[1, 0], 1], [[1, 1], 0]);

test("starting weights come from Spark's and the JVM's generators", () => {
  expect(xorShiftUniforms(0)()).toBe(0.7604953758285915);
  expectClose(Array.from({ length: 2 }, javaNormals(42)), [1.1419053154730547, 0.9194079489827879], 1e-15);
});

describe('the SVM', () => {
  test('finds the widest margin, and predicts 1 only above its threshold', async () => {
    const model = await new LinearSVC({ regParam: 0.01, tol: 1e-10 }).fit(
      pairs([[0], 0], [[1], 0], [[3], 1], [[4], 1]),
    );
    expectClose([model.coefficients, model.intercept], [1, -2], 1e-3);
    const [, margin] = model.predictRaw([3]);
    expect([margin - 1e-9, margin].map((threshold) => model.setThreshold(threshold).predict([3]))).toEqual([1, 0]);
  });

  test.each([LinearSVC, FMClassifier])('takes two classes, as the FM does: %#', async (kind) => {
    await expect(new kind().fit(pairs([[0], 0], [[1], 2]))).rejects.toThrow(/2 in row 1.*OneVsRest/);
  });
});

describe('the MLP', () => {
  test('learns XOR', async () => {
    expect((await new Mlp({ layers: [2, 5, 2] }).fit(XOR)).summary.accuracy).toBe(1);
  });

  test('without a hidden layer it is softmax regression', async () => {
    const data = makeColumns({ label: 'classes' });
    const [network, softmax] = [
      await new Mlp({ layers: [4, 3], tol: 1e-12 }).fit(data),
      await new LogisticRegression({ tol: 1e-12 }).fit(data),
    ];
    expectClose(network.predictProbability([1, 0, 2, 1]), softmax.predictProbability([1, 0, 2, 1]), 1e-6);
  });

  test('goes on from initialWeights', async () => {
    const estimator = new Mlp({ layers: [2, 3, 2], solver: 'gd', maxIter: 3 });
    const resumed = await estimator.copy({ initialWeights: (await estimator.fit(XOR)).weights }).fit(XOR);
    expect(resumed.weights).toEqual((await estimator.copy({ maxIter: 6 }).fit(XOR)).weights);
  });

  test.each([
    [{}, /layers is not set/],
    [{ layers: [3, 2] }, /begins with 3 features, but the data has 2/],
    [{ layers: [2, 1] }, /1 in row 1.*labels 0 to 0/],
    [{ layers: [2, 2], initialWeights: [1] }, /has 1 values, but these layers need 6/],
    [{ layers: [2, 1e5, 1e5] }, /the limit is/],
  ])('%o is an error', async (params, message) => {
    await expect(new Mlp(params).fit(XOR)).rejects.toThrow(message);
  });
});

describe('a factorization machine', () => {
  test.each([1, 0.5])('learns a product of features, from batches of %d of the rows', async (miniBatchFraction) => {
    const { features } = makeColumns({ cols: 2 });
    const data = { features, label: features.toRows().map(([a, b]) => 1 + a - 2 * a * b) };
    const model = await new FMRegressor({ stepSize: 0.03, maxIter: 1500, factorSize: 2, miniBatchFraction }).fit(data);
    const [first, second] = model.factors.toRows();
    expectClose([model.intercept, model.linear, first[0] * second[0] + first[1] * second[1]], [1, 1, 0, -2], 1e-2);
  });

  test('minimises the error of its own predictions, with terms switched off too', async () => {
    const data = makeColumns({ label: 'real' });
    const model = await new FMRegressor({ fitLinear: false, fitIntercept: false, stepSize: 0.1, maxIter: 10 }).fit(
      data,
    );
    expect([model.intercept, model.linear.numNonzeros]).toEqual([0, 0]);
    expectClose(model.summary.objectiveHistory.at(-1), model.summary.meanSquaredError, 1e-12);
  });

  test('says when it diverges', async () => {
    await expect(new FMRegressor({ solver: 'gd', stepSize: 100 }).fit(makeColumns({ label: 'real' }))).rejects.toThrow(
      /diverged.*smaller/,
    );
  });
});

describe('naive Bayes', () => {
  const data = pairs([[1, 0], 0], [[1, 1], 0], [[0, 1], 2]);

  test.each([
    ['multinomial', [(3 / 5) * (3 / 5), (2 / 5) * (1 / 3)]],
    ['bernoulli', [(3 / 5) * (3 / 4) * (2 / 4), (2 / 5) * (1 / 3) * (1 / 3)]],
    ['complement', [3, 5 / 3]],
  ])('%s follows its formula, and a label that no row has is never predicted', async (modelType, [first, last]) => {
    const model = await new NaiveBayes({ modelType }).fit(data);
    expectClose(model.predictProbability([1, 0]), [first / (first + last), 0, last / (first + last)]);
  });

  test.each(['multinomial', 'bernoulli', 'complement'])('%s without smoothing stays finite', async (modelType) => {
    const model = await new NaiveBayes({ modelType, smoothing: 0 }).fit(data);
    expect([...model.predictProbability([1, 0])]).toEqual([1, 0, 0]);
  });

  test('a large mean costs a gaussian model no digits', async () => {
    const model = await new NaiveBayes({ modelType: 'gaussian' }).fit(
      pairs(...[0, 2, 5, 9].map((x) => [[1e9 + x], Number(x > 2)])),
    );
    expectClose(model.sigma, [1, 4], 1e-8);
  });

  test('values that the model cannot take are errors, in prediction too', async () => {
    await expect(new NaiveBayes().fit(pairs([[1], 0], [[-1], 1]))).rejects.toThrow(/-1 in row 1.*'gaussian'/);
    const model = await new NaiveBayes({ modelType: 'bernoulli' }).fit(data);
    expect(() => model.predict([0, 2])).toThrow(/feature 1 is 2.*only 0 and 1/);
    await expect(model.transform({ features: Matrices.csr(1, 2, [0, 1], [0], [3]) })).rejects.toThrow(/3 in row 0/);
  });
});

describe('one-vs-rest', () => {
  const data = makeColumns({ label: 'classes' });

  test.each([
    new LinearSVC(),
    new NaiveBayes(),
    new FMClassifier({ stepSize: 0.05, maxIter: 5 }),
    new Mlp({ layers: [4, 2] }),
  ])("scores each class by that class's own model: %#", async (classifier) => {
    const model = await new OneVsRest({ classifier }).fit(data);
    const alone = await classifier.fit({ ...data, label: data.label.map((label) => Number(label === 2)) });
    expect(model.predictRaw([1, 0, 2, 1]).get(2)).toBe(alone.predictRaw([1, 0, 2, 1]).get(1));
  });

  test('holds the features once', async () => {
    const linear = vi.spyOn(TrainingData.prototype, 'evaluate');
    await new OneVsRest({ classifier: new LinearSVC({ maxIter: 1 }) }).fit(data);
    expect(new Set(linear.mock.contexts).size).toBe(3);
    expect(new Set(linear.mock.contexts.map(({ runner }) => runner.held)).size).toBe(1);
    linear.mockRestore();
  });

  test('takes only a classifier', () => {
    expect(() => new OneVsRest({ classifier: new LinearRegression() })).toThrow(
      /classifier must be one of orthant's classifiers/,
    );
  });
});
