// What features and classes are called, and which columns they come from.
import { expect, test } from 'vitest';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { plotImportances } from '../../src/plot.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { expectClose } from '../support/close.js';
import { runOnnx } from '../support/onnx.js';
import { pipelineOf, sampleRows } from '../support/samples.js';

const rows = sampleRows(200).map((row, i) => ({ ...row, when: new Date(1e12 + 1e8 * i), 'pm_2.0': row.offset }));
const stage = (type, params) => ({ type, params });
const mapping = (type, inputCol, outputCol, more) => stage(type, { inputCol, outputCol, ...more });

const STAGES = [
  stage('StringIndexer', { inputCols: ['colour', 'size'], outputCols: ['index', 'sizeIndex'] }),
  stage('OneHotEncoder', { inputCols: ['index', 'sizeIndex'], outputCols: ['hot', 'hour'] }),
  mapping('Imputer', 'gap', 'filled'),
  mapping('Tokenizer', 'text', 'words'),
  mapping('CountVectorizer', 'words', 'counts'),
  mapping('IDF', 'counts', 'weights'),
  stage('DateFeatures', { inputCols: ['when'], outputCol: 'dates', parts: ['month', 'day'] }),
  stage('Interaction', { inputCols: ['index', 'a'], outputCol: 'products' }),
  stage('VectorAssembler', {
    inputCols: ['hot', 'hour', 'filled', 'weights', 'dates', 'products', 'pm_2.0'],
    outputCol: 'raw',
  }),
  mapping('StandardScaler', 'raw', 'scaled'),
  stage('VarianceThresholdSelector', { featuresCol: 'scaled', outputCol: 'features' }),
];
const SOURCES = {
  hot: 'colour',
  hour: 'size',
  filled: 'gap',
  weights: 'text',
  dates: 'when',
  products: 'colour:a',
  pm: 'pm_2.0',
};

function summed(entries) {
  const totals = {};
  for (const [name, share] of entries)
    totals[SOURCES[name.split('_')[0]]] = share + (totals[SOURCES[name.split('_')[0]]] ?? 0);
  return totals;
}

test('importances and explanations are summed by the columns of the table', async () => {
  const fitted = await pipelineOf([...STAGES, stage('RandomForestRegressor', { labelCol: 'real', numTrees: 30 })]).fit(
    rows,
  );
  const model = await ml.loadModel(fitted.toBytes());
  const { featureNames, featureImportances, columnImportances } = model.stages.at(-1);
  expect(Object.keys(columnImportances).sort()).toEqual(Object.values(SOURCES).sort());
  expect(Object.values(columnImportances)).toEqual(Object.values(columnImportances).sort((a, b) => b - a));
  expectClose(
    columnImportances,
    summed(featureImportances.toArray().map((share, j) => [featureNames[j], share])),
    1e-14,
  );
  for (const own of [model, await loadServed(model.toBytes())]) {
    const { contributions } = own.explain(rows[1], { by: 'column' });
    expectClose(contributions, summed(Object.entries(own.explain(rows[1]).contributions)), 1e-14);
  }
  expect(String(plotImportances(model, { by: 'column' }))).toContain('colour:a');
});

test("a formula's features come from the columns in its terms", async () => {
  const formula = stage('RFormula', { formula: 'real ~ colour * log(a) + poly(a, 2) + factor(size)' });
  const model = await pipelineOf([formula, stage('LinearRegression', { regParam: 0.1 })]).fit(rows);
  expect(Object.keys(model.explain(rows[0], { by: 'column' }).contributions).sort()).toEqual([
    'a',
    'colour',
    'colour:a',
    'size',
  ]);
});

test("a category is printed without its .0, and keeps Spark's name", async () => {
  const assembler = stage('VectorAssembler', { inputCols: ['hour', 'pm_2.0'] });
  const model = (
    await pipelineOf([...STAGES.slice(0, 2), assembler, stage('LinearRegression', { labelCol: 'real' })]).fit(rows)
  ).stages[3];
  expect(model.featureNames).toContain('hour_2.0');
  for (const text of [model, model.summary].map(String))
    expect(text).toMatch(/^(?!.*hour_\d\.0)(?=.*hour_2 ).*pm_2\.0 /s);
});

test.each([
  stage('LogisticRegression', { maxIter: 3 }),
  stage('NaiveBayes', {}),
  stage('DecisionTreeClassifier', {}),
  stage('MultilayerPerceptronClassifier', { layers: [2, 4], maxIter: 3 }),
  stage('OneVsRest', { classifier: stage('LinearSVC', { maxIter: 3 }) }),
])('IndexToString finds the classes of a $type', async (classifier) => {
  const model = await pipelineOf([stage('RFormula', { formula: 'colour ~ a + b' }), classifier]).fit(rows);
  const namer = new ml.IndexToString({ inputCol: 'prediction', outputCol: 'guess' });
  const predictions = await (await ml.loadModel(model.toBytes())).transform(rows.map(({ a, b }) => ({ a, b })));
  const named = await namer.transform(predictions.filter(({ a }) => a > 1));
  expect(named.column('guess').toArray()).toEqual(named.collect().map((row) => model.stages[0].labels[row.prediction]));
});

test('an Interaction expands indices but not indicators, also after they have been through Arrow', async () => {
  const stages = [
    mapping('StringIndexer', 'flag', 'index', { stringOrderType: 'alphabetAsc' }),
    mapping('Binarizer', 'a', 'high', { threshold: 1 }),
    stage('VectorAssembler', { inputCols: ['high', 'index'], outputCol: 'pair' }),
  ];
  const frame = await (await pipelineOf(stages).fit(rows)).transform([{ a: 2, b: 5, flag: 0 }]);
  for (const own of [frame, frame.toArrow()]) {
    const products = async (...inputCols) =>
      (await new ml.Interaction({ inputCols, outputCol: 'out' }).transform(own)).column('out');
    expect((await products('b', 'high', 'index')).featureNames).toEqual(['b:high:index_0.0', 'b:high:index_1.0']);
    expect((await products('b', 'pair')).get(0).toArray()).toEqual([5, 5, 0]);
  }
});

test('VectorSlicer names the nearest feature', async () => {
  const stages = [
    stage('VectorAssembler', { inputCols: ['size', 'count'] }),
    mapping('VectorSlicer', 'features', 'out', { names: ['cuont'] }),
  ];
  await expect((await pipelineOf(stages).fit(rows)).transform(rows)).rejects.toThrow(
    /no feature "cuont". Did you mean "count"/,
  );
});

test('a pipeline remembers the categories and names that its inputs came with', async () => {
  const before = [
    STAGES[0],
    mapping('Binarizer', 'a', 'high', { threshold: 1 }),
    stage('VectorAssembler', { inputCols: ['b', 'high'], outputCol: 'pair' }),
  ];
  const frame = (await (await pipelineOf(before).fit(rows)).transform(rows)).select('index', 'pair');
  const stages = [
    mapping('VectorSlicer', 'pair', 'one', { names: ['high'] }),
    stage('Interaction', { inputCols: ['index', 'one'], outputCol: 'out' }),
  ];
  const model = await pipelineOf(stages).fit(frame);
  const expected = (await model.transform(frame)).collect().map(({ out }) => out.toArray());
  expect(expected[0].length).toBe(4);
  for (const own of [model, await loadServed(model.toBytes())])
    expect(frame.collect().map((row) => own.predictRow(row).out.toArray())).toEqual(expected);
  const plain = frame.collect().map(({ index, pair }) => ({ index, pair: pair.toArray() }));
  expectClose((await runOnnx(toOnnx(model), plain)).out, expected, 0);
});

test('names last through a scaler also where there are no rows', async () => {
  const stages = [
    stage('VectorAssembler', { inputCols: ['a', 'b'], outputCol: 'pair' }),
    mapping('MinMaxScaler', 'pair', 'scaled'),
    mapping('VectorSlicer', 'scaled', 'out', { names: ['b'] }),
  ];
  const model = await pipelineOf(stages).fit(rows);
  expect((await model.transform(ml.DataFrame.from(rows).slice(0, 0))).column('out').featureNames).toEqual(['b']);
  expectClose((await runOnnx(toOnnx(model), rows.slice(0, 1))).out, model.predictRow(rows[0]).out, 1e-6);
});

test('a word is printed as it is', async () => {
  const stages = [mapping('CountVectorizer', 'words', 'features'), stage('LinearRegression', { regParam: 1 })];
  expect(String(await pipelineOf(stages).fit({ words: [['2.0'], ['web']], label: [0, 1] }))).toMatch(/ 2\.0 /);
});

test.each([
  [stage('TargetEncoder', { inputCol: 'size', labelCol: 'binary' }), 'size_indexed'],
  [stage('NaiveBayes', { labelCol: 'binary' }), 'prediction'],
])("what only Spark takes for indices does not go to Spark's Interaction: $type", async (own, name) => {
  const stages = [
    stage('VectorAssembler', { inputCols: ['a'] }),
    own,
    stage('Interaction', { inputCols: ['b', name], outputCol: 'out' }),
  ];
  const model = await pipelineOf(stages).fit(rows);
  expect(() => sparkFiles(model.toSaved())).toThrow(/for indices, and ours takes them for numbers/);
});

test('a union refuses predictions whose classes are in another order', async () => {
  const predicted = async (kind) => {
    const data = { kind, x: [1, 2, 3] };
    return (
      await pipelineOf([stage('RFormula', { formula: 'kind ~ x' }), stage('NaiveBayes', {})]).fit(data)
    ).transform({ x: [1] });
  };
  const [first, second] = [await predicted([...'aab']), await predicted([...'bba'])];
  expect(() => first.union(second)).toThrow(/"prediction" stand for other categories/);
});
