// The same stages, on a local frame and on a real cluster.
import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as ml from '../../src/index.js';
import { connect } from '../../src/spark.js';
import { expectAsDescribed } from '../docs/output.js';
import { programsOfKind, runPrograms } from '../docs/programs.js';
import { expectClose, flatten } from '../support/close.js';
import { scratchFolder } from '../support/files.js';
import { addedTo, ODD_SAMPLES, outputsOf, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';
import { startSpark } from '../../scripts/spark-server.mjs';

const rows = sampleRows(300).map((row, i) => ({
  ...row,
  weight: 1 + (i % 3),
  fold: i % 2,
  yes: row.binary === 1,
  none: 0,
  age: i % 9 ? BigInt(i % 4) : null,
}));
const fresh = sampleRows(300, 2);
let server, spark, remote;

beforeAll(async () => {
  server = await startSpark();
  spark = await connect(server.url, { tempDir: server.tempDir });
  remote = await spark.createDataFrame(rows);
}, 900_000);
afterAll(() => spark.close().finally(server.stop));

const stage = (type, params) => ({ type, params });
const features = stage('VectorAssembler', { inputCols: ['a', 'b', 'size'] });
const last = (model) => model.stages.at(-1).bestModel ?? model.stages.at(-1);
const withLast = (name, params) =>
  SAMPLES[name].toSpliced(-1, 1, stage(SAMPLES[name].at(-1).type, { ...SAMPLES[name].at(-1).params, ...params }));

function expectSameOutputs(found, expected, tolerance) {
  expect(Object.keys(found[0]).sort()).toEqual(Object.keys(expected[0]).sort());
  for (const name of Object.keys(expected[0])) {
    const [ours, theirs] = [found, expected].map((outputs) => outputs.flatMap((row) => row[name]));
    if (typeof theirs[0] === 'string') expect(ours).toEqual(theirs);
    else expectClose(ours, theirs, tolerance);
  }
}

const FIGURES =
  `numInstances accuracy weightedFMeasure precisionByLabel areaUnderROC areaUnderPR rootMeanSquaredError meanAbsoluteError r2 r2adj
  explainedVariance devianceResiduals coefficientStandardErrors pValues deviance nullDeviance dispersion aic degreesOfFreedom
  logLikelihood numEvents`.split(/\s+/);

function figuresOf(summary) {
  const read = (name) => {
    try {
      return summary[name];
    } catch (error) {
      expect(error).toBeInstanceOf(ml.UnavailableError);
      return undefined;
    }
  };
  return Object.fromEntries(FIGURES.map((name) => [name, read(name)]).filter(([, value]) => value !== undefined));
}

const RANDOMISED = /^(network|fm-|forest-|cross-validator|train-validation-split)/;
const TIGHT = { tol: 1e-12, maxIter: 300 };
const DETERMINISTIC = {
  ...Object.fromEntries(Object.entries(SAMPLES).filter(([name]) => !RANDOMISED.test(name) && name !== 'components')),
  'class-names': ODD_SAMPLES['class names without help'],
  'means-for-a-tree': SAMPLES['target-encoder'].toSpliced(
    -1,
    1,
    stage('DecisionTreeRegressor', { labelCol: 'real', maxDepth: 2 }),
  ),
  logistic: withLast('logistic', { ...TIGHT, weightCol: 'weight', labelCol: 'yes' }),
  bounded: withLast('bounded', TIGHT),
  linear: withLast('linear', TIGHT),
  'least-squares': [features, stage('LinearRegression', { labelCol: 'real', weightCol: 'weight' })],
  'zero-weights': withLast('gamma', { weightCol: 'size' }),
  'one-class': [features, stage('DecisionTreeClassifier', { labelCol: 'none' })],
  'imputed-integers': [
    stage('Imputer', { inputCol: 'age', outputCol: 'filled' }),
    stage('StringIndexer', { inputCol: 'filled', outputCol: 'index' }),
  ],
  'given-folds': withLast('cross-validator', { foldCol: 'fold' }),
};

test.each(Object.keys(DETERMINISTIC))('%s: Spark fits the same model, with the same summary', async (name) => {
  const pipeline = pipelineOf(DETERMINISTIC[name]);
  const [local, fitted] = [await pipeline.fit(rows), await pipeline.fit(remote)];
  expect(fitted.fitInfo.backend).toBe('spark');
  // Spark's L-BFGS-B, which fits bounds and Huber's loss, stops short of the optimum whatever its tol.
  const stopsShort = name === 'bounded' || name === 'linear';
  const tolerance = stopsShort ? 1e-4 : 1e-6;
  if (stopsShort) {
    const [ours, sparks] = [local, fitted].map((model) => last(model).summary.objectiveHistory.at(-1));
    expect(ours).toBeLessThan(sparks + 1e-13);
    expectClose([ours], [sparks], 1e-8);
  }
  expectSameOutputs(await outputsOf(fitted, rows), await outputsOf(local, rows), tolerance);
  expect(last(fitted).featureNames?.length).toBe(last(local).featureNames?.length);
  expect(last(fitted).hasSummary).toBe(last(local).hasSummary);
  if (last(local).hasSummary) {
    const [found, expected] = [fitted, local].map((model) => figuresOf(last(model).summary));
    expect(Object.keys(found)).toEqual(Object.keys(expected));
    for (const figure of Object.keys(found)) expectClose([found[figure]].flat(), [expected[figure]].flat(), tolerance);
    expect(String(last(fitted).summary)).toMatch(/summary\nrows +\d{3}/);
  }
  if (name === 'least-squares' || name === 'poisson') {
    const [found, expected] = await Promise.all([fitted, local].map((model) => last(model).summary.coefficientTable()));
    expectClose(found.column('lower'), expected.column('lower'), tolerance);
  }
  if (name === 'survival') await expect(last(fitted).summary.coefficientTable()).rejects.toThrow(/on the cluster/);
  if (name === 'given-folds') expectClose(fitted.stages[1].avgMetrics, local.stages[1].avgMetrics, 1e-9);
  const reloaded = await ml.loadModel(fitted.toBytes());
  expect(reloaded.predictRow(rows[1])).toEqual(fitted.predictRow(rows[1]));
});

test('Spark finds the same components, but for their signs', async () => {
  const pipeline = pipelineOf(SAMPLES.components.slice(0, 2));
  const [ours, sparks] = [last(await pipeline.fit(rows)), last(await pipeline.fit(remote))];
  expectClose(ours.explainedVariance, sparks.explainedVariance, 1e-12);
  const [own, theirs] = [ours, sparks].map(({ pc }) => pc.transpose.toRows());
  own.forEach((component, c) =>
    expectClose(
      component,
      theirs[c].map((x) => x * Math.sign(theirs[c][0] * component[0])),
      1e-10,
    ),
  );
});

test('the statistics are those of Spark', async () => {
  const assembler = new ml.VectorAssembler({ inputCols: ['size', 'count', 'flag', 'binary'] });
  const metrics = 'mean sum variance std count numNonZeros max min normL2 normL1'.split(' ');
  const statisticsOf = async (frame) => [
    await ml.Correlation.corr(frame, 'features'),
    await ml.Correlation.corr(frame, 'features', 'spearman'),
    ...Object.values(await ml.ChiSquareTest.test(frame, 'features', 'classes')),
    ...Object.values(await ml.Summarizer.metrics(...metrics).summary(frame, 'features', 'size')),
  ];
  const [ours, sparks] = [
    await statisticsOf(await assembler.transform(rows)),
    await statisticsOf(await assembler.transform(remote)),
  ];
  expect(ours.length).toBe(15);
  ours.forEach((figure, i) => expectClose(figure, sparks[i], 1e-12));
  await expect(ml.Summarizer.mean(remote, 'a')).rejects.toThrow(/Summarizer: column "a" must hold vectors/);
});

test.each([
  [new ml.DateFeatures({ inputCols: ['text'], outputCol: 'out' }), /Spark lacks this stage/],
  [pipelineOf(ODD_SAMPLES['second-order poisson']), /Spark lacks this stage. Use GBTRegressor/],
  [pipelineOf(ODD_SAMPLES['calibrated by steps']), /CalibratedClassifier: Spark lacks this stage/],
  [pipelineOf(ODD_SAMPLES['indexed vectors in an interaction']), /loses the index 0/],
  [new ml.RFormula({ formula: 'real ~ log(a)' }), /log\(\) is orthant's own/],
  [new ml.TargetEncoder({ inputCol: 'size', labelCol: 'binary', numFolds: 3 }), /numFolds is orthant's own/],
])('%s is refused', async (own, message) => {
  await expect(new ml.Pipeline({ stages: [own] }).fit(remote).then((model) => model.transform(remote))).rejects.toThrow(
    message,
  );
});

const QUALITY = {
  network: withLast('network', { maxIter: 30 }),
  'fm-classifier': withLast('fm-classifier', { maxIter: 30 }),
  'fm-regressor': withLast('fm-regressor', { maxIter: 30 }),
  'forest-classifier': withLast('forest-classifier', { numTrees: 60, maxDepth: 5 }),
  'forest-regressor': withLast('forest-regressor', { numTrees: 60, maxDepth: 5 }),
  'cross-validator': SAMPLES['cross-validator'],
  'train-validation-split': SAMPLES['train-validation-split'],
};

test.each(Object.keys(QUALITY))('%s: Spark reaches the same quality on fresh rows', async (name) => {
  const [pipeline, { labelCol = 'real' }] = [pipelineOf(QUALITY[name]), QUALITY[name].at(-1).params];
  const evaluator =
    labelCol === 'real'
      ? new ml.RegressionEvaluator({ labelCol })
      : new ml.MulticlassClassificationEvaluator({ labelCol, metricName: 'logLoss' });
  const lossOn = async (data) => evaluator.evaluate(await (await pipeline.fit(data)).transform(fresh));
  expect(Math.abs((await lossOn(remote)) / (await lossOn(rows)) - 1)).toBeLessThan(0.06);
});

test('fits leave no model and no folder on the cluster', async () => {
  expect((await spark.cluster.learn({ getCacheInfo: {} })).param.array.elements).toBeUndefined();
  expect(readdirSync(server.tempDir, { recursive: true })).toEqual([expect.stringMatching(/^orthant-/)]);
});

test('a fitted model has its names, its history and the types of its columns', async () => {
  const hasher = new ml.FeatureHasher({
    inputCols: ['hour'],
    categoricalCols: ['hour'],
    outputCol: 'hashed',
    numFeatures: 4,
  });
  const assembler = new ml.VectorAssembler({ inputCols: ['a', 'hashed'] });
  const stages = [hasher, assembler, new ml.LogisticRegression({ labelCol: 'binary', maxIter: 3 })];
  const clicks = remote.withColumn('hour', 'int(size)');
  const model = await new ml.Pipeline({ stages }).fit(clicks);
  const { featureNames, summary, fitInfo } = model.stages[2];
  expect([featureNames[0], summary.objectiveHistory.length, fitInfo.stopReason]).toEqual(['a', 4, 'maxIter']);
  expect(() => summary.predictions).toThrow(/stayed on the cluster/);
  const outputs = await (await model.transform(clicks)).limit(5).collect();
  for (const { a, hour, probability } of outputs)
    expectClose(model.predictRow({ a, hour }).probability.toArray(), probability.toArray(), 1e-12);
});

// exchange.test.js has Spark load every kind. These cover each kind of table, and each stage that needs more than loading.
test.each([
  'softmax',
  'isotonic',
  'one-vs-rest',
  'forest-classifier',
  'one-hot',
  'scalers',
  'formula',
  'words',
  'hashed',
  'shapes',
  'labels',
  'train-validation-split',
])('%s: a local model transforms a remote frame', async (name) => {
  const model = await pipelineOf(SAMPLES[name]).fit(rows);
  // Trained on floats, applied to integers.
  const outputs = await (await model.transform(remote.withColumn('size', 'int(size)'))).collect();
  expectSameOutputs(
    outputs.map((output) => addedTo(rows[0], output)),
    await outputsOf(model, rows),
    1e-9,
  );
});

test('copies of one model keep their own parameters, and a decimal category its one spelling', async () => {
  const prices = remote.selectExpr('CAST(size / 10 AS DECIMAL(4, 2)) AS price');
  const indexer = await new ml.StringIndexer({ inputCol: 'price', outputCol: 'first' }).fit(prices);
  const model = await new ml.Pipeline({ stages: [indexer, indexer.copy({ outputCol: 'second' })] }).fit(prices);
  expect(await (await model.transform(prices)).collect()).toEqual(
    (await model.transform(await prices.toLocal())).collect(),
  );
});

test('rows that a local evaluator refuses are refused', async () => {
  const evaluator = new ml.BinaryClassificationEvaluator({
    labelCol: 'binary',
    rawPredictionCol: 'a',
    weightCol: 'weight',
  });
  await expect(evaluator.evaluateAsync(remote.limit(0))).rejects.toThrow(/no rows/);
  await expect(evaluator.evaluateAsync(remote.withColumn('weight', '-1'))).rejects.toThrow(/300 rows, column "weight"/);
  await expect(evaluator.evaluateAsync(remote.withColumn('binary', 'classes'))).rejects.toThrow(/from 0 to 1/);
});

test('evaluators and summaries score a remote frame', async () => {
  const model = await new ml.LogisticRegression({ labelCol: 'binary' }).fit(
    await pipelineOf([features])
      .fit(rows)
      .then((own) => own.transform(rows)),
  );
  const assembled = await new ml.VectorAssembler(features.params).transform(remote);
  const predictions = await model.transform(assembled);
  const local = await predictions.toLocal();
  for (const evaluator of [
    new ml.BinaryClassificationEvaluator({ labelCol: 'yes', weightCol: 'weight' }),
    new ml.MulticlassClassificationEvaluator({ labelCol: 'binary', metricName: 'logLoss' }),
    new ml.RegressionEvaluator({ labelCol: 'real', metricName: 'mae' }),
  ])
    expectClose(
      [await evaluator.evaluateAsync(predictions), await evaluator.evaluateAsync(local)],
      Array(2).fill(evaluator.evaluate(local)),
      1e-12,
    );
  expectClose(flatten(figuresOf(await model.evaluate(assembled))), flatten(figuresOf(model.summary)), 1e-12);
  expect(() => new ml.RegressionEvaluator().evaluate(predictions)).toThrow(/on a cluster/);
});

test.each([
  [
    [features, stage('LogisticRegression', { labelCol: 'binary', classWeight: 'balanced' })],
    /LogisticRegression: classWeight is orthant's own/,
  ],
  [[features, stage('LinearRegression', { labelCol: 'real', solver: 'sgd' })], /solver 'sgd' is orthant's own/],
  [withLast('poisson', { family: 'quasipoisson' }), /family 'quasipoisson' is orthant's own/],
  [withLast('cross-validator', { evaluator: stage('ConcordanceEvaluator', {}) }), /Spark lacks this stage/],
  [withLast('cross-validator', { stratified: true }), /stratified is orthant's own/],
  [withLast('cross-validator', { grid: { stepSize: [0.1] } }), /stepSize is orthant's own/],
  [[stage('RFormula', { formula: 'Surv(time, flag) ~ a' })], /Surv\(\) is orthant's own/],
  [[features, stage('LinearRegression', { labelCol: 'reel' })], /no column "reel". Did you mean "real"/],
  [[features, stage('NaiveBayes', { labelCol: 'weight' })], /Spark would renumber/],
  [[stage('Imputer', { inputCol: 'age', outputCol: 'Age' })], /"Age" and "age" for one column/],
  [withLast('cross-validator', { foldCol: 'size' }), /"size" has values that are not whole numbers from 0 to 1/],
  [
    [features, stage('LinearSVC', { labelCol: 'classes' })],
    /^LinearSVC: Spark says: [^\n]*Labels MUST be in \{0, 1\}[^\n]{0,80}$/,
  ],
])('what cannot work there is refused by name: %#', async (stages, message) => {
  await expect(pipelineOf(stages).fit(remote)).rejects.toThrow(message);
});

test('a search on the cluster treats folds that lack a class, and a formula\'s ".", as a local one does', async () => {
  const folded = ['0001112', '0011', '000'].flatMap((labels, fold) =>
    Array.from(labels, (digit, i) => ({ x: Number(digit) + i / 100, label: Number(digit), fold })),
  );
  const stages = [new ml.RFormula({ formula: 'label ~ .' }), new ml.DecisionTreeClassifier({ maxDepth: 2 })];
  const tuner = new ml.CrossValidator({
    estimator: new ml.Pipeline({ stages }),
    evaluator: new ml.MulticlassClassificationEvaluator({ metricName: 'recallByLabel', metricLabel: 1 }),
    foldCol: 'fold',
  });
  const [local, onCluster] = [await tuner.fit(folded), await tuner.fit(await spark.createDataFrame(folded))];
  expect([local.avgMetrics, onCluster.avgMetrics]).toEqual([[1], [1]]);
  expect(local.fitInfo.warnings).toEqual(
    [/foldCol/, /lack the class "2.0"/, /undefined for fold 2/].map((text) => expect.stringMatching(text)),
  );
  expect(onCluster.fitInfo.warnings).toEqual(local.fitInfo.warnings);
});

test('a pipeline evaluates a remote frame, and a stage from defineStage is refused by name', async () => {
  const model = await pipelineOf(SAMPLES.linear).fit(rows);
  expectClose((await model.evaluate(remote)).r2, (await model.evaluate(rows)).r2, 1e-9);
  const Own = ml.defineStage({ type: 'acme.Own', inputs: {}, outputs: { one: 'number' }, row: () => ({ one: 1 }) });
  for (const work of [() => new Own().transform(remote), () => new ml.Pipeline({ stages: [new Own()] }).fit(remote)])
    await expect(work()).rejects.toThrow(/acme.Own: a stage from defineStage runs JavaScript/);
});

test("the docs' programs for a cluster run as described", async () => {
  const programs = programsOfKind('spark');
  const results = await runPrograms(programs, scratchFolder(), server.url);
  expect(programs).not.toEqual([]);
  for (const program of programs) expectAsDescribed(program, results[program.name]);
});
