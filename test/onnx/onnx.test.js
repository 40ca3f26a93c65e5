import { expect, test } from 'vitest';
import { Binarizer, Bucketizer, DecisionTreeRegressor, IsotonicRegression, LinearRegression } from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { expectClose } from '../support/close.js';
import { runOnnx } from '../support/onnx.js';
import { outputsOf, pipelineOf, SAMPLES, sampleRows } from '../support/samples.js';

async function expectSame(model, rows) {
  const [expected, found] = [await outputsOf(model, rows), await runOnnx(toOnnx(model), rows)];
  expect(Object.keys(found)).toContain('prediction');
  for (const [name, values] of Object.entries(found))
    expectClose(
      values,
      expected.flatMap((row) => row[name]),
      5e-6,
    );
}

const training = sampleRows();
const fresh = sampleRows(200, 2);

test('one-hot columns keep unknown categories as we do', async () => {
  const model = await pipelineOf(SAMPLES['one-hot']).fit(training);
  await expectSame(model, [...fresh, { ...fresh[0], colour: 'pink', size: 9, flag: 2.5 }]);
});

test('trees follow learnt directions, and send unknown categories where we do', async () => {
  const keep = { handleInvalid: 'keep' };
  const rows = sampleRows(400).map((row, i) => ({ ...row, colour: `${row.colour}${i % 12}` }));
  const model = await pipelineOf([
    { type: 'StringIndexer', params: { inputCol: 'colour', outputCol: 'index', ...keep } },
    { type: 'VectorAssembler', params: { inputCols: ['gap', 'index'], ...keep } },
    {
      type: 'RandomForestRegressor',
      params: { labelCol: 'real', maxBins: 64, maxDepth: 7, featureSubsetStrategy: 'all' },
    },
  ]).fit(rows);
  await expectSame(model, [...rows, ...fresh]);
  const odd = [NaN, -1, 0.5, 99].map((index) => ({ features: [0, index] }));
  await expectSame(model.stages[2], odd);
});

test('a model alone takes its features, and a large mean costs no digits', async () => {
  const rows = training.map(({ size, real }) => ({ features: [2020 + size, size ** 2], label: real + 100 * size }));
  await expectSame(await new LinearRegression().fit(rows), rows);
  for (const part of [rows, rows.slice(0, 1)]) {
    const numbers = part.map(({ features, label }) => ({ features: features[0], label }));
    await expectSame(await new IsotonicRegression().fit(numbers), [...numbers, { features: 0, label: 0 }]);
  }
});

test('a row that we would refuse gives NaN, not a guess', async () => {
  const model = await pipelineOf(SAMPLES['tree-classifier']).fit(training);
  const rows = [fresh[0], { ...fresh[0], colour: 'pink' }, { ...fresh[0], a: null }, { ...fresh[0], b: Infinity }];
  expect((await runOnnx(toOnnx(model), rows)).prediction.map(Number.isNaN)).toEqual([false, true, true, true]);
});

test.each(['words', 'hashed'])(
  '%s is refused by name, and exports by the way out that the error gives',
  async (name) => {
    const model = await pipelineOf(SAMPLES[name]).fit(training);
    expect(() => toOnnx(model)).toThrow(/(HashingTF|FeatureHasher) cannot be exported.*inputs: \["features"\]/);
    const rows = (await model.transform(fresh)).collect();
    const { prediction } = await runOnnx(toOnnx(model, { inputs: ['features'] }), rows);
    expectClose(
      prediction,
      rows.map((row) => row.prediction),
      5e-6,
    );
    expect(() => toOnnx(model, { inputs: ['feature'] })).toThrow(/no stage makes. Did you mean "features"/);
  },
);

test('the labels come out as text beside the prediction, and a refused row has none', async () => {
  const model = await pipelineOf(SAMPLES.labels).fit(training);
  const found = await runOnnx(toOnnx(model), [fresh[0], { ...fresh[0], a: null }]);
  expect(Object.keys(found)).toEqual(['rawPrediction', 'probability', 'prediction', 'guess']);
  expect(found.guess).toEqual([model.predictRow(fresh[0]).guess, '']);
});

test('a value that equals a split or a threshold falls on our side, though float32 has neither', async () => {
  const rows = [0.1, 0.3, 0.7, 0.9].map((x) => ({ x }));
  const names = { inputCol: 'x', outputCol: 'y' };
  const stages = [
    new Bucketizer({ ...names, splits: rows.map(({ x }) => x) }),
    ...rows.map(({ x }) => new Binarizer({ ...names, threshold: x })),
  ];
  for (const stage of stages)
    expect((await runOnnx(toOnnx(stage), rows)).y).toEqual((await stage.transform(rows)).column('y').toArray());
  expect(() => toOnnx(new Bucketizer({ ...names, splits: [0, 1e9, 1e9 + 1] }))).toThrow(/float32 cannot tell apart/);
});

test('what is not fitted is refused by name', () => {
  expect(() => toOnnx(new DecisionTreeRegressor())).toThrow(/DecisionTreeRegressor cannot be exported/);
  expect(() => toOnnx({})).toThrow(/a fitted model or pipeline/);
});

test('a threshold between neighbouring float32 values keeps them apart', async () => {
  const rows = [0, 1, 2, 3].flatMap((i) => [1, -1].map((sign) => ({ features: [sign * (1e7 + i)], label: sign * i })));
  await expectSame(await new DecisionTreeRegressor().fit(rows), rows);
});

test('NaN can be a category', async () => {
  const rows = training.map((row) => ({ ...row, colour: row.size || NaN }));
  await expectSame(await pipelineOf(SAMPLES['tree-regressor']).fit(rows), rows);
});

test.each([
  ['shapes', 'raw'],
  ['shapes', 'bucket'],
  ['one-hot', 'hot'],
  ['tree-regressor', 'index'],
])('in %s, the made column %s is an input of its own size and type', async (name, column) => {
  const model = await pipelineOf(SAMPLES[name]).fit(training);
  const rows = (await model.transform(fresh)).collect();
  const { prediction } = await runOnnx(toOnnx(model, { inputs: [column] }), rows);
  expectClose(
    prediction,
    rows.map((row) => row.prediction),
    5e-6,
  );
});
