import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as orthant from '../../src/index.js';
import { pairs } from '../support/data.js';

const { AFTSurvivalRegression, GeneralizedLinearRegression, LogisticRegression, Vectors } = orthant;

const warningsOf = async (estimator, data) => (await estimator.fit(data)).fitInfo.warnings;

describe('a poor fit', () => {
  const features = Array.from({ length: 400 }, (_, i) => [Math.sin(i), Math.cos(3.1 * i)]);
  const real = (size = 1, mean = 0) => ({
    features,
    label: features.map(([a, b], i) => mean + size * (a + b + Math.sin(7.7 * i) / 4)),
    censor: features.map(() => 1),
  });
  const classes = (cut = 0, size = 1) => ({
    features: features.map((row) => row.map((x) => x * size)),
    label: features.map(([a, b], i) => Number(a + b + Math.sin(7.7 * i) > cut)),
  });
  const layers = [2, 4, 2];

  // prettier-ignore
  test.each([
    ['FMRegressor', {}, real(9e4, 39e4), /worse than a constant.*Raise stepSize.*scale the features and the label/, { stepSize: 0.05 }, real()],
    ['FMRegressor', { stepSize: 1e-7 }, real(), /barely moved.*Raise stepSize/, { stepSize: 0.05, miniBatchFraction: 0.2 }, real()],
    ['FMRegressor', {}, real(1e-5), /worse than a constant.*smaller stepSize/],
    ['FMClassifier', { stepSize: 0.05 }, classes(1, 1e-9), /barely moved.*scale the features/, {}, classes(1)],
    ['MultilayerPerceptronClassifier', { layers, solver: 'gd', stepSize: 1e-6 }, classes(), /constant.*Raise stepSize/, { stepSize: 2 }, classes()],
    ['MultilayerPerceptronClassifier', { layers }, classes(0, 1e-9), /barely moved.*scale the features/, {}, classes()],
    ['GBTRegressor', { lossType: 'absolute' }, real(1e3), /barely moved.*Raise stepSize.*scale the label/, {}, real()],
    ['GBTRegressor', { lossType: 'absolute' }, real(1e-3), /worse than a constant.*smaller stepSize/],
    ['GBTRegressor', { stepSize: 1e-5 }, real(), /barely moved.*Raise stepSize/, { stepSize: 0.1 }, real(1e9)],
    ['GBTClassifier', { stepSize: 1e-5 }, classes(), /barely moved.*Raise stepSize/, { stepSize: 0.1 }, classes()],
    ['LinearRegression', { solver: 'gd', stepSize: 1e-8 }, real(), /barely moved.*Raise stepSize/, { stepSize: 0.1, maxIter: 5 }, real()],
    ['LinearRegression', { fitIntercept: false }, real(1, 50), /worse than a constant.*Set fitIntercept/, {}, real()],
    ['LinearRegression', { loss: 'huber', fitIntercept: false }, real(1, 50), /worse than a constant.*Set fitIntercept/, {}, real()],
    ['LogisticRegression', { solver: 'sgd', stepSize: 1e-9, maxIter: 5 }, classes(), /barely moved.*Raise stepSize/, { stepSize: 0.1 }, classes()],
    ['LogisticRegression', { maxIter: 0 }, classes(), /barely moved.*Raise maxIter/, { maxIter: 9, regParam: 9, elasticNetParam: 1 }, classes()],
    ['LogisticRegression', { tol: 1 }, classes(), /barely moved.*Lower tol/, { tol: 0.01 }, classes()],
    ['LinearSVC', { fitIntercept: false }, classes(1.5), /worse than a constant.*Set fitIntercept/, {}, classes()],
    ['GeneralizedLinearRegression', { family: 'poisson', fitIntercept: false }, real(1, 50), /worse than a constant.*Set fitIntercept/, { fitIntercept: true }, real(1, 50)],
    ['AFTSurvivalRegression', { maxIter: 1 }, real(1, 5e3), /worse than a constant.*Raise maxIter/, { maxIter: 100 }, real(1, 5)],
    ['IsotonicRegression', {}, pairs([[1], 3], [[2], 2], [[3], 1]), /is a constant.*isotonic: false/, { isotonic: false }, pairs([[1], 3], [[2], 2])],
  ].map((row) => [...row, undefined, undefined].slice(0, 6)))('%s %j warns, and names what to change', async (type, params, data, message, mended, goodData) => {
    expect(await warningsOf(new orthant[type](params), data)).toEqual([expect.stringMatching(message)]);
    if (mended) expect(await warningsOf(new orthant[type]({ ...params, ...mended }), goodData)).toEqual([]);
  });
});

describe('separation', () => {
  const isSeparable = async (estimator, data) => /separable/.test(await warningsOf(estimator, data));

  /** In a plane, a separating line can be moved until it runs through two of the points. */
  function hasSeparatingLine(points) {
    return points.some(([ax, ay]) =>
      points.some(([bx, by]) => {
        const sides = points.map(([x, y, label]) => (2 * label - 1) * ((bx - ax) * (y - ay) - (by - ay) * (x - ax)));
        return sides.every((side) => side >= 0) && sides.some((side) => side > 0);
      }),
    );
  }

  test.each([
    new LogisticRegression(),
    new LogisticRegression({ family: 'multinomial' }),
    ...['logit', 'probit', 'cloglog'].map((link) => new GeneralizedLinearRegression({ family: 'binomial', link })),
  ])('%s warns exactly when a line separates the points', (estimator) => {
    const point = fc.tuple(fc.nat(3), fc.nat(3), fc.nat(1));
    const corners = [
      [0, 0, 0],
      [3, 1, 1],
      [1, 3, 1],
    ];
    return fc.assert(
      fc.asyncProperty(
        fc.array(point, { minLength: 2, maxLength: 8 }),
        fc.constantFrom(1, 1e-9, 1e9),
        async (more, size) => {
          const points = [...corners, ...more];
          const data = pairs(...points.map(([x, y, label]) => [[x * size, y], label]));
          expect(await isSeparable(estimator, data)).toBe(hasSeparatingLine(points));
        },
      ),
      { seed: 15, numRuns: 150 },
    );
  });

  /** Noise, and a category of which the last has no column of its own. */
  function table({ width = 3, count = 3000, isSparse = false }, labelOf) {
    const random = new Random(2);
    const rows = Array.from({ length: count }, (_, i) => {
      const noise = Array.from({ length: width }, () => random.normal());
      const group = i % 100 === 0 ? 2 : i % 2;
      const vector = Vectors.dense([...noise, Number(group === 0), Number(group === 1)]);
      const features = isSparse ? vector.toSparse() : vector;
      return { features, group, censor: 1, ...labelOf(group, random.uniform(), noise[0]) };
    });
    return rows;
  }

  // prettier-ignore
  const CASES = [
    ['a group has one label', new LogisticRegression(), (odd, u, x) => ({ label: Number(odd || u < 1 / (1 + Math.exp(-x))) })],
    ['a group lacks one of three classes', new LogisticRegression(), (odd, u) => ({ label: Math.floor(u * (odd ? 2 : 3)) })],
    ['a group has no counts', new GeneralizedLinearRegression({ family: 'poisson' }), (odd, u) => ({ label: odd ? 0 : Math.floor(4 * u) })],
    ['a group has no event', new AFTSurvivalRegression(), (odd, u) => ({ label: 0.1 + u, censor: Number(!odd) })],
  ];

  test.each(CASES)('%s, be it the reference category or one of many features', async (_, estimator, labelOf) => {
    for (const [shape, odd] of [
      [{}, 2],
      [{ isSparse: true }, 2],
      [{ width: 270, count: 1500 }, 1],
    ]) {
      expect(
        await isSeparable(
          estimator,
          table(shape, (group, ...rest) => labelOf(group === odd, ...rest)),
        ),
      ).toBe(true);
      expect(
        await isSeparable(
          estimator,
          table(shape, (__, ...rest) => labelOf(false, ...rest)),
        ),
      ).toBe(false);
    }
  });

  test('classes that overlap in a few rows are not separable, unless those rows have no weight', async () => {
    const rows = table({}, (_, __, x) => ({ label: Number(x > 0), weight: 1 }));
    const overlap = rows.slice(0, 8).map((row) => ({ ...row, label: 1 - row.label }));
    const estimator = new LogisticRegression({ weightCol: 'weight' });
    expect(await isSeparable(estimator, [...rows, ...overlap])).toBe(false);
    expect(await isSeparable(estimator, [...rows, ...overlap.map((row) => ({ ...row, weight: 0 }))])).toBe(true);
  });

  test('bounds end it only on the side to which the coefficient runs, and a path warns of its last model alone', async () => {
    const data = pairs([[0], 0], [[0], 1], [[1], 1], [[1], 1]);
    const bounded = (bounds) => isSeparable(new LogisticRegression(bounds), data);
    expect(await bounded({ lowerBoundsOnCoefficients: [[0]] })).toBe(true);
    expect(await bounded({ upperBoundsOnCoefficients: [[5]] })).toBe(false);
    const path = await new LogisticRegression().fitPath(data, { regParams: [0, 0.1] });
    expect(path.map((model) => model.fitInfo.warnings.length)).toEqual([1, 0]);
  });

  test('the warning names the feature, and a penalty ends it', async () => {
    const rows = [0, 0, 0, 0, 0, 0, 1, 1].map((rare, i) => ({ x: i % 3, rare, label: rare || i % 2 }));
    const pipeline = (regParam) =>
      new orthant.Pipeline({
        stages: [new orthant.RFormula({ formula: 'label ~ .' }), new LogisticRegression({ regParam })],
      });
    expect(await warningsOf(pipeline(0), rows)).toEqual([expect.stringContaining('feature 1 ("rare")')]);
    expect(await warningsOf(pipeline(0.01), rows)).toEqual([]);
  });
});

describe('a formula\'s "."', () => {
  const { CrossValidator, Pipeline, RegressionEvaluator, RFormula, StandardScaler } = orthant;
  const rows = Array.from({ length: 60 }, (_, i) => ({
    x: Math.sin(i),
    y: 2 + Math.sin(i) + (i % 7) / 9,
    'my w': i % 2,
  }));
  const after = (formula, ...stages) => new Pipeline({ stages: [new RFormula({ formula }), ...stages] });

  test.each([
    ['weightCol', 'LinearRegression', { regParam: 0.1 }],
    ['offsetCol', 'GeneralizedLinearRegression', {}],
    ['censorCol', 'AFTSurvivalRegression', {}],
    ['validationIndicatorCol', 'GBTRegressor', {}],
  ])('warns of a later %s, unless the formula names it', async (param, type, params) => {
    const estimator = new orthant[type]({ ...params, [param]: 'my w' });
    const takes = (warnings) => warnings.filter((message) => message.includes('"."'));
    const model = await after('y ~ .', estimator).fit(rows);
    expect(takes(model.fitInfo.warnings)).toEqual([expect.stringMatching(`"my w".*${param}.*"- \`my w\`"`)]);
    expect(takes(model.stages[1].fitInfo.warnings)).toHaveLength(1);
    for (const formula of ['y ~ . - `my w`', 'y ~ . + `my w`', 'y ~ x + `my w`'])
      expect(takes(await warningsOf(after(formula, estimator), rows))).toEqual([]);
  });

  test('warns through a scaler, without a pipeline, and of the label and the folds', async () => {
    const estimator = new orthant.LinearRegression({ regParam: 0.1, weightCol: 'my w', featuresCol: 'scaled' });
    const prepared = await after('y ~ .', new StandardScaler({ inputCol: 'features', outputCol: 'scaled' })).fit(rows);
    const loaded = await orthant.loadModel(prepared.toBytes());
    expect(await warningsOf(estimator, await loaded.transform(rows))).toEqual([expect.stringContaining('weightCol')]);
    const plain = new orthant.LinearRegression({ regParam: 0.1, labelCol: 'y' });
    expect(await warningsOf(after('~ .', plain), rows)).toEqual([expect.stringMatching(/"y".*labelCol/)]);
    const evaluator = new RegressionEvaluator();
    const tuner = new CrossValidator({ estimator: after('y ~ .', plain), evaluator, foldCol: 'my w', numFolds: 2 });
    expect(await warningsOf(tuner, rows)).toEqual([expect.stringMatching(/"my w".*foldCol/)]);
    const weighted = tuner.copy({ foldCol: '', evaluator: evaluator.copy({ weightCol: 'my w' }) });
    expect(await warningsOf(weighted, rows)).toEqual([expect.stringMatching(/"my w".*weightCol/)]);
  });

  test('warns of the columns that it leaves out, unless the formula subtracts them', async () => {
    const dated = rows.map((row, i) => ({ ...row, day: new Date(i * 864e5), words: ['a'] }));
    const warnings = (formula) => warningsOf(new RFormula({ formula }), dated);
    expect(await warnings('y ~ .')).toEqual([expect.stringContaining('leaves out "day", "words":')]);
    expect(await warnings('y ~ .^2 - words')).toHaveLength(1);
    expect([await warnings('y ~ . - day - words'), await warnings('y ~ x')]).toEqual([[], []]);
  });
});
