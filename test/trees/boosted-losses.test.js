import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { BoostedTreesClassifier, BoostedTreesRegressor, RandomForestClassifier } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { rowsAsCounts } from '../support/estimators.js';

const { abs, exp, log, max } = Math;
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const predictionsOf = async (model, data) => [...(await model.transform(data)).column('prediction')];

/** The label's level and its spread both follow the features. */
function skewedRows(count, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const features = [random.uniform(), random.uniform(), random.uniform()];
    return { features, label: 1e4 * exp(2 * features[0] + (0.2 + 0.6 * features[1]) * random.normal()) };
  });
}

/** As the textbooks have them. */
const LOSSES = {
  squared: (y, f) => (y - f) ** 2,
  absolute: (y, f) => abs(y - f),
  quantile: (y, f) => max(0.7 * (y - f), 0.3 * (f - y)),
  huber: (y, f, limit) => (abs(y - f) <= limit ? (y - f) ** 2 / 2 : limit * (abs(y - f) - limit / 2)),
  poisson: (y, mu) => 2 * (y * log(y / mu) - y + mu),
  gamma: (y, mu) => 2 * (log(mu / y) + y / mu - 1),
  tweedie: (y, mu) => 2 * (-4 * y ** 0.5 + (2 * y) / mu ** 0.5 + 2 * mu ** 0.5),
};

describe.each(Object.keys(LOSSES))('the %s loss', (lossType) => {
  const rows = skewedRows(600, 1);
  const create = (params) => new BoostedTreesRegressor({ lossType, quantile: 0.7, maxIter: 40, ...params });
  const meanLoss = (own, predict, model) =>
    mean(own.map((row) => LOSSES[lossType](row.label, predict(row), model.state.lossSetting)));

  test('is what the fit reports, and falls', async () => {
    const model = await create().fit(rows);
    const [history, loss] = [
      model.summary.objectiveHistory,
      meanLoss(rows, (row) => model.predict(row.features), model),
    ];
    expectClose([history.at(-1), model.evaluateEachIteration(rows).at(-1)], [loss, loss], 1e-8);
    expect(loss).toBeLessThan(0.7 * history[0]);
  });

  test('is least at the value that a group of rows settles on', async () => {
    const grouped = rows.map(({ features, label }) => ({ features: [Number(features[0] > 0.5)], label }));
    const model = await create({ ...rowsAsCounts, stepSize: 1 }).fit(grouped);
    for (const x of [0, 1]) {
      const own = grouped.filter(({ features }) => features[0] === x);
      const [lower, found, higher] = [0.97, 1, 1.03].map((factor) =>
        meanLoss(own, () => factor * model.predict([x]), model),
      );
      expect(found).toBeLessThan(Math.min(lower, higher));
    }
  });

  test.each([1e-170, 1 / 3, 7e160])('gives the same model with the label times %d', async (unit) => {
    // Whole labels make ties between splits.
    const whole = rows.map((row) => ({ ...row, label: Math.ceil(row.label / 1e4) }));
    const estimator = create({ patience: 5, minInfoGain: 1e-4 });
    const shift = ['poisson', 'gamma', 'tweedie'].includes(lossType) ? 0 : -40;
    const moved = await estimator.fit(whole.map((row) => ({ ...row, label: (row.label + shift) * unit })));
    const found = (await predictionsOf(moved, whole)).map((value) => value / unit - shift);
    expectClose(found, await predictionsOf(await estimator.fit(whole), whole), 1e-9);
  });
});

test.each([0.1, 0.5, 0.9])(
  'the %d quantile covers that share of new rows, where they spread little and much',
  async (quantile) => {
    const model = await new BoostedTreesRegressor({ lossType: 'quantile', quantile }).fit(skewedRows(5000, 1));
    const fresh = skewedRows(20_000, 2);
    const coverage = (rows) => mean(rows.map(({ features, label }) => Number(label <= model.predict(features))));
    const standardError = Math.sqrt(quantile * (1 - quantile) * (1 / 5000 + 1 / 20_000));
    expect(abs(coverage(fresh) - quantile)).toBeLessThan(3 * standardError);
    for (const isWide of [false, true])
      expect(abs(coverage(fresh.filter(({ features }) => features[1] > 0.5 === isWide)) - quantile)).toBeLessThan(
        5 * standardError,
      );
  },
);

test('a quantile of a few hundred rows is moved to cover its share too', async () => {
  const [estimator, fresh] = [new BoostedTreesRegressor({ lossType: 'quantile', quantile: 0.9 }), skewedRows(3000, 0)];
  const coverages = [];
  for (let seed = 1; seed <= 6; seed++) {
    const rows = skewedRows(300, seed);
    const model = await estimator.fit(rows);
    coverages.push(mean(fresh.map(({ features, label }) => Number(label <= model.predict(features)))));
    expectClose(model.summary.objectiveHistory.slice(1), model.evaluateEachIteration(rows), 1e-9);
  }
  expect(abs(mean(coverages) - 0.9)).toBeLessThan(0.015);
});

test('the median is found where most labels are 0', async () => {
  const rows = skewedRows(800, 1).map(({ features }) => ({ features, label: features[0] > 0.8 ? 500 : 0 }));
  const model = await new BoostedTreesRegressor({ lossType: 'absolute' }).fit(rows);
  expectClose([model.predict([0.3, 0.5, 0.5]), model.predict([0.95, 0.5, 0.5])], [0, 500], 0.01);
});

test.each(['absolute', 'huber'])('the %s loss is not moved by wild labels', async (lossType) => {
  const rows = skewedRows(1500, 1).map(({ features }, i) => ({ features, label: i % 50 ? 10 * features[0] : 1e9 }));
  const model = await new BoostedTreesRegressor({ lossType, maxIter: 100 }).fit(rows);
  expect(mean(skewedRows(200, 2).map(({ features }) => abs(model.predict(features) - 10 * features[0])))).toBeLessThan(
    0.3,
  );
});

test('the huber loss reaches a group of labels that is far from the others', async () => {
  const rows = skewedRows(1000, 1).map(({ features }) => ({
    features,
    label: (features[0] > 0.7 ? 1000 : 0) + features[1],
  }));
  const model = await new BoostedTreesRegressor({ lossType: 'huber', maxIter: 150 }).fit(rows);
  const errors = rows
    .filter(({ label }) => label > 9)
    .map(({ features, label }) => abs(model.predict(features) - label));
  expect(errors.sort((a, b) => a - b)[errors.length >> 1]).toBeLessThan(5);
});

test.each(['absolute', 'huber', 'squared'])(
  'the %s loss does not depend on the units of the weights',
  async (lossType) => {
    const [estimator, rows] = [
      new BoostedTreesRegressor({ lossType, maxIter: 20, weightCol: 'weight' }),
      skewedRows(600, 1),
    ];
    for (const weightOf of [() => 1, (i) => 1 + (i % 3)]) {
      const fit = (unit) => estimator.fit(rows.map((row, i) => ({ ...row, weight: unit * weightOf(i) })));
      expectClose(await predictionsOf(await fit(0.1), rows), await predictionsOf(await fit(1), rows), 1e-8);
    }
  },
);

test('a constraint is never broken', async () => {
  const shapes = fc.record({
    seed: fc.nat(),
    lossType: fc.constantFrom('logistic', ...Object.keys(LOSSES)),
    monotone: fc.constantFrom([1, 0, 0], [-1, 1, 0], [1, -1, -1]),
    stepSize: fc.constantFrom(0.1, 1),
    regParam: fc.constantFrom(0, 1),
  });
  const property = fc.asyncProperty(shapes, async ({ lossType, ...params }) => {
    const random = new Random(params.seed);
    const point = () => [0, 1, 2].map(() => (random.uniform() < 0.1 ? NaN : random.below(12)));
    const rows = Array.from({ length: 250 }, () => {
      const features = point();
      const score = features.reduce(
        (sum, x, j) => sum + (Math.sin(x + j) + 0.1 * x * params.monotone[j] || 0),
        random.normal(),
      );
      return { features, label: lossType === 'logistic' ? Number(score > 0.5) : exp(score) };
    });
    const kind = lossType === 'logistic' ? BoostedTreesClassifier : BoostedTreesRegressor;
    const model = await new kind({ ...params, lossType, maxIter: 12, numLeaves: 20 }).fit(rows);
    const output = (x) => (lossType === 'logistic' ? model.predictRaw(x).get(1) : model.predict(x));
    const changes = Array.from({ length: 25 }, point).flatMap((x) =>
      params.monotone.flatMap((direction, j) =>
        Array.from({ length: 11 }, (_, value) => direction * (output(x.with(j, value + 1)) - output(x.with(j, value)))),
      ),
    );
    expect(Math.min(...changes)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...changes)).toBeGreaterThan(0);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

describe.each([
  [BoostedTreesClassifier, { maxIter: 5 }],
  [RandomForestClassifier, { numTrees: 3 }],
])('class weights: %#', (kind, params) => {
  const data = makeColumns({ label: 'classes', rows: 300 });
  const fit = (more, columns = data) => new kind({ ...params, ...more }).fit(columns);
  const probabilities = async (model) =>
    (await model.transform(data)).collect().flatMap((row) => row.probability.toArray());

  test('multiply the row weights', async () => {
    const classWeight = [4, 0.5, 2];
    const weight = data.weight.map((own, row) => own * classWeight[data.label[row]]);
    const expected = await fit({ weightCol: 'weight' }, { ...data, weight });
    expect(await probabilities(await fit({ classWeight, weightCol: 'weight' }))).toEqual(await probabilities(expected));
    await expect(fit({ classWeight: [1, 2] })).rejects.toThrow('a value for each of the 3 classes, got 2');
    expect(() => new kind({ classWeight: [1, 0] })).toThrow('classWeight[1] must be greater than 0');
  });

  test('balanced makes the classes equally likely', async () => {
    const everyRow = kind === RandomForestClassifier && { bootstrap: false };
    const model = await fit({ classWeight: 'balanced', maxDepth: 0, ...(everyRow || rowsAsCounts) });
    expectClose(model.predictProbability([0, 0, 0, 0]).toArray(), [1 / 3, 1 / 3, 1 / 3], 1e-9);
  });
});
