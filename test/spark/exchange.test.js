// Models go to a real Spark and come from it.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import {
  autoPipeline,
  FMRegressor,
  MultilayerPerceptronClassifier,
  loadModel,
  StopWordsRemover,
  writeParquet,
} from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { expectClose } from '../support/close.js';
import { addedTo, ODD_SAMPLES, outputsOf, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const rows = sampleRows();
const stage = (type, params) => ({ type, params });
const features = stage('VectorAssembler', { inputCols: ['a', 'b'] });
const WITH_OUR_PARAMS = {
  descent: [features, stage('LinearRegression', { labelCol: 'real', solver: 'sgd', stepSize: 0.01, seed: 3 })],
  balanced: [
    features,
    stage('LogisticRegression', { labelCol: 'binary', classWeight: 'balanced', lowerBoundsOnIntercepts: [-Infinity] }),
  ],
  'negative-binomial': ODD_SAMPLES['negative binomial'],
  quasi: [features, stage('GeneralizedLinearRegression', { labelCol: 'binary', family: 'quasibinomial' })],
  'balanced-forest': [
    features,
    stage('RandomForestClassifier', { labelCol: 'binary', numTrees: 2, classWeight: [1, 3] }),
  ],
};
const automatic = (label, estimator, roles) => () =>
  autoPipeline(rows, { label, estimator, roles, exclude: ['real', 'time'] });
const AUTOMATIC = {
  'automatic-classes': automatic('colour', new MultilayerPerceptronClassifier({ maxIter: 5 }), {
    text: 'text',
    size: 'category',
  }),
  'automatic-numbers': automatic('count', new FMRegressor({ maxIter: 5 })),
};
const OURS = { ...SAMPLES, ...AUTOMATIC, ...WITH_OUR_PARAMS, 'class-names': ODD_SAMPLES['class names without help'] };
const { 'target-encoder': _, ...WITHOUT_TARGET_ENCODER } = OURS;

function expectSame(ours, sparks) {
  if (typeof sparks === 'string') throw new Error(sparks);
  expect(Object.keys(ours[0]).sort()).toEqual(Object.keys(sparks[0]).sort());
  for (const name of Object.keys(ours[0])) {
    const [found, expected] = [ours, sparks].map((outputs) => outputs.flatMap((row) => row[name]));
    if (typeof expected[0] === 'string') expect(found).toEqual(expected);
    else {
      const isGap = (value) => value === null || Number.isNaN(value);
      expect(found.map(isGap)).toEqual(expected.map(isGap));
      expectClose(...[found, expected].map((values) => values.filter((value) => !isGap(value))), 1e-9);
    }
  }
}

// Spark 3.5's own folders are among the parity cases.
describe.each([
  ['4.1', 'spark4', OURS, SAMPLES],
  ['3.5', 'peers', WITHOUT_TARGET_ENCODER, {}],
])('Spark %s', (_version, environment, ours, theirs) => {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
  const models = {};
  let spark;

  beforeAll(async () => {
    for (const [name, stages] of Object.entries(ours)) {
      models[name] = await (Array.isArray(stages) ? pipelineOf(stages) : await stages()).fit(rows);
      await models[name].save(join(folder, 'ours', name), { format: 'spark' });
    }
    await writeParquet(rows, join(folder, 'rows.parquet'));
    const spelt = (_key, value) => (value === Infinity || value === -Infinity ? String(value) : value);
    writeFileSync(join(folder, 'pipelines.json'), JSON.stringify(theirs, spelt));
    spark = runPython(resolve('test/spark/exchange.py'), [folder], environment);
  }, 900_000);
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each(Object.keys(ours))('loads our %s, and predicts the same', async (name) => {
    expectSame(await outputsOf(models[name], rows), spark.ours[name]);
  });

  test('has the same stop words', () => {
    const lists = Object.entries(spark.stopWords);
    expect(lists.length).toBe(14);
    for (const [language, words] of lists)
      expect(StopWordsRemover.loadDefaultStopWords(language).sort()).toEqual(words.sort());
  });

  test.each(Object.keys(theirs))('saves %s, which we load and predict the same with', async (name) => {
    const path = join(folder, 'theirs', name);
    const model = await loadModel(path);
    expectSame(await outputsOf(model, rows), spark.theirs[name]);
    const served = await loadServed(path);
    expectSame(
      rows.map((row) => addedTo(row, served.predictRow(row))),
      spark.theirs[name],
    );
    expectSame(await outputsOf(await loadModel(model.toBytes()), rows), spark.theirs[name]);
  });
});
