// The pipelines of autoPipeline, from the fit to a served model.
import { describe, expect, test } from 'vitest';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { report } from '../../src/plot.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { inBatches } from '../support/batches.js';
import { expectClose } from '../support/close.js';
import { bytesOf, written } from '../support/files.js';
import { dollars, houses } from '../support/messy.js';
import { runOnnx } from '../support/onnx.js';

const quiet = { onWarning() {} };
const [training, heldOut] = [houses(), houses(150, 2)];
const unlabelled = ml.DataFrame.from(heldOut).drop('price').collect();
const relabelled = (rows, label) => rows.map(({ price, ...row }) => ({ ...row, price: label(price) }));
const band = (price) => (price < 330_000 ? 'low' : price < 450_000 ? 'middle' : 'high');
const fitted = async (rows, options) =>
  (await ml.autoPipeline(rows, { label: 'price', ...quiet, ...options })).fit(rows, quiet);
const outputs = async (model, rows, name) => [...(await model.transform(rows, quiet)).column(name)];

describe.each([
  [undefined, 0.8],
  [new ml.LinearRegression(), 0.8],
  [new ml.GeneralizedLinearRegression({ family: 'gamma', link: 'log' }), 0.8],
  [new ml.FMRegressor(), 0.75],
  [new ml.RandomForestRegressor(), 0.7],
  [new ml.GBTRegressor(), 0.65],
  [new ml.DecisionTreeRegressor(), 0.6],
])('house prices by %s', (estimator, least) => {
  test('get a sound score in their own units, also served', async () => {
    const model = await fitted(training, { estimator });
    const predicted = await outputs(model, heldOut, 'prediction');
    const mean = heldOut.reduce((total, { price }) => total + price, 0) / heldOut.length;
    const squares = (guess) => heldOut.reduce((total, { price }, i) => total + (price - guess(i)) ** 2, 0);
    expect(1 - squares((i) => predicted[i]) / squares(() => mean)).toBeGreaterThan(least);
    const served = await loadServed(model.toBytes());
    expect(unlabelled.map((row) => served.predictRow(row).prediction)).toEqual(predicted);
    const unknown = Object.fromEntries(Object.keys(heldOut[0]).map((name) => [name, null]));
    for (const row of [unknown, { ...heldOut[0], city: 'Alta', agent: 'new', tax: 1200, blurb: '' }])
      expect(served.predictRow(row).prediction).toBeGreaterThan(0);
  });
});

test.each([
  undefined,
  new ml.LogisticRegression(),
  new ml.LinearSVC({ maxIter: 30 }),
  new ml.MultilayerPerceptronClassifier(),
  new ml.MultilayerPerceptronClassifier({ layers: [1, 5, 2] }),
  new ml.FMClassifier(),
  new ml.NaiveBayes(),
  new ml.NaiveBayes({ modelType: 'bernoulli' }),
  new ml.NaiveBayes({ modelType: 'gaussian' }),
  new ml.RandomForestClassifier(),
  new ml.GBTClassifier({ maxIter: 5 }),
  new ml.OneVsRest({ classifier: new ml.LogisticRegression() }),
  new ml.CalibratedClassifier({ classifier: new ml.LinearSVC({ maxIter: 10 }), numFolds: 2 }),
])('three classes by %s', async (estimator) => {
  const before = String(estimator);
  const [model, rows] = [await fitted(relabelled(training, band), { estimator }), relabelled(heldOut, band)];
  const predicted = await outputs(model, rows, 'predictedLabel');
  const accuracy = predicted.filter((own, i) => own === rows[i].price).length / rows.length;
  expect(accuracy).toBeGreaterThan(0.5);
  expect((await model.evaluate(rows, quiet)).accuracy).toBeCloseTo(accuracy, 12);
  expect(String(estimator)).toBe(before);
});

test.each([
  [0, 1],
  [false, true],
  [-1, 1],
  [2, 10],
  ['no', 'yes'],
  [7n, 2n ** 60n],
])('the labels %s and %s stay as they are, though the second is commoner', async (rare, common) => {
  const rows = Array.from({ length: 60 }, (_, i) => ({ x: i + 0.5, price: i < 15 ? rare : common }));
  const model = await fitted(rows, { estimator: new ml.LogisticRegression() });
  expect(model.stages.at(-2).coefficients.toArray()[0]).toBeGreaterThan(0);
  for (const own of [model, await ml.loadModel(model.toBytes()), await loadServed(model.toBytes())]) {
    expect([0, 59].map((x) => own.predictRow({ x }).predictedLabel)).toEqual([rare, common]);
    expect(own.predictRow({ x: 59 }).probability.toArray()[1]).toBeGreaterThan(0.9);
  }
});

test('notes in a few rows cost no row', async () => {
  const rows = training.map((row, i) => ({ ...row, notes: i % 20 ? null : `call ${'ab'[i % 3] ?? 'c'}` }));
  const model = await fitted(rows, { estimator: new ml.LinearRegression() });
  expect(model.stages.at(-1).summary.numInstances).toBe(rows.length);
});

test("the table's own names are never taken", async () => {
  const names = [
    'prediction',
    'predictedLabel',
    'probability',
    'label',
    'features',
    'city index',
    'city_index',
    'scaled',
  ];
  const extra = (i) => Object.fromEntries(names.map((name, j) => [name, (i * (j + 2)) % 19]));
  const rows = relabelled(training, band).map((row, i) => ({ ...row, ...extra(i) }));
  const pipeline = await ml.autoPipeline(rows, { label: 'price', estimator: new ml.LogisticRegression(), ...quiet });
  expect(pipeline.report.outputCol).toBe('predictedLabel_');
  expect(pipeline.report.warnings.join()).toContain('"prediction", so the model\'s output is named "prediction_"');
  const output = (await pipeline.fit(rows, quiet)).predictRow(rows[1]);
  expect(output).toMatchObject({ ...extra(1), predictedLabel_: expect.stringMatching(/low|middle|high/) });
});

describe.each([
  ['classes', band, '?', ml.LogisticRegression, new ml.MulticlassClassificationEvaluator()],
  ['amounts', dollars, '?', ml.LinearRegression, new ml.RegressionEvaluator()],
  ['numbers', Number, NaN, ml.LinearRegression, new ml.RegressionEvaluator({ labelCol: 'price' })],
])('rows without a label, among %s', (_, label, mark, Kind, evaluator) => {
  const rows = relabelled(training, label).map((row, i) => (i % 10 ? row : { ...row, price: i % 20 ? null : mark }));
  const labelled = rows.filter((_, i) => i % 10);
  const estimator = new Kind();
  const design = () => ml.autoPipeline(rows, { label: 'price', estimator });

  test('are predicted, but neither trained on nor scored', async () => {
    const pipeline = await design();
    const [model, clean] = [await pipeline.fit(rows, quiet), await pipeline.fit(labelled, quiet)];
    expect(model.fitInfo.warnings).toEqual([expect.stringContaining('40 rows have no label in column "price"')]);
    const predicted = await outputs(model, rows, 'prediction');
    expect(predicted).toHaveLength(rows.length);
    expect(predicted).toEqual(await outputs(clean, rows, 'prediction'));
    const warnings = [];
    const { figures } = await model.evaluate(rows, { onWarning: (message) => warnings.push(message) });
    expect(figures).toEqual((await model.evaluate(labelled)).figures);
    expect(warnings).toEqual([expect.stringContaining('(40 of 400)')]);
    await expect(model.evaluate(ml.DataFrame.from(rows).drop('price'))).rejects.toMatchObject({ column: 'price' });
  });

  test('are left out of a report', async () => {
    expect(await report(await (await design()).fit(rows, quiet), rows)).toContain('360');
  });

  test('are treated alike on a scan', async () => {
    const [pipeline, batches] = [await design(), inBatches(ml.DataFrame.from(rows), { most: 150 })];
    const [model, scanned] = [await pipeline.fit(rows, quiet), await pipeline.fit(batches, quiet)];
    expectClose(await outputs(scanned, rows, 'prediction'), await outputs(model, rows, 'prediction'), 1e-6);
    expectClose((await model.evaluate(batches, quiet)).figures, (await model.evaluate(rows, quiet)).figures);
  });

  test('do not stop a tuner', async () => {
    const tuner = new ml.CrossValidator({
      estimator: await design(),
      estimatorParamMaps: new ml.ParamGridBuilder().addGrid(estimator, 'regParam', [1e9, 0.01]).build(),
      evaluator,
      numFolds: 2,
    });
    const { bestModel } = await tuner.fit(rows, quiet);
    expect(bestModel.stages.find((stage) => stage.hasParam('regParam')).getRegParam()).toBe(0.01);
  });
});

test('a class that training lacked is predicted like any row, and left out of a score with a warning', async () => {
  const model = await fitted(relabelled(training, band), { estimator: new ml.LogisticRegression() });
  const [rows, warnings] = [relabelled(heldOut, band).with(0, { ...heldOut[0], price: 'palace' }), []];
  expect(await outputs(model, rows, 'predictedLabel')).toHaveLength(rows.length);
  await model.evaluate(rows, { onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/not trained on \(1 of 150\)/)]);
});

test('the columns that an estimator reads for itself are no features', async () => {
  const rows = training.map((row, i) => ({ ...row, censor: Number(i % 5 > 0), weight: 1 + (i % 3) }));
  for (const [estimator, name] of [
    [new ml.AFTSurvivalRegression(), 'censor'],
    [new ml.LinearRegression({ weightCol: 'weight' }), 'weight'],
  ]) {
    const model = await fitted(rows, { estimator });
    expect(model.stages.at(-1).featureNames.filter((own) => own.includes(name))).toEqual([]);
  }
});

test('a gap that tells the label is a feature of a linear model', async () => {
  const rows = training.map(({ area }, i) => ({ area: i % 2 ? area : null, price: i % 2 && area ? 'a' : 'b' }));
  const model = await fitted(rows, { estimator: new ml.LogisticRegression() });
  expect((await model.evaluate(rows)).accuracy).toBe(1);
});

test('a binomial GLM predicts the probability of the second text', async () => {
  const rows = relabelled(training, (price) => (price > 400_000 ? 'yes' : 'no'));
  const model = await fitted(rows, { estimator: new ml.GeneralizedLinearRegression({ family: 'binomial' }) });
  expect(model.predictRow({ ...rows[0], area: 200, city: 'Oslo' }).prediction).toBeGreaterThan(0.9);
});

test('a file, and a later one that spells its numbers otherwise, give what their rows give', async () => {
  const read = async (rows) => ml.readCsv(await written(ml.writeCsv, rows));
  const model = await fitted(await read(training), { estimator: new ml.LinearRegression() });
  const bare = heldOut.map((row) => ({
    ...row,
    tax: Number(row.tax.replace(/\D/g, '')) || null,
    rate: parseFloat(row.rate),
  }));
  const expected = await outputs(
    await fitted(training, { estimator: new ml.LinearRegression() }),
    heldOut,
    'prediction',
  );
  for (const rows of [heldOut, bare, await read(heldOut), await read(bare)])
    expectClose(await outputs(model, rows, 'prediction'), expected);
});

test('where training had numbers or booleans, text may spell them or mark a gap', async () => {
  const rows = training.map(({ area, price }, i) => ({
    area,
    zip: 1111 * (i % 3),
    flag: i % 2 > 0,
    price: Number(price > 4e5),
  }));
  const model = await fitted(rows, { estimator: new ml.LogisticRegression() });
  const typed = [
    { area: 80.5, zip: 1111, flag: true, price: 1 },
    { area: null, zip: null, flag: null, price: null },
  ];
  const spelt = [
    { area: '80.5', zip: '01111', flag: 'TRUE', price: '1' },
    { area: '?', zip: '', flag: '?', price: '?' },
  ];
  const expected = await outputs(model, typed, 'probability');
  const file = await ml.readCsv(bytesOf('area;zip;flag;price\n80,5;01111;TRUE;1\n?;;?;?\n'), { decimal: ',' });
  for (const given of [spelt, file]) expect(await outputs(model, given, 'probability')).toEqual(expected);
  for (const own of [model, await loadServed(model.toBytes())]) {
    expectClose(
      spelt.map((row) => own.predictRow(row).probability),
      expected,
      0,
    );
    expect(() => own.predictRow({ ...spelt[0], area: '$80' })).toThrow(/"\$80".*numbers in training/);
  }
});

test("a score never compares the model's indices with the table's own label or prediction", async () => {
  const rows = training.map(({ price }, i) => ({ x: price, prediction: i % 2, label: price > 4e5 ? 1 : 2 }));
  const pipeline = await ml.autoPipeline(rows, {
    label: 'label',
    estimator: new ml.DecisionTreeClassifier(),
    ...quiet,
  });
  const evaluator = new ml.MulticlassClassificationEvaluator({ metricName: 'accuracy' });
  const tuned = await new ml.CrossValidator({ estimator: pipeline, evaluator, numFolds: 2 }).fit(rows, quiet);
  expect(tuned.avgMetrics[0]).toBeGreaterThan(0.95);
  const warnings = [];
  evaluator
    .setPredictionCol('prediction_')
    .evaluate(await tuned.transform(rows), { onWarning: (own) => warnings.push(own) });
  expect(warnings).toEqual([expect.stringContaining('Set labelCol')]);
});

test('four rows are enough', async () => {
  const frame = await ml.readCsv(bytesOf('size,kind,price\n1,a,low\n2,a,low\n8,b,high\n9,b,high\n'));
  expect((await fitted(frame)).predictRow({ size: 1, kind: 'a' }).predictedLabel).toMatch(/low|high/);
});

describe('export', () => {
  const label = (price) => Number(price > 400_000) + 4;
  const [rows, held] = [relabelled(training, label), relabelled(heldOut, label).filter(({ city }) => city)];

  test.each([undefined, new ml.LogisticRegression()])('to ONNX takes amounts as numbers, for %s', async (estimator) => {
    const model = await fitted(rows, { estimator, exclude: ['sold', 'blurb', 'rate'] });
    const found = await runOnnx(
      toOnnx(model),
      held.map((row) => ({ ...row, tax: Number(row.tax.replace(/[$,]/g, '')) })),
    );
    expect(found.predictedLabel).toEqual(await outputs(model, held, 'predictedLabel'));
  });

  test('to ONNX names every column of a date at once', async () => {
    const model = await fitted(rows, { estimator: new ml.DecisionTreeClassifier(), exclude: ['blurb'] });
    const inputs = model.stages.find((stage) => stage instanceof ml.DateFeatures).getOutputCols();
    expect(() => toOnnx(model)).toThrow(`inputs: ["${inputs.join('", "')}"]`);
    expect(toOnnx(model, { inputs }).length).toBeGreaterThan(0);
  });

  test("to Spark's folder comes back the same", async () => {
    const model = await fitted(rows, { estimator: new ml.LogisticRegression(), exclude: ['sold', 'tax', 'rate'] });
    const loaded = await ml.loadModel(sparkFiles(model.toSaved()));
    expect(await outputs(loaded, unlabelled, 'predictedLabel')).toEqual(
      await outputs(model, relabelled(heldOut, label), 'predictedLabel'),
    );
  });
});
