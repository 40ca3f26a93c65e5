// Correlation, PCA, the tests of features and the quantiles, beside their textbook formulas.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { anovaLearner, fValueLearner } from '../../src/features/statistics/f-tests.js';
import { Accumulator } from '../../src/framework/accumulator.js';
import * as ml from '../../src/index.js';
import { leadingEigenvectors } from '../../src/linalg/eigen.js';
import { expectClose } from '../support/close.js';

const on = (more) => ({ inputCol: 'features', outputCol: 'out', ...more });
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
const centred = (values) => values.map((value) => value - mean(values));
const columnsOf = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
const pearson = (a, b) =>
  dot(centred(a), centred(b)) / Math.sqrt(dot(centred(a), centred(a)) * dot(centred(b), centred(b)));
const ranks = (values) => values.map((x) => sum(values.map((other) => (other < x ? 1 : other === x ? 0.5 : 0))));

const random = new Random(5);
const label = Array.from({ length: 90 }, (_, i) => i % 3);
const rows = label.map((y) => [
  y + random.normal(),
  random.below(4) - 1,
  random.below(2) * (y + 1),
  1 + random.uniform(),
]);
const columns = columnsOf(rows);

describe.each(['dense', 'sparse'])('%s rows', (layout) => {
  const frameOf = (own, more) => ({
    features: own.map((row) => (layout === 'dense' ? row : ml.Vectors.dense(row).toSparse())),
    label,
    ...more,
  });

  test.each([
    ['pearson', (values) => values],
    ['spearman', ranks],
  ])('%s', async (method, change) => {
    const expected = columns.map((a) => columns.map((b) => pearson(change(a), change(b))));
    expectClose((await ml.Correlation.corr(frameOf(rows), 'features', method)).toRows(), expected, 1e-13);
    const far = rows.map((row) => row.with(1, row[1] + 2 ** 40));
    expectClose((await ml.Correlation.corr(frameOf(far), 'features', method)).toRows(), expected, 1e-13);
  });

  test('a constant feature has the correlation NaN, with a warning', async () => {
    const warnings = [];
    const options = { onWarning: (message) => warnings.push(message) };
    const matrix = await ml.Correlation.corr(frameOf(rows.map(([x]) => [x, 0.1])), 'features', 'pearson', options);
    expect([matrix.toArray(), warnings]).toEqual([[1, NaN, NaN, 1], [expect.stringMatching(/Feature 1 is constant/)]]);
  });

  test("PCA's components are the covariance's eigenvectors, on any backend", async () => {
    const model = await new ml.PCA(on({ k: 4 })).fit(frameOf(rows));
    const scatter = columns.map((a) => columns.map((b) => dot(centred(a), centred(b))));
    const total = sum(scatter.map((row, j) => row[j]));
    for (const [c, component] of model.pc.transpose.toRows().entries()) {
      const stretched = component.map((x) => x * total * model.explainedVariance.get(c));
      expectClose(
        scatter.map((row) => dot(row, component)),
        stretched,
        1e-12,
      );
      expect(Math.max(...component)).toBeGreaterThan(-Math.min(...component));
    }
    const other = await new ml.PCA(on({ k: 4 })).fit(frameOf(rows), { backend: 'tfjs' });
    expect([model.fitInfo.device === 'JavaScript', other.fitInfo.backend]).toEqual([false, 'tfjs']);
    expectClose(other.pc, model.pc, 1e-4);
  });

  test('Summarizer weighs rows, and passes over those without weight', async () => {
    const weight = rows.map((_, i) => i % 4);
    const kept = rows.filter((_, i) => weight[i]);
    const repeated = columnsOf(rows.flatMap((row, i) => Array(weight[i]).fill(row)));
    const freedom = sum(weight) - dot(weight, weight) / sum(weight);
    const expected = {
      mean: repeated.map(mean),
      sum: repeated.map(sum),
      variance: repeated.map((x) => dot(centred(x), centred(x)) / freedom),
      count: kept.length,
      numNonZeros: columnsOf(kept).map((x) => x.filter(Boolean).length),
      max: columnsOf(kept).map((x) => Math.max(...x)),
      normL1: repeated.map((x) => sum(x.map(Math.abs))),
      normL2: repeated.map((x) => Math.hypot(...x)),
    };
    const frame = frameOf(rows.with(0, [1e9, NaN, 0, 0]), { weight });
    const found = await ml.Summarizer.metrics(...Object.keys(expected)).summary(frame, 'features', 'weight');
    expectClose(found, expected, 1e-13);
    expectClose(
      await ml.Summarizer.min(frameOf(rows), 'features'),
      columns.map((x) => Math.min(...x)),
      0,
    );
  });

  test('the chi-square statistic is that of the full table', async () => {
    const kinds = rows.map((row) => [row[1], row[2], 7, 0]);
    const statisticOf = (x) =>
      sum(
        [...new Set(x)].flatMap((value) =>
          [0, 1, 2].map((y) => {
            const expected = x.filter((own) => own === value).length / 3;
            return (x.filter((own, i) => own === value && label[i] === y).length - expected) ** 2 / expected;
          }),
        ),
      );
    const { statistics, degreesOfFreedom, pValues } = await ml.ChiSquareTest.test(frameOf(kinds), 'features', 'label');
    expectClose(statistics, columnsOf(kinds).map(statisticOf), 1e-13);
    expect(degreesOfFreedom).toEqual([6, 6, 0, 0]);
    // With six degrees of freedom the tail has a closed form.
    const tail = (x) => Math.exp(-x / 2) * (1 + x / 2 + x ** 2 / 8);
    statistics.toArray().forEach((x, j) => expectClose(pValues.get(j), tail(x), 1e-12, 0));
    const flat = await ml.ChiSquareTest.test(frameOf(kinds), 'features', 'label', true);
    expect(flat.slice(2).head()).toEqual({ featureIndex: 2, pValue: 1, degreesOfFreedom: 0, statistic: 0 });
  });

  test.each([1, 7])('the F statistics, from %d blocks', (numBlocks) => {
    const frame = ml.DataFrame.from(frameOf(rows));
    const tested = (learner) => {
      const accumulator = new Accumulator(learner({ featuresCol: 'features', labelCol: 'label' }));
      for (let k = 0; k < numBlocks; k++)
        finishNow(accumulator.add(frame.slice((90 * k) / numBlocks, (90 * (k + 1)) / numBlocks)));
      return finishNow(accumulator.finish());
    };
    const scatterOf = (x) => dot(centred(x), centred(x));
    const within = (x) => sum([0, 1, 2].map((y) => scatterOf(x.filter((_, i) => label[i] === y))));
    const anova = columns.map((x) => (scatterOf(x) - within(x)) / 2 / (within(x) / 87));
    const { strengths, pValues } = tested(anovaLearner);
    expectClose(strengths, anova, 1e-12);
    anova.forEach((f, j) => expectClose(pValues[j], (1 + (2 * f) / 87) ** (-87 / 2), 1e-10, 0));
    const squares = columns.map((x) => pearson(x, label) ** 2);
    expectClose(
      tested(fValueLearner).strengths,
      squares.map((own) => (88 * own) / (1 - own)),
      1e-12,
    );
  });

  test('RobustScaler takes the ⌈p·n⌉-th value, and passes over NaN', () => {
    const values = fc.array(fc.constantFrom(0, 0, 0, -2, -1, 1, 3, 8, NaN), { minLength: 1, maxLength: 30 });
    const property = fc.asyncProperty(values, async (x) => {
      const sorted = x.filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
      const fitting = new ml.RobustScaler(on()).fit({ features: frameOf(x.map((value) => [value, 0])).features });
      if (sorted.length === 0)
        return void (await expect(fitting).rejects.toThrow(/feature 0 .* every value is missing/));
      const [{ median, range }, at] = [await fitting, (p) => sorted[Math.ceil(p * sorted.length) - 1]];
      expect([median.toArray(), range.toArray()]).toEqual([
        [at(0.5), 0],
        [at(0.75) - at(0.25), 0],
      ]);
    });
    return fc.assert(property, { seed: 1, numRuns: 60 });
  });

  const selector = (labelType, featureType = 'continuous') =>
    new ml.UnivariateFeatureSelector({ outputCol: 'out', featureType, labelType, selectionThreshold: 3 });

  test.each([
    (frame) => ml.Correlation.corr(frame, 'features'),
    (frame) => ml.Correlation.corr(frame, 'features', 'spearman'),
    (frame) => ml.ChiSquareTest.test(frame, 'features', 'label'),
    (frame) => ml.Summarizer.max(frame, 'features'),
    (frame) => new ml.PCA(on({ k: 1 })).fit(frame),
    (frame) => new ml.IDF(on()).fit(frame),
    (frame) => new ml.VarianceThresholdSelector({ outputCol: 'out' }).fit(frame),
    (frame) => selector('categorical').fit(frame),
    (frame) => selector('continuous').fit(frame),
  ])('NaN, null and no rows are errors: %s', async (measure) => {
    await expect(measure(frameOf(rows.with(41, [1, 1, NaN, 1])))).rejects.toThrow(/has NaN in row 41, feature 2/);
    const frame = frameOf(rows);
    await expect(measure({ ...frame, features: frame.features.with(7, null) })).rejects.toThrow(/has null in row 7/);
    await expect(measure(ml.DataFrame.from(frame).slice(0, 0))).rejects.toThrow(/no rows/);
  });

  test.each([['categorical'], ['continuous'], ['categorical', 'categorical']])(
    'a constant feature is selected last, and the strongest first where p-values underflow: %s',
    async (...types) => {
      const labels = Array.from({ length: 6000 }, (_, i) => i % 3);
      const features = labels.map((y, i) => [5, i % 11 ? y : 1, i % 97 ? y : 1, y]);
      const model = await selector(...types).fit({ features: frameOf(features).features, label: labels });
      expect(model.selectedFeatures).toEqual([3, 2, 1]);
      expect(model.predictRow({ features: [5, 6, 7, 8] }).out.toArray()).toEqual([6, 7, 8]);
      expect(() => model.predictRow({ features: [5, 6, 7, 8, 9] })).toThrow(/takes 4 features, but the data has 5/);
    },
  );
});

test('eigenvectors are orthonormal also for repeated eigenvalues, a low rank and uneven scales', () => {
  const shape = fc.record({
    n: fc.integer({ min: 1, max: 25 }),
    rank: fc.integer({ min: 1, max: 30 }),
    kind: fc.nat(3),
    seed: fc.nat(),
  });
  const check = ({ n, rank, kind, seed }) => {
    const own = new Random(seed);
    const entry = (j, i) =>
      [own.normal(), own.normal() * 10 ** (j % 9), Number(i % n === j), Number(i % n === j) - 1 / (n + 1)][kind];
    const factors = Array.from({ length: n }, (_, j) => Array.from({ length: rank }, (_zero, i) => entry(j, i)));
    const trace = sum(factors.map((row) => dot(row, row)));
    const matrix = factors.map((a) => factors.map((b) => dot(a, b) / trace));
    const { values, vectors } = finishNow(leadingEigenvectors(Float64Array.from(matrix.flat()), n, n));
    const all = ml.Matrices.rowMajor(n, n, vectors).transpose.toRows();
    expectClose(
      all.map((a) => all.map((b) => dot(a, b))),
      all.map((a) => all.map((b) => Number(a === b))),
      1e-13,
    );
    all.forEach((v, c) =>
      expectClose(
        matrix.map((row) => dot(row, v)),
        v.map((x) => x * values[c]),
        1e-14,
        1,
      ),
    );
    expect([...values]).toEqual([...values].sort((a, b) => b - a));
  };
  fc.assert(fc.property(shape, check), { seed: 2, numRuns: 200 });
});

test.each([1e4, 1e9, 1e18].flatMap((spread) => [0, 1, 3].map((place) => [spread, place])))(
  'a feature with the spread %d at place %d costs the other components no digits',
  async (spread, place) => {
    const small = rows.map(([a, b, c]) => [a, a + b, c - a]);
    const large = rows.map((row) => row[3] + row[0] / 9);
    // Beside so large a feature, the others count by what it does not explain of them.
    const residuals = columnsOf(small).map((x) =>
      x.map((value, i) => value - (large[i] * dot(centred(x), centred(large))) / dot(centred(large), centred(large))),
    );
    const expected = (await new ml.PCA(on({ k: 3 })).fit({ features: columnsOf(residuals) })).pc.toRows();
    const features = small.map((row, i) => row.toSpliced(place, 0, spread * large[i]));
    const { pc } = await new ml.PCA(on({ k: 4 })).fit({ features });
    expectClose(
      pc
        .toRows()
        .toSpliced(place, 1)
        .map((row) => row.slice(1)),
      expected,
      1e-12 + 100 / spread ** 2,
    );
  },
);

test("Summarizer adds whole numbers exactly, and IDF's rare features have Spark's docFreq", async () => {
  const digits = new Random(1);
  const features = Array.from({ length: 49 }, () => Array.from({ length: 30 }, () => digits.below(10)));
  expect((await ml.Summarizer.sum({ features }, 'features')).toArray()).toEqual(columnsOf(features).map(sum));
  expect(
    (
      await new ml.IDF(on({ minDocFreq: 2 })).fit({
        features: [
          [1, 1],
          [1, 0],
          [0, 0],
        ],
      })
    ).docFreq,
  ).toEqual([2, 0]);
});

test.each([
  [{ k: 5 }, rows, /k must be at most the 4 features/],
  [{}, rows, /k is not set/],
  [{ k: 1 }, [[1, 2]], /at least two rows/],
  [{ k: 1 }, rows.map(() => [0.1, 2]), /every feature is constant/],
  [{ k: 1 }, Array(3).fill(ml.Vectors.sparse(1e6, [7], [1])), /takes at most 4,096/],
])('PCA with %j refuses what it cannot do', (params, features, message) =>
  expect(new ml.PCA(on(params)).fit({ features })).rejects.toThrow(message),
);

test('QuantileDiscretizer finds exact quantiles of a long column, and warns when some are equal', async () => {
  const x = Float64Array.from(new Random(3).permutation(200_000));
  const warnings = [];
  const discretizer = new ml.QuantileDiscretizer({ inputCols: ['x', 'flat'], outputCols: ['a', 'b'], numBuckets: 4 });
  const model = await discretizer.fit(
    { x, flat: x.map((value) => (value % 2 ? -0 : NaN)) },
    { onWarning: (own) => warnings.push(own) },
  );
  expect(model.getSplitsArray()).toEqual([
    [-Infinity, 49_999, 99_999, 149_999, Infinity],
    [-Infinity, 0, Infinity],
  ]);
  expect(warnings).toEqual([expect.stringMatching(/"flat" are equal, so it has 2 buckets and not 4/)]);
  await expect(discretizer.fit({ x: [1], flat: [null] })).rejects.toThrow(
    /"flat" has no quantiles: every value is missing/,
  );
});

test('a selector that keeps nothing warns, and its output can be joined with others', async () => {
  const stages = [
    new ml.VarianceThresholdSelector({ outputCol: 'none', varianceThreshold: 99 }),
    new ml.VectorAssembler({ inputCols: ['none', 'label'], outputCol: 'out' }),
  ];
  const model = await new ml.Pipeline({ stages }).fit({ features: rows, label });
  expect(model.fitInfo.warnings).toEqual([expect.stringMatching(/None of the 4 features is selected/)]);
  expect((await ml.loadModel(model.toBytes())).predictRow({ features: rows[0], label: 2 }).out.toArray()).toEqual([2]);
});

test('continuous values in a chi-square test are an error', async () => {
  const x = Array.from({ length: 10_002 }, (_, i) => i);
  await expect(ml.ChiSquareTest.test({ f: x.map((own) => [own]), y: x.map(() => 0) }, 'f', 'y')).rejects.toThrow(
    /feature 0 .* more than 10,000/,
  );
  await expect(ml.ChiSquareTest.test({ f: x.map(() => [1]), y: x }, 'f', 'y')).rejects.toThrow(
    /"y" has more than 10,000/,
  );
});

test('wide sparse rows stay sparse through every stage', async () => {
  const features = label.map((y, i) => ml.Vectors.sparse(200_000, [y, 100 + 2000 * i], [2, 1 + y]));
  const stages = [
    new ml.IDF(on()),
    new ml.Normalizer(on()),
    new ml.MaxAbsScaler(on()),
    new ml.RobustScaler(on()),
    new ml.ElementwiseProduct(on({ scalingVec: new Float64Array(200_000).fill(2) })),
    new ml.VectorSlicer(on({ indices: [199_999, 2, 1, 0] })),
    new ml.Interaction({ inputCols: ['features', 'label'], outputCol: 'out' }),
    new ml.ChiSqSelector({ outputCol: 'out' }),
    new ml.VarianceThresholdSelector({ outputCol: 'out' }),
  ];
  for (const stage of stages) {
    const model = await new ml.Pipeline({ stages: [stage] }).fit({ features, label });
    expect((await model.transform({ features, label })).column('out').get(1).indices.length).toBeLessThanOrEqual(2);
  }
});

test('Normalizer neither overflows nor underflows', async () => {
  const features = [1e200, 1e-200].map((unit) => [3 * unit, -4 * unit]);
  for (const { out } of await new ml.Normalizer(on()).transform({ features })) expectClose(out, [0.6, -0.8], 1e-15);
});

test('VectorSizeHint refuses, skips or overlooks other vectors', async () => {
  const count = async (size, handleInvalid) =>
    (
      await new ml.VectorSizeHint({ inputCol: 'v', size, handleInvalid }).transform({ v: [[1, 2], null, [3, 4]] })
    ).count();
  expect([await count(2, 'skip'), await count(3, 'skip'), await count(3, 'optimistic')]).toEqual([2, 0, 3]);
  await expect(count(2, 'error')).rejects.toThrow(/null in row 1/);
  await expect(new ml.VectorSizeHint({ inputCol: 'v', size: 3 }).transform({ v: [[1, 2]] })).rejects.toThrow(
    /the size 2, not 3/,
  );
});
