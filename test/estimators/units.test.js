import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import {
  AFTSurvivalRegression,
  GeneralizedLinearRegression,
  LinearRegression,
  LogisticRegression,
  StandardScaler,
  Vectors,
} from '../../src/index.js';
import { FAMILIES } from '../../src/predictors/glm.js';
import { expectClose } from '../support/close.js';
import { pairs } from '../support/data.js';

const GLMS = [
  ...Object.entries(FAMILIES).flatMap(([family, { links }]) => links.map((link) => ({ family, link }))),
  ...[[1.5], [1.5, 0], [1.2, 1], [3]].map(([variancePower, linkPower]) => ({
    family: 'tweedie',
    variancePower,
    linkPower,
  })),
];

const MODELS = [
  ...GLMS.map((params) => [GeneralizedLinearRegression, { ...params, maxIter: 100 }]),
  ...['normal', 'l-bfgs', 'gd'].map((solver) => [LinearRegression, { solver }]),
  [LinearRegression, { loss: 'huber' }],
  [AFTSurvivalRegression, {}],
  [LogisticRegression, { family: 'binomial' }],
];

function sample(seed, { family, variancePower }) {
  const random = new Random(seed);
  const wait = () => -Math.log(1 - random.uniform());
  const features = Array.from({ length: 150 }, () => [
    random.uniform(),
    1 + random.uniform(),
    Math.round(random.uniform()),
  ]);
  const label = features.map(([a, b, c]) => {
    const mean = Math.exp(0.5 + 0.6 * a + 0.2 * b - 0.3 * c);
    if (family === 'binomial') return Number(6 * random.uniform() < mean);
    if (family !== 'poisson' && !(variancePower < 2)) return (mean * (wait() + wait() + wait())) / 3;
    let count = 0;
    for (let time = wait(); time < mean; time += wait()) count++;
    return count;
  });
  return { features, label, censor: label.map(() => Number(random.uniform() < 0.8)) };
}

const unit = fc
  .oneof(fc.integer({ min: -40, max: 40 }), fc.integer({ min: -600, max: 600 }))
  .map((tenths) => 10 ** (tenths / 10));

test.each(MODELS.map(([kind, params]) => [kind.name, params, kind]))(
  '%s %j fits alike in any units',
  (_, params, kind) =>
    fc.assert(
      fc.asyncProperty(fc.nat(1000), unit, fc.tuple(unit, unit, unit), async (seed, anyUnit, featureUnits) => {
        const labelUnit = params.family === 'binomial' ? 1 : anyUnit;
        const data = sample(seed, params);
        const features = data.features.map((row) => row.map((x, j) => x * featureUnits[j]));
        const plain = await new kind(params).fit(data);
        const scaled = await new kind(params).fit({ ...data, features, label: data.label.map((y) => y * labelUnit) });
        const score = (model, row) => model.predictProbability?.(row).values[1] ?? model.predict(row);
        expectClose(
          features.map((row) => score(scaled, row) / labelUnit),
          data.features.map((row) => score(plain, row)),
          2e-5,
        );
        expect(scaled.fitInfo.stopReason).toBe(plain.fitInfo.stopReason);
        // Poisson's variance does have a unit.
        expect(scaled.fitInfo.warnings.filter((text) => !/overdispersed/.test(text))).toEqual([]);
      }),
      { seed: 15, numRuns: 12 },
    ),
);

test.each(GLMS.filter(({ family }) => family !== 'binomial'))(
  "%j gives two groups' means, and the same tests, in any units",
  async (params) => {
    const fit = (size) =>
      new GeneralizedLinearRegression(params).fit(
        pairs(...[1, 2, 9, 3, 10, 50].map((y, i) => [[Number(i > 2)], y * size])),
      );
    const plain = await fit(1);
    for (const size of [1e-30, 1e-7, 1e7, 1e30]) {
      const model = await fit(size);
      expectClose([model.predict([0]) / size, model.predict([1]) / size], [4, 21], 1e-7);
      // The Poisson family's dispersion is fixed, so its errors depend on the size of the counts.
      const factor = params.family === 'poisson' ? Math.sqrt(size) : 1;
      expectClose(model.summary.tValues[0] / factor, plain.summary.tValues[0], 1e-3);
    }
  },
);

test.each([
  [{ family: 'poisson', link: 'log', fitIntercept: false }, (size, offset) => offset + Math.log(size)],
  [{ family: 'poisson', link: 'log' }, (_, offset) => offset],
  [{ family: 'gamma', link: 'inverse' }, (size, offset) => offset / size],
  [{ family: 'gamma', link: 'inverse', fitIntercept: false }, (size, offset) => offset / size],
])('%j carries its offset and its history into other units', async (params, offsetIn) => {
  const data = sample(3, params);
  const fit = async (size) => {
    const own = {
      ...data,
      label: data.label.map((y) => y * size),
      offset: data.label.map((_, i) => offsetIn(size, (i % 5) / 50)),
    };
    const { summary } = await new GeneralizedLinearRegression({ ...params, offsetCol: 'offset' }).fit(own);
    expectClose(summary.objectiveHistory.at(-1), summary.deviance / 300, 1e-8, 0);
    return Array.from(summary.predictions.column('prediction'), (mean) => mean / size);
  };
  for (const size of [1e-12, 1e12]) expectClose(await fit(size), await fit(1), 1e-6);
});

test('counts under the root and identity links, which have several optima, find the same one in any units', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(0, 0, 1, 4, 9, 14), { minLength: 6, maxLength: 12 }),
      fc.constantFrom('sqrt', 'identity'),
      async (counts, link) => {
        const fit = async (size) => {
          const data = pairs(...[3, ...counts].map((y, i) => [[i], y * size]));
          return (await new GeneralizedLinearRegression({ family: 'poisson', link }).fit(data)).summary.deviance / size;
        };
        for (const size of [0.25, 128]) expectClose(await fit(size), await fit(1), 1e-5);
      },
    ),
    { seed: 15, numRuns: 60 },
  ));

test.each(GLMS.filter(({ family }) => family !== 'binomial'))(
  '%j above 4,096 features fits alike in any units',
  async (params) => {
    const data = sample(5, params);
    const means = async (labelUnit, featureUnit) => {
      const features = data.features.map((row) =>
        Vectors.sparse(
          5000,
          [0, 1, 2],
          row.map((x) => x * featureUnit),
        ),
      );
      const model = await new GeneralizedLinearRegression(params).fit({
        features,
        label: data.label.map((y) => y * labelUnit),
      });
      return features.map((row) => model.predict(row) / labelUnit);
    };
    const plain = await means(1, 1);
    for (const units of [
      [1e-12, 1e9],
      [300, 1e-9],
      [1e12, 1],
    ])
      expectClose(await means(...units), plain, 2e-5);
  },
);

test('a penalised GLM goes on to its optimum when its coefficients are small', async () => {
  const data = sample(4, { family: 'gamma' });
  const estimator = new GeneralizedLinearRegression({ family: 'gamma', regParam: 0.1 });
  const large = { ...data, label: data.label.map((y) => y * 1e8) };
  expectClose(
    (await estimator.fit(large)).predict([0.5, 1, 0]) / 1e8,
    (await estimator.fit(data)).predict([0.5, 1, 0]),
    1e-6,
  );
});

test('labels whose squares underflow are not taken for a constant', async () => {
  const model = await new LinearRegression().fit(pairs([[0], 1e-200], [[1], 3e-200], [[2], 5e-200]));
  expectClose(model.coefficients.values[0] * 1e200, 2);
  expect(model.fitInfo.warnings).toEqual([]);
});

test.each([
  ['underflows', (i) => [1e-170, -1e-170][i % 2], /Feature 1 is too small to be told from a constant/],
  ['underflows in a few rows', (i) => (i % 9 === 1 ? 1e-200 : 0), /Feature 1 is too small to be told from a constant/],
  ['is rounding', (i) => [0.3, 0.1 + 0.2][i % 2], /Feature 1 varies only in its last digits/],
])('a feature whose spread %s gets a warning', async (_, value, message) => {
  const rows = Array.from({ length: 40 }, (__, i) => [Math.sin(i), value(i), 0, 7]);
  const label = rows.map((__, i) => Number(i % 7 < 3));
  const stages = [
    new LinearRegression({ regParam: 0.1 }),
    new LogisticRegression({ regParam: 0.1 }),
    new StandardScaler({ inputCol: 'features', outputCol: 'scaled' }),
  ];
  for (const features of [rows, rows.map((row) => Vectors.dense(row).toSparse())]) {
    for (const stage of stages)
      expect((await stage.fit({ features, label })).fitInfo.warnings).toEqual([expect.stringMatching(message)]);
  }
});

test.each(['normal', 'l-bfgs'])('squares that overflow only with their weights stop the %s solver', async (solver) => {
  const features = Array.from({ length: 40 }, (_, i) => [Math.sin(i), 1e8 * (i % 3)]);
  const frame = { features, label: features.map((_, i) => i % 7), weight: features.map(() => 1e300) };
  await expect(new LinearRegression({ solver, weightCol: 'weight' }).fit(frame)).rejects.toThrow(
    /feature 1 is so large that its square overflows/,
  );
});
