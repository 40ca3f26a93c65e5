// Every stage in every form: on a frame, on one row, saved, in Spark's folder, and in ONNX Runtime.
import { describe, expect, test } from 'vitest';
import { ALL_STAGES } from '../../src/definitions/all.js';
import { allSavedStages } from '../../src/formats/saved-stage.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { expectClose, expectOutputs } from '../support/close.js';
import { runOnnx } from '../support/onnx.js';
import { addedTo, ODD_SAMPLES, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const CASES = { ...SAMPLES, ...ODD_SAMPLES };
const NO_HASH = /no operator that hashes text/;
const BEYOND_ONNX = {
  words: NO_HASH,
  hashed: NO_HASH,
  'words that collide': NO_HASH,
  'tf-idf': /no tensor for lists of words/,
  'parts of dates': /no calendar/,
};
const NO_FUNCTIONS = /formulas have no log/;
const BEYOND_SPARK = {
  'one-vs-rest of trees with gaps': /direction for missing values/,
  'functions in a formula': NO_FUNCTIONS,
  'functions that keep': NO_FUNCTIONS,
  'functions that skip': NO_FUNCTIONS,
  'parts of dates': /Spark lacks that stage/,
  'parsed numbers': /Spark lacks that stage/,
  ...Object.fromEntries(
    Object.keys(CASES).flatMap((name) =>
      /^(second-order|calibrated)/.test(name) ? [[name, /Spark lacks that stage/]] : [],
    ),
  ),
  'indexed vectors in an interaction': /loses the index 0/,
};
const ODD_CELLS = [null, undefined, NaN, Infinity, -7, 2.5, 3n, true, 'pink', '', [1, 2]];

const training = sampleRows();
const models = new Map();
for (const [name, stages] of Object.entries(CASES)) models.set(name, await pipelineOf(stages).fit(training));

const REFUSED = 'refused';

function onRow(model, row) {
  try {
    return addedTo(row, model.predictRow(row));
  } catch (error) {
    if (error instanceof ml.OrthantError) return REFUSED;
    throw error;
  }
}

/** Each row's outputs, from one frame of them all. */
async function onFrame(model, rows) {
  const numbered = rows.map((row, id) => ({ ...row, id }));
  const outputs = rows.map(() => REFUSED);
  for (const row of await model.transform(numbered)) outputs[row.id] = addedTo(numbered[row.id], row);
  return outputs;
}

test('the cases have every stage', () => {
  const types = new Set(
    [...models.values()].flatMap((model) => allSavedStages(model.toSaved()).map(({ type }) => type)),
  );
  expect(ALL_STAGES.map(({ type }) => type).filter((type) => !types.has(type))).toEqual([]);
});

describe.each(Object.keys(CASES))('%s', (name) => {
  const model = models.get(name);
  // An inverse link magnifies rounding near its pole, which other rows may reach.
  const rows = name === 'tweedie' ? training : sampleRows(60, 2);

  test('gives the same bits on a frame, on a row, loaded and served', async () => {
    const expected = await onFrame(model, rows);
    expect(expected.filter((output) => output !== REFUSED).length).toBeGreaterThan(rows.length / 2);
    const [loaded, served] = [await ml.loadModel(model.toBytes()), await loadServed(model.toBytes())];
    expect(await onFrame(loaded, rows)).toEqual(expected);
    for (const form of [model, loaded, served]) expect(rows.map((row) => onRow(form, row))).toEqual(expected);
    expect(loaded.toBytes()).toEqual(model.toBytes());
  });

  test('is served with odd cells as the full library takes them, or refused alike', async () => {
    const whole = ml.DataFrame.from(training).withColumn(
      'size',
      Int32Array.from(training, (row) => row.size),
    );
    for (const own of [model, await pipelineOf(CASES[name]).fit(whole)]) {
      const served = await loadServed(own.toBytes());
      for (const column of ['a', 'b', 'size', 'flag', 'gap', 'colour', 'text', 'offset']) {
        const { [column]: _, ...lacking } = rows[1];
        for (const row of [lacking, ...ODD_CELLS.map((cell) => ({ ...rows[1], [column]: cell }))])
          expect([row, onRow(served, row)]).toEqual([row, onRow(own, row)]);
      }
    }
  });

  test("comes back from Spark's folder", async () => {
    if (BEYOND_SPARK[name]) return expect(() => sparkFiles(model.toSaved())).toThrow(BEYOND_SPARK[name]);
    const files = sparkFiles(model.toSaved());
    const [expected, served] = [await onFrame(model, rows), await loadServed(files)];
    for (const found of [await onFrame(await ml.loadModel(files), rows), rows.map((row) => onRow(served, row))]) {
      // Spark keeps a variance as sums.
      if (name === 'tree-regressor') expectOutputs(found, expected);
      else expect(found).toEqual(expected);
    }
  });

  test('agrees in ONNX Runtime', async () => {
    if (BEYOND_ONNX[name]) return expect(() => toOnnx(model)).toThrow(BEYOND_ONNX[name]);
    const [expected, found] = [await onFrame(model, rows), await runOnnx(toOnnx(model), rows)];
    const kept = expected.find((output) => output !== REFUSED);
    expect(Object.keys(found).length).toBeGreaterThan(0);
    if ('prediction' in kept) expect(found).toHaveProperty('prediction');
    for (const [column, values] of Object.entries(found)) {
      const [isText, width] = [typeof values[0] === 'string', values.length / rows.length];
      const gap = isText ? '' : NaN;
      const wanted = expected.flatMap((output) =>
        output === REFUSED ? Array(width).fill(gap) : (output[column] ?? gap),
      );
      if (isText) expect(values).toEqual(wanted);
      expect(values.map(Number.isNaN)).toEqual(wanted.map(Number.isNaN));
      expectClose(values.filter(Number.isFinite), wanted.filter(Number.isFinite), 5e-6);
    }
  });
});

describe('parameters that do not fit are refused in every form', () => {
  const pair = { inputCols: ['a', 'b'], outputCols: ['x', 'y'] };
  const scaler = models.get('a range below 0').stages[1];
  const indexer = models.get('numbers as categories').stages[0];
  test.each([
    [new ml.Binarizer({ ...pair, thresholds: [1] }), 'thresholds'],
    [new ml.Bucketizer({ ...pair, splits: [0, 1, 9] }), 'splitsArray'],
    [new ml.Bucketizer({ ...pair, splitsArray: [[0, 1, 9]] }), 'splitsArray'],
    [new ml.Bucketizer({ inputCol: 'a', outputCol: 'x' }), 'splits'],
    [new ml.PolynomialExpansion({ inputCol: 'pair' }), 'outputCol'],
    [new ml.FeatureHasher({ inputCols: ['a'], categoricalCols: ['b'] }), 'categoricalCols'],
    [new ml.VectorAssembler(), 'inputCols'],
    [new ml.Interaction({ inputCols: ['a', 'a'], outputCol: 'x' }), 'inputCols'],
    [new ml.VectorSlicer({ inputCol: 'pair', outputCol: 'x' }), 'indices'],
    [new ml.VectorSlicer({ inputCol: 'pair', outputCol: 'x', indices: [1, 1] }), 'indices'],
    [new ml.VectorSizeHint({ inputCol: 'pair' }), 'size'],
    [new ml.ElementwiseProduct({ inputCol: 'pair', outputCol: 'x' }), 'scalingVec'],
    [new ml.DateFeatures({ outputCol: 'x' }), 'inputCols'],
    [scaler.copy({ min: 3, max: 3 }), 'min'],
    [indexer.copy({ inputCols: ['size'], outputCols: ['x'] }), 'inputCols'],
  ])('%s', async (stage, option) => {
    const row = { ...training[1], pair: [1, 2] };
    const forms = [
      () => stage.transform([row]),
      async () => stage.predictRow(row),
      () => loadServed(stage.toBytes()),
      async () => toOnnx(stage),
    ];
    for (const form of forms) await expect(form()).rejects.toMatchObject({ option });
  });
});
