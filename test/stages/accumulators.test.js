// Feature stages fit the same from a scan, or from blocks of rows, as from all of them.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { finishNow } from '../../src/core/run.js';
import { Accumulator, FeatureEstimator } from '../../src/framework/accumulator.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { cutScan } from '../support/cut-scan.js';
import { newRun } from '../support/data.js';
import { sampleRows } from '../support/samples.js';

const rows = sampleRows(120).map((row, i) => ({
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
  wide: ml.Vectors.sparse(
    400,
    i % 7
      ? [
          [row.count, 1 + row.flag],
          [100 + i, row.b],
        ]
      : [],
  ),
}));
const frame = ml.DataFrame.from(rows);

const on = (inputCol, more) => ({ inputCol, outputCol: 'out', ...more });
const each = (inputCols, more) => ({ inputCols, outputCols: inputCols.map((name) => `${name}_`), ...more });

const ESTIMATORS = [
  ...['dense', 'sparse', 'wide'].flatMap((name) => [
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
          selectionThreshold: 3,
        }),
    ),
  ]),
  ...['mean', 'median', 'mode'].map((strategy) => new ml.Imputer(each(['gap', 'late', 'size'], { strategy }))),
  ...['frequencyDesc', 'alphabetAsc'].map(
    (stringOrderType) => new ml.StringIndexer(each(['text', 'count', 'late'], { stringOrderType })),
  ),
  new ml.OneHotEncoder(each(['size', 'count'])),
  new ml.NumberParser(each(['gap', 'text'], { handleInvalid: 'keep' })),
  new ml.RFormula({ formula: 'colour ~ text * a + dense + factor(size) + poly(late, 2)' }),
  new ml.CountVectorizer(on('words', { minDF: 0.2 })),
  new ml.QuantileDiscretizer(each(['gap', 'late'], { numBuckets: 7 })),
  new ml.RFormula({ formula: 'real ~ . - wide - words - text' }),
  new ml.ChiSqSelector({ featuresCol: 'wide', labelCol: 'flag', outputCol: 'out', selectorType: 'fpr', fpr: 0.2 }),
  new ml.ChiSqSelector({ featuresCol: 'kinds', labelCol: 'classes', outputCol: 'out', numTopFeatures: 2 }),
  new ml.TargetEncoder(each(['size', 'count'], { labelCol: 'binary' })),
  new ml.TargetEncoder(on('size', { labelCol: 'late', targetType: 'continuous' })),
];

test('every feature estimator is here', () => {
  const all = Object.values(ml).filter((kind) => kind.prototype instanceof FeatureEstimator);
  expect(new Set(ESTIMATORS.map(({ constructor }) => constructor))).toEqual(new Set(all));
});

/** The same but for rounding, number by number. */
function expectAlike(found, expected, tolerance = 1e-12) {
  if (typeof expected === 'number') return expectClose(found, expected, tolerance, 1e-2);
  if (typeof expected !== 'object' || expected === null) return expect(found).toBe(expected);
  if (ArrayBuffer.isView(expected) && found.length === expected.length)
    return expected.forEach((own, i) => own === found[i] || expectAlike(found[i], own, tolerance));
  if (Object.keys(found).join() !== Object.keys(expected).join()) expect(found).toEqual(expected);
  for (const key of Object.keys(expected))
    if (found[key] !== expected[key]) expectAlike(found[key], expected[key], tolerance);
}

const learnt = (model) => model.state ?? model.anyParams;

/** What a fit learns or refuses, and its warnings. */
async function outcome(estimator, input) {
  const warnings = [];
  const result = await estimator.fit(input, { onWarning: (text) => warnings.push(text) }).then(
    (model) => ({ state: learnt(model) }),
    ({ message, row, place }) => {
      if (input.passes && row !== undefined) expect(place).toMatch(/^batch \d+, row \d+$/);
      return { error: message.replace(/\.?( The row is at .*)?$/, '') };
    },
  );
  return { ...result, warnings };
}

const PCAS = ['dense', 'sparse'].map((name) => new ml.PCA(on(name, { k: 2 })));
const sorted = ml.DataFrame.from(rows.toSorted((a, b) => a.size - b.size || b.real - a.real));

test.each([...ESTIMATORS, ...PCAS])('a scan gives the model of a frame in one pass: %s', async (estimator) => {
  for (const [source, sizes] of [
    [frame, [1, 1, 2, 9]],
    [rows, [7, 30, 1]],
    [sorted, [3, 0, 17]],
  ]) {
    const [cut, whole] = [cutScan(source, ...sizes), await outcome(estimator, source)];
    expect(whole.error).toBeUndefined();
    expectAlike(await outcome(estimator, cut), whole);
    expect(cut.passes).toBe(1);
  }
});

test.each(ESTIMATORS)('an accumulator learns the same however the rows are cut: %s', async (estimator) => {
  const { state } = await outcome(estimator, frame);
  const cuts = fc.array(fc.integer({ min: 0, max: 120 }), { maxLength: 12 });
  fc.assert(
    fc.property(cuts, (inner) => {
      const edges = [0, ...inner.toSorted((a, b) => a - b), 120];
      const accumulator = estimator.accumulator(newRun());
      edges.slice(1).forEach((end, i) => finishNow(accumulator.add(frame.slice(edges[i], end))));
      expectAlike(learnt(estimator.modelOf(finishNow(accumulator.finish()))), state);
    }),
    { seed: 1, numRuns: 5 },
  );
});

describe('a scan gives the errors and warnings of a frame', () => {
  const readers = (name) =>
    [...ESTIMATORS, ...PCAS].filter(({ anyParams: { inputCol, inputCols = [], featuresCol, labelCol } }) =>
      [inputCol, ...inputCols, featuresCol, labelCol].includes(name),
    );
  const inRow = (cell) => (own, i) => (i === 97 ? cell : own);

  test.each([
    ['NaN', 'wide', inRow(ml.Vectors.sparse(400, [[5, NaN]])), /NaN in row 97, feature 5/],
    ['infinity', 'dense', inRow([1, Infinity, 7, 0]), /Infinity in row 97, feature 1/],
    ['no vector', 'sparse', inRow(null), /null in row 97/],
    ['no label', 'classes', inRow(null), /null in row 97/],
    ['no index', 'count', inRow(0.5), /0.5 in row 97/],
    ['no values', 'late', () => null, /every value is missing/],
    ['an underflow', 'dense', (_, i) => [i, 0, i === 97 ? 1e-200 : 0, i % 3], /Feature 2 is too small/],
    ['an underflow between batches', 'dense', (_, i) => [i, i < 60 ? 0 : 1e-200, 0, i % 3], /Feature 1 is too small/],
    ['an overflow between batches', 'dense', (_, i) => [i, i < 60 ? 0 : 1e200, 0, i % 3], /feature 1 is so large/],
  ])('for %s', async (_, name, change, pattern) => {
    const changed = ml.DataFrame.from(rows.map((row, i) => ({ ...row, [name]: change(row[name], i) })));
    const said = [];
    for (const estimator of readers(name)) {
      const [whole, cut] = [await outcome(estimator, changed), await outcome(estimator, cutScan(changed, 12))];
      expect([cut.error, cut.warnings]).toEqual([whole.error, whole.warnings]);
      said.push(whole.error, ...whole.warnings);
    }
    expect(said.join()).toMatch(pattern);
  });

  test('for one word among numbers', async () => {
    const spoilt = rows.map(({ real }, i) => ({ real, x: i === 97 ? 'n/a' : String(i) }));
    const { warnings } = await outcome(new ml.RFormula({ formula: 'real ~ x' }), cutScan(spoilt, 9));
    expect(warnings).toEqual([expect.stringMatching(/Nearly every category is a number: .* row 97 is "n\/a"/)]);
  });
});

test.each([
  ['spread', 6, (i) => 1e6 + Math.sin(i) + i / 3000],
  ['constant for long', 3, (i) => Math.max(0, (i >> 10) - 4)],
  ['few', 3, (i) => i >> 12],
  ['infinite', 2, (i) => (i === 5 ? Infinity : i)],
  ['huge', 2, (i) => i * 1e200],
])('orthogonal polynomials need not keep values that are %s', async (_, degree, valueAt) => {
  const values = ml.DataFrame.from({ x: new Float64Array(10_000).map((__, i) => valueAt(i)) });
  const formula = new ml.RFormula({ formula: `~ poly(x, ${degree})` });
  expectAlike(await outcome(formula, cutScan(values, 700)), await outcome(formula, values), 1e-10);
});

test.each([
  ['name ~ a', 2],
  ['real ~ name + a', 2],
  ['grows ~ a', 1],
  ['real ~ grows', 1],
])('the formula %s takes a type that shows only in later batches, in %i passes', async (formula, passes) => {
  const part = (own, more) => ml.DataFrame.from(own).withColumn('name', more.name).withColumn('grows', more.grows);
  let count = 0;
  const source = ml.scan(function* () {
    count++;
    yield part(rows.slice(0, 2), { name: [null, null], grows: Int32Array.of(1, 2) });
    yield part(rows.slice(2, 4), { name: ['x', 'y'], grows: [0.5, 3] });
  });
  const estimator = new ml.RFormula({ formula });
  const whole = part(rows.slice(0, 4), { name: [null, null, 'x', 'y'], grows: [1, 2, 0.5, 3] });
  expect([(await estimator.fit(source)).state, count]).toEqual([(await estimator.fit(whole)).state, passes]);
});

test('small batches of wide vectors are measured together', () => {
  const sizes = [];
  const learner = { gathers: { featuresCol: 'wide' }, merge: (a, b) => a + b, finish: (all) => all };
  const accumulator = new Accumulator({
    ...learner,
    *measure(block) {
      yield sizes.push(block.count());
      return block.count();
    },
  });
  for (let row = 0; row < 120; row += 2) finishNow(accumulator.add(frame.slice(row, row + 2)));
  expect(finishNow(accumulator.finish())).toBe(120);
  expect(sizes.length).toBeLessThan(15);
});

test('blocks of other widths, and no rows at all, are errors', () => {
  const accumulator = new ml.StandardScaler(on('x')).accumulator(newRun());
  expect(() => finishNow(accumulator.finish())).toThrow(/no rows/);
  finishNow(accumulator.add(ml.DataFrame.from([{ x: [1, 2] }])));
  expect(() => finishNow(accumulator.add(ml.DataFrame.from([{ x: [1] }])))).toThrow(/the sizes 2 and 1/);
});
