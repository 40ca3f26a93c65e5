import { describe, expect, test } from 'vitest';
import * as orthant from '../../src/index.js';
import { expectClose } from '../support/close.js';

const { BinaryClassificationEvaluator: Binary, MulticlassClassificationEvaluator: Multiclass } = orthant;
const { CrossValidator, DataFrame, LinearRegression, LogisticRegression, Pipeline, RegressionEvaluator } = orthant;
const { RFormula, StringIndexer, VectorAssembler } = orthant;

/** Each text is a fold's labels, which the features give away. */
function folded(...folds) {
  return folds.flatMap((labels, fold) =>
    Array.from(labels, (digit, i) => {
      const [a, b] = [1, 2].map((own) => Number(Number(digit) === own) + i / 1000);
      return { a, b, features: [a, b], label: Number(digit), name: 'xyz'[digit], fold };
    }),
  );
}

const logistic = (params) => new LogisticRegression({ regParam: 0.001, ...params });
const tune = (estimator, evaluator, rows, params) =>
  new CrossValidator({ estimator, evaluator, foldCol: 'fold', collectSubModels: true, ...params }).fit(rows);

test.each([
  [new Binary(), 1],
  [new Binary({ metricName: 'areaUnderPR' }), 1],
  [new Multiclass({ metricName: 'recallByLabel', metricLabel: 1 }), 1],
  [new Multiclass({ metricName: 'falsePositiveRateByLabel' }), 0],
])('%s leaves out a fold whose held-out rows have one class', async (evaluator, perfect) => {
  const model = await tune(logistic(), evaluator, folded('0011', '0011', '0000'));
  expect([model.avgMetrics, model.stdMetrics, model.subModels.length]).toEqual([[perfect], [0], 3]);
  expect(model.fitInfo.warnings).toEqual([expect.stringMatching(/undefined for fold 2, because in its held-out part/)]);
});

test('r² leaves out a fold whose label is constant', async () => {
  const model = await tune(
    new LinearRegression({ regParam: 1e-9 }),
    new RegressionEvaluator({ metricName: 'r2' }),
    folded('0120', '2210', '1111'),
  );
  expectClose(model.avgMetrics, [1], 1e-4);
});

test('rows without weight do not count as a class', async () => {
  const rows = folded('0011', '0011', '0001').map((row) => ({ ...row, w: Number(row.fold < 2 || row.label === 0) }));
  expect((await tune(logistic(), new Binary({ weightCol: 'w' }), rows)).avgMetrics).toEqual([1]);
});

describe('a class that only one fold has', () => {
  const rows = folded('00011122', '001111', '000011');
  const source = DataFrame.from(rows).drop('label', 'features');
  const assembler = new VectorAssembler({ inputCols: ['a', 'b'] }).setOutputCol('features');
  const thresholds = [1, 1, 1];

  test.each(
    Object.entries({
      'a number': [logistic({ thresholds }), rows],
      'a number, for a tree': [new orthant.DecisionTreeClassifier({ thresholds }), rows],
      'a number, for naive Bayes': [new orthant.NaiveBayes({ modelType: 'gaussian' }), rows],
      'a number in a formula': [
        new Pipeline({ stages: [new RFormula({ formula: 'y ~ a + b' }), logistic({ thresholds })] }),
        source.withColumn(
          'y',
          rows.map((row) => row.label),
        ),
      ],
      'text in a formula': [
        new Pipeline({ stages: [new RFormula({ formula: 'name ~ a + b' }), logistic({ thresholds })] }),
        source,
      ],
      'indexed text': [
        new Pipeline({
          stages: [new StringIndexer({ inputCol: 'name', outputCol: 'label' }), assembler, logistic({ thresholds })],
        }),
        source,
      ],
    }),
  )('neither stops nor skews a search when it is %s', async (_, [estimator, data]) => {
    expect((await tune(estimator, new Multiclass({ metricName: 'accuracy' }), data)).avgMetrics).toEqual([1]);
    const model = await tune(estimator, new Multiclass({ metricName: 'logLoss' }), data);
    expect(model.avgMetrics[0]).toBeLessThan(0.05);
    expect(model.fitInfo.warnings).toEqual([expect.stringMatching(/fold 0 leaves out.*lack the class "(2|2.0|z)"/)]);
  });

  test('every fold indexes the classes as the final model does', async () => {
    const stages = [new StringIndexer({ inputCol: 'name', outputCol: 'label' }), assembler, logistic()];
    const model = await tune(new Pipeline({ stages }), new Multiclass(), source);
    for (const [tried] of model.subModels) expect(tried.stages[0].labels).toEqual(model.bestModel.stages[0].labels);
  });
});

test('a fold that has one class to train on is left out', async () => {
  const model = await tune(logistic(), new Multiclass({ metricName: 'accuracy' }), folded('0011', '000', '000'));
  expect(model.avgMetrics).toEqual([1]);
  expect(model.fitInfo.warnings[0]).toMatch(/undefined for fold 0, because its training rows lack the class "1.0"/);
});

test('a search with no fold to score says so, and its model saves', async () => {
  const model = await tune(logistic(), new Binary(), folded('00', '11', '00', '11'), { numFolds: 4 });
  expect((await orthant.loadModel(model.toBytes())).avgMetrics).toEqual([NaN]);
  expect(model.fitInfo.warnings.at(-1)).toMatch(/No fold could be scored/);
});

test("a fold for which your own evaluator gives NaN is left out, and a trial fit's warning is passed on", async () => {
  class Size extends orthant.Evaluator {
    evaluate(frame) {
      return frame.count() === 5 ? NaN : frame.count();
    }
  }
  const stalled = logistic();
  const estimatorParamMaps = new orthant.ParamGridBuilder().addGrid(stalled, 'maxIter', [50, 0]).build();
  const model = await tune(stalled, new Size(), folded('0011', '00111', '011011'), { estimatorParamMaps });
  expect(model.avgMetrics).toEqual([5, 5]);
  expect(model.fitInfo.warnings).toEqual([
    expect.stringMatching(/fold 1, because the evaluator gave NaN/),
    expect.stringMatching(/^In a trial fit.*barely moved/),
  ]);
});

test("an evaluator by itself gives Spark's value for an undefined metric, and warns", () => {
  const messages = [];
  const area = new Binary().evaluate(
    { label: [0, 0], rawPrediction: [0.1, 0.7] },
    { onWarning: (text) => messages.push(text) },
  );
  expect([area, messages]).toEqual([0, ['The metric areaUnderROC is undefined, because every row has the label 0.']]);
});

describe("an error gives the row of the user's frame", () => {
  const good = DataFrame.from(
    Array.from({ length: 90 }, (_, i) => ({ x: Math.sin(i), kind: 'ab'[i % 2], label: i % 3, w: 1 })),
  );
  const spoilt = (name, value) => good.withColumn(name, (row, i) => (i === 77 ? value : row[name]));
  const fitted = (...first) =>
    new Pipeline({
      stages: [...first, new RFormula({ formula: 'label ~ x + kind' }), new LinearRegression({ weightCol: 'w' })],
    });
  const tuners = (estimator, evaluator = new RegressionEvaluator()) => [
    ...[0, 1, 2].map((seed) => new CrossValidator({ estimator, evaluator, seed })),
    new CrossValidator({ estimator: new orthant.TrainValidationSplit({ estimator, evaluator }), evaluator }),
  ];
  const expectRow = (work, column) =>
    expect(work).rejects.toMatchObject({
      name: 'DataError',
      column,
      row: 77,
      message: expect.stringContaining('in row 77'),
    });

  test.each([
    ['x', null],
    ['w', -1],
    ['kind', 'rare'],
    ['label', Infinity],
  ])('for %s = %s in a tuner', async (name, value) => {
    for (const tuner of tuners(fitted())) await expectRow(tuner.fit(spoilt(name, value)), name);
  });

  test('after stages that drop or reorder rows, and in a frame that was cut from another', async () => {
    class Thinner extends orthant.Transformer {
      async transform(frame) {
        return frame
          .slice(1)
          .filter((row) => row.x > -0.9)
          .sort('x');
      }
    }
    const skipper = orthant.StringIndexerModel.fromLabels(['b'], {
      inputCol: 'kind',
      outputCol: 'i',
      handleInvalid: 'skip',
    });
    await expectRow(fitted(new Thinner(), skipper).fit(spoilt('w', -1)), 'w');
    const longer = DataFrame.from([...good.head(5), ...spoilt('w', -1)]);
    for (const cut of [longer.slice(5), longer.filter((_, i) => i >= 5)])
      for (const tuner of tuners(fitted(skipper))) await expectRow(tuner.fit(cut), 'w');
  });
});
