// Spark's format, through our own writer and reader. test/spark has a real Spark at the other end.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sparkClassOf } from '../../src/formats/spark/names.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import * as stages from '../../src/stages.js';
import { makeColumns, pairs } from '../support/data.js';
import { bytesOf, scratchFolder } from '../support/files.js';
import { outputsOf, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const rows = sampleRows();
const filesOf = (stage) => sparkFiles(stage.toSaved());

test('every stage but our own has a class in Spark', () => {
  expect(
    Object.keys(stages)
      .filter((type) => !sparkClassOf(type))
      .sort(),
  ).toEqual([
    'BoostedTreesClassificationModel',
    'BoostedTreesClassifier',
    'BoostedTreesRegressionModel',
    'BoostedTreesRegressor',
    'CalibratedClassifier',
    'CalibratedClassifierModel',
    'ConcordanceEvaluator',
    'DateFeatures',
    'NumberParser',
    'NumberParserModel',
  ]);
});

test.each(Object.keys(SAMPLES))('%s comes back unfitted, and then fits the same model', async (name) => {
  const model = await (await ml.loadModel(filesOf(pipelineOf(SAMPLES[name])))).fit(rows);
  expect(await outputsOf(model, rows)).toEqual(await outputsOf(await pipelineOf(SAMPLES[name]).fit(rows), rows));
});

test('a model loads from a folder, or from files under any prefix, with what Spark has no place for', async () => {
  const params = { solver: 'sgd', seed: 2n ** 62n + 1n, classWeight: 'balanced', contributionsCol: 'shares' };
  const model = await new ml.LogisticRegression(params).fit(makeColumns());
  const path = join(scratchFolder(), 'model');
  await model.save(path, { format: 'spark' });
  const named = Array.from(filesOf(model), ([name, bytes]) => [`some/where/${name}`, bytes]);
  const x = [1, 0, 2, 1];
  for (const source of [
    path,
    new Map(named),
    Object.fromEntries(named.map(([name, bytes]) => [name, new Blob([bytes])])),
  ]) {
    const loaded = await ml.LogisticRegressionModel.load(source);
    expect([loaded.explainParams(), loaded.explain(x)]).toEqual([model.explainParams(), model.explain(x)]);
    expect((await loadServed(source)).predictRaw(x)).toEqual(model.predictRaw(x));
  }
});

test("a tuner keeps its grid, our own parameters too, and a seed's 64 bits", async () => {
  const estimator = new ml.LogisticRegression();
  const estimatorParamMaps = new ml.ParamGridBuilder()
    .addGrid(estimator, 'regParam', [1, 0])
    .addGrid(estimator, 'classWeight', ['balanced'])
    .build();
  const evaluator = new ml.BinaryClassificationEvaluator();
  const model = await new ml.CrossValidator({ estimator, evaluator, estimatorParamMaps, seed: -(2n ** 62n) - 1n }).fit(
    makeColumns(),
  );
  const facts = (own) => [own.bestParams.toObject(), own.avgMetrics, own.stdMetrics, own.getSeed()];
  expect(facts(await ml.loadModel(filesOf(model)))).toEqual(facts(model));
});

test.each([
  [
    () => new ml.DecisionTreeClassifier().fit(pairs([[1], 0], [[NaN], 0], [[2], 1])),
    /direction for missing values of feature 0/,
  ],
  [() => new ml.RFormula({ formula: 'Surv(time, flag) ~ a', censorCol: 'seen' }).fit(rows), /no Surv/],
  [() => new ml.NaiveBayes({ modelType: 'complement' }).fit(pairs([[1], 0], [[2], 2])), /a class had no rows/],
  [() => new ml.LinearRegression({ solver: 'gd' }), /Spark lacks this setting of solver/],
])('what Spark cannot express is refused: %#', async (make, reason) => {
  await expect((await make()).save(join(scratchFolder(), 'model'), { format: 'spark' })).rejects.toThrow(reason);
});

test.each([
  [
    'metadata/part-00000',
    (text) => text.replace('regression.LinearRegressionModel', 'clustering.KMeansModel'),
    /ml.clustering.KMeansModel, which orthant lacks/,
  ],
  ['metadata/part-00000', (text) => text.replace('3.5.3', '2.4.8'), /layout of Spark 2.4.8/],
  ['metadata/part-00000', (text) => text.replace('"paramMap":{', '"paramMap":{"novelty":1'), /no parameter "novelty"/],
  ['metadata/part-00000', (text) => text.slice(0, 50), /malformed/],
  ['data/part-00000.snappy.parquet', (text) => text.slice(0, 50), /data is not readable Parquet/],
  ['data/part-00000.snappy.parquet', undefined, /there is no data\/part-/],
])('a folder whose %s we cannot use is an error that says why: %#', async (name, alter, message) => {
  const files = filesOf(await new ml.LinearRegression().fit(makeColumns()));
  if (alter) files.set(name, bytesOf(alter(new TextDecoder().decode(files.get(name)))));
  else files.delete(name);
  await expect(ml.loadModel(files)).rejects.toMatchObject({
    code: 'MODEL_FORMAT',
    message: expect.stringMatching(message),
  });
});

const odd = rows.map((row, i) => ({
  ...row,
  yes: row.flag === 1,
  name: i % 3 ? 'x' : '',
  age: i % 4 ? BigInt(i % 7) : null,
}));
const stage = (type, inputCol, more) => ({ type, params: { inputCol, outputCol: 'made', ...more } });
const encode = stage('OneHotEncoder', 'made', { outputCol: 'hot' });
const formula = (text, more) => ({ type: 'RFormula', params: { formula: text, ...more } });

test.each([
  [[stage('Imputer', 'age')], /Spark would cut the Imputer's 2\.\d+/],
  [[stage('StringIndexer', 'yes')], /"yes" holds booleans/],
  [[formula('yes ~ a', { forceIndexLabel: true })], /"yes" holds booleans/],
  [[formula('real ~ a:yes')], /"yes" holds booleans/],
  [[stage('StringIndexer', 'name'), encode], /"name" has the category ""/],
  [[formula('real ~ name')], /"name" has the category ""/],
  [[stage('Bucketizer', 'a', { splits: [0, 1, 3], handleInvalid: 'keep' }), encode], /bucket that 'keep' adds/],
  [[stage('StringIndexer', 'colour'), formula('real ~ made:a')], /"made:a" has a column of indices/],
])('a pipeline that Spark would run otherwise, or not at all, is refused: %#', async (steps, reason) => {
  const model = await pipelineOf(steps).fit(odd);
  expect(() => filesOf(model)).toThrow(reason);
});

test("Spark's Imputer keeps integers whole, for the stages after it too", async () => {
  const hash = { inputCols: ['made'], categoricalCols: ['made'], outputCol: 'hashed' };
  const steps = [stage('Imputer', 'age', { missingValue: -1 }), { type: 'FeatureHasher', params: hash }];
  const files = filesOf(await pipelineOf(steps).fit([{ age: 1 }, { age: 2 }]));
  for (const name of files.keys()) if (name.endsWith('.safetensors')) files.delete(name);
  const [hashed] = (await new ml.FeatureHasher(hash).transform([{ made: 1n }])).collect();
  for (const model of [await ml.loadModel(files), await loadServed(files)]) {
    expect(model.predictRow({ age: -1n })).toMatchObject(hashed);
    expect(model.predictRow({ age: -1 }).made).toBe(1.5);
  }
});
