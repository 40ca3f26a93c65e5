import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { shapleyValues } from '../support/reference-tree.js';

const inOrder = (model, { contributions }) => model.featureNames.map((name) => contributions[name]);

test("a tree's contributions are the Shapley values of the definition", async () => {
  const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 0, max: 12 }), async (seed, maxDepth) => {
    const random = new Random(seed);
    const point = () => Array.from({ length: 5 }, () => (random.uniform() < 0.1 ? NaN : random.normal()));
    const rows = Array.from({ length: 80 }, () => ({
      features: point(),
      label: random.normal(),
      weight: random.uniform(),
    }));
    const model = await new ml.GBTRegressor({ maxDepth, maxIter: 2, weightCol: 'weight' }).fit(rows);
    const x = point();
    const [first, second] = model.trees.map((tree) => shapleyValues(tree.rootNode, x));
    expectClose(
      inOrder(model, model.explain(x)),
      first.map((value, j) => value + 0.1 * second[j]),
      1e-12,
      1,
    );
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

const probability = (model, x, label) => model.predictProbability(x).get(label);
const raw = (model, x, label) => model.predictRaw(x).get(label);
const prediction = (model, x) => model.predict(x);
const logOfPrediction = (model, x) => Math.log(model.predict(x));
const everyRow = { subsamplingRate: 1 };

test.each([
  ['DecisionTreeClassifier', 'classes', { maxDepth: 30 }, probability],
  ['RandomForestClassifier', 'binary', {}, probability],
  ['GBTClassifier', 'binary', {}, raw],
  ['DecisionTreeRegressor', 'real', { maxDepth: 30 }, prediction],
  ['RandomForestRegressor', 'real', {}, prediction],
  ['GBTRegressor', 'real', {}, prediction],
  ['BoostedTreesClassifier', 'binary', everyRow, raw],
  ['BoostedTreesClassifier', 'classes', everyRow, raw],
  ['BoostedTreesRegressor', 'real', { ...everyRow, lossType: 'quantile' }, prediction],
  ['BoostedTreesRegressor', 'count', { ...everyRow, lossType: 'poisson' }, logOfPrediction],
  ['LinearRegression', 'real', {}, prediction],
  ['LogisticRegression', 'binary', {}, raw],
  ['LogisticRegression', 'classes', {}, raw],
  ['LinearSVC', 'binary', {}, raw],
  ['GeneralizedLinearRegression', 'count', { family: 'poisson' }, logOfPrediction],
  ['AFTSurvivalRegression', 'time', {}, logOfPrediction],
])('%s on %s labels: contributions add up to the output, in a column too', async (name, label, params, outputOf) => {
  const data = makeColumns({ label });
  const fitted = await new ml[name]({ ...params, contributionsCol: 'shares' }).fit(data);
  const model = await ml.loadModel(fitted.toBytes());
  const rows = (await model.transform(data)).collect();
  for (const { features, shares, prediction: predicted } of rows.slice(0, 20)) {
    const explanation = model.explain(features);
    expect(explanation.label).toBe({ classes: predicted, binary: 1 }[label]);
    expect(shares.toArray()).toEqual([...inOrder(model, explanation), explanation.base]);
    expectClose(
      [explanation.value, shares.dot([1, 1, 1, 1, 1])],
      Array(2).fill(outputOf(model, features, explanation.label)),
      1e-12,
      1,
    );
    if (model.numClasses)
      expectClose([model.explain(features, { label: 0 }).value], [outputOf(model, features, 0)], 1e-12, 1);
  }
  if (name.includes('Forest')) return;
  // The base is the mean output in training. A forest's trees each saw other rows.
  const mean = rows.reduce((sum, row) => sum + outputOf(model, row.features, 1), 0) / rows.length;
  expectClose([model.explain(rows[0].features, { label: model.numClasses ? 1 : undefined }).base], [mean], 1e-12, 1);
});

test('a pipeline explains a row object by its features names, the largest first', async () => {
  const rows = [
    [1, 'a'],
    [2, 'b'],
    [3, 'a'],
    [6, 'b'],
  ].map(([x, kind]) => ({ x, kind, y: 2 * x + 10 * (kind === 'a') }));
  const fit = (last) => new ml.Pipeline({ stages: [new ml.RFormula({ formula: 'y ~ x + kind' }), last] }).fit(rows);
  const { contributions, base, value } = (await fit(new ml.LinearRegression())).explain({ x: 4, kind: 'a' });
  expect(Object.keys(contributions)).toEqual(['kind_a', 'x']);
  expectClose([contributions.kind_a, contributions.x, base, value], [5, 2, 11, 18], 1e-12);
  const machine = await fit(new ml.FMRegressor({ stepSize: 0.01 }));
  expect(() => machine.explain({ x: 4, kind: 'a' })).toThrow(/only tree models and linear ones/);
});
