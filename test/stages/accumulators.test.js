// Feature stages fit the same from blocks of rows as from all of them.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { finishNow } from '../../src/core/run.js';
import { FeatureEstimator } from '../../src/framework/accumulator.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { newRun } from '../support/data.js';
import { sampleRows } from '../support/samples.js';

const frame = ml.DataFrame.from(
  sampleRows(120).map((row, i) => ({
    ...row,
    late: i < 60 ? null : row.a,
    words: row.text.split(' ').concat(i > 100 ? ['late', 'late'] : []),
    kinds: [row.size, row.flag, row.count, i >> 6],
    dense: [1e9 + row.a, row.size, 7, i >> 5],
    sparse: ml.Vectors.sparse(
      4,
      i < 50
        ? [
            [0, row.b + 1],
            [1, -2],
          ]
        : [[2, row.size + 1]],
    ),
  })),
);

const on = (inputCol, more) => ({ inputCol, outputCol: 'out', ...more });
const each = (inputCols, more) => ({ inputCols, outputCols: inputCols.map((name) => `${name}_`), ...more });

const ESTIMATORS = [
  ...['dense', 'sparse'].flatMap((name) => [
    new ml.StandardScaler(on(name)),
    new ml.MinMaxScaler(on(name)),
    new ml.VectorIndexer(on(name, { maxCategories: 4 })),
    new ml.MaxAbsScaler(on(name)),
    new ml.RobustScaler(on(name, { upper: 0.9 })),
    new ml.IDF(on(name)),
    new ml.VarianceThresholdSelector({ featuresCol: name, outputCol: 'out', varianceThreshold: 1 }),
    ...[
      ['categorical', 'classes'],
      ['continuous', 'real'],
    ].map(
      ([labelType, labelCol]) =>
        new ml.UnivariateFeatureSelector({
          featuresCol: name,
          outputCol: 'out',
          featureType: 'continuous',
          labelType,
          labelCol,
        }),
    ),
  ]),
  ...['mean', 'median', 'mode'].map((strategy) => new ml.Imputer(each(['gap', 'late', 'size'], { strategy }))),
  ...['frequencyDesc', 'alphabetAsc'].map(
    (stringOrderType) => new ml.StringIndexer(each(['text', 'count', 'late'], { stringOrderType })),
  ),
  new ml.OneHotEncoder(each(['size', 'count'])),
  new ml.RFormula({ formula: 'colour ~ text * a + dense + factor(size) + poly(late, 2)' }),
  new ml.CountVectorizer(on('words', { minDF: 0.2 })),
  new ml.QuantileDiscretizer(each(['gap', 'late'], { numBuckets: 7 })),
  new ml.ChiSqSelector({ featuresCol: 'kinds', labelCol: 'classes', outputCol: 'out', numTopFeatures: 2 }),
  new ml.TargetEncoder(each(['size', 'count'], { labelCol: 'binary' })),
];

test('every feature estimator is here', () => {
  const all = Object.values(ml).filter((kind) => kind.prototype instanceof FeatureEstimator);
  expect(new Set(ESTIMATORS.map(({ constructor }) => constructor))).toEqual(new Set(all));
});

test.each(ESTIMATORS)('%s', async (estimator) => {
  const learnt = (model) => model.state ?? model.anyParams;
  const whole = learnt(await estimator.fit(frame));
  const cuts = fc.array(fc.integer({ min: 0, max: 120 }), { maxLength: 12 });
  fc.assert(
    fc.property(cuts, fc.nat(12), (inner, split) => {
      const edges = [0, ...inner.toSorted((a, b) => a - b), 120];
      const [earlier, later] = [estimator.accumulator(newRun()), estimator.accumulator(newRun())];
      edges.slice(1).forEach((end, i) => finishNow((i < split ? earlier : later).add(frame.slice(edges[i], end))));
      finishNow(earlier.merge(later));
      const state = learnt(estimator.modelOf(finishNow(earlier.finish())));
      if (state.std)
        for (const name of ['mean', 'std'])
          state[name].forEach((value, j) => expectClose(value, whole[name][j], 1e-13));
      else if (estimator.anyParams.strategy === 'mean') expectClose(state.surrogates, whole.surrogates, 1e-14);
      else expect(state).toEqual(whole);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('blocks of other widths, and no rows at all, are errors', () => {
  const accumulator = new ml.StandardScaler(on('x')).accumulator(newRun());
  expect(() => finishNow(accumulator.finish())).toThrow(/no rows/);
  finishNow(accumulator.add(ml.DataFrame.from([{ x: [1, 2] }])));
  expect(() => finishNow(accumulator.add(ml.DataFrame.from([{ x: [1] }])))).toThrow(/the sizes 2 and 1/);
});
