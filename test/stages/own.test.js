// Stages from defineStage, of either entry.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import * as light from '../../src/predict.js';
import { expectClose } from '../support/close.js';
import { scratchFolder } from '../support/files.js';
import { runOnnx } from '../support/onnx.js';
import { addedTo, outputsOf, sampleRows } from '../support/samples.js';

const rows = sampleRows();

const ratio = (floor = 1) => ({
  type: 'acme.Ratio',
  params: { floor: ml.param.number({ default: floor, above: 0, doc: 'The least divisor.' }) },
  inputs: { a: 'number', b: 'number' },
  outputs: { ratio: 'number' },
  row: ({ a, b }, params) => ({ ratio: a / Math.max(b, params.floor) }),
});

const frequency = {
  type: 'acme.Frequency',
  params: { inputCol: ml.param.string({ default: 'colour', doc: 'The column.' }) },
  inputs: ({ inputCol }) => ({ [inputCol]: 'string?' }),
  outputs: { share: 'number' },
  async fit(frame, { inputCol }) {
    const shares = new Map();
    for (const text of frame.column(inputCol)) shares.set(text, (shares.get(text) ?? 0) + 1 / frame.count());
    return shares;
  },
  row: (cells, { inputCol }, shares) => ({ share: shares.get(cells[inputCol]) ?? 0 }),
};

const pipelineWith = (...stages) =>
  new ml.Pipeline({
    stages: [
      ...stages,
      new ml.VectorAssembler({ inputCols: ['ratio', 'share'] }),
      new ml.LogisticRegression({ labelCol: 'binary' }),
    ],
  });

describe.each([
  ['orthant', ml],
  ['orthant/predict', light],
])('defined with %s', (_, entry) => {
  const [Ratio, Frequency] = [entry.defineStage(ratio()), entry.defineStage(frequency)];
  const stages = [Ratio, Frequency];

  test('a pipeline fits, saves, loads and serves, with the same bits', async () => {
    const model = await pipelineWith(new Ratio().setFloor(0.5), new Frequency()).fit(rows);
    const expected = await outputsOf(model, rows);
    expect(expected[0]).toMatchObject({ ratio: rows[0].a / Math.max(rows[0].b, 0.5), share: expect.closeTo(0.25, 0) });
    const path = join(scratchFolder(), 'model');
    await model.save(path);
    const loaded = await ml.PipelineModel.load(path, { stages });
    expect(await outputsOf(loaded, rows)).toEqual(expected);
    for (const form of [model, await ml.loadModel(path, { stages }), await light.loadModel(path, { stages })]) {
      expect(rows.map((row) => addedTo(row, form.predictRow(row)))).toEqual(expected);
      expect(form.explain(rows[0])).toEqual(model.explain(rows[0]));
    }
    expect([loaded.stages[0] instanceof Ratio, loaded.stages[0].getFloor(), loaded.stages[1].learnt.size]).toEqual([
      true,
      0.5,
      4,
    ]);
    expect(loaded.toBytes()).toEqual(model.toBytes());
    expect(readFileSync(path, 'latin1')).not.toContain('Math.max');
  });

  test('an unfitted pipeline saves too, and a later setter reaches it', async () => {
    const first = new Ratio();
    const pipeline = pipelineWith(first, new Frequency());
    first.setFloor(2);
    const model = await (await ml.loadModel(pipeline.toBytes(), ml.Pipeline, { stages })).fit(rows);
    expect(model.predictRow({ a: 1, b: 0, colour: 'red' }).ratio).toBe(0.5);
    await expect(light.loadModel(pipeline.getStages()[1].toBytes(), { stages })).rejects.toThrow(/not a fitted model/);
  });

  test('a tuner varies its parameters, and is saved with it', async () => {
    const first = new Ratio();
    const model = await new ml.CrossValidator({
      estimatorParamMaps: new ml.ParamGridBuilder().addGrid(first, 'floor', [1e-9, 0.7]).build(),
      estimator: pipelineWith(first, new Frequency()),
      evaluator: new ml.MulticlassClassificationEvaluator({ labelCol: 'binary', metricName: 'logLoss' }),
    }).fit(rows);
    expect([model.bestParams.get(first, 'floor'), model.bestModel.stages[0].getFloor(), first.getFloor()]).toEqual([
      0.7, 0.7, 1,
    ]);
    expect((await ml.loadModel(model.toBytes(), { stages })).bestParams.toObject()).toEqual({ floor: 0.7 });
    expect((await light.loadModel(model.toBytes(), { stages })).predict(rows[0])).toBe(
      model.predictRow(rows[0]).prediction,
    );
  });

  test('loading without the class names the stage', async () => {
    const bytes = (await pipelineWith(new Ratio(), new Frequency()).fit(rows)).toBytes();
    for (const { loadModel } of [ml, light]) {
      const message = expect.stringMatching(/"acme.Frequency".*stages:/);
      await expect(loadModel(bytes, { stages: [Ratio] })).rejects.toMatchObject({
        code: 'MODEL_FORMAT',
        option: 'stages',
        message,
      });
      await expect(loadModel(bytes, { stages: [new Ratio()] })).rejects.toThrow(
        /stages\[0\] must be a class from defineStage/,
      );
      await expect(loadModel(bytes, { stages: [...stages, entry.defineStage(ratio())] })).rejects.toThrow(
        /two classes/,
      );
    }
  });
});

const define = (more) =>
  ml.defineStage({
    type: 'Own',
    inputs: { x: 'number' },
    outputs: { y: 'number' },
    row: ({ x }) => ({ y: x }),
    ...more,
  });
const [Ratio, Frequency] = [ml.defineStage(ratio()), ml.defineStage(frequency)];

test('every kind of column goes in and out, and null passes', async () => {
  const cells = {
    number: 2.5,
    string: 'é',
    boolean: true,
    date: new Date(5),
    vector: ml.Vectors.dense(1, 2),
    strings: ['a', 'b'],
  };
  for (const [kind, x] of Object.entries(cells)) {
    const Copy = define({ inputs: { x: kind }, outputs: { y: kind } });
    const served = await light.loadModel(new Copy().toBytes(), { stages: [Copy] });
    const [some, none] = [await new Copy().transform([{ x }, { x: null }]), await new Copy().transform([{ x: null }])];
    expect([...some.column('y'), served.predictRow({ x }).y, served.predictRow({ x: null }).y]).toEqual([
      x,
      null,
      x,
      null,
    ]);
    expect(none.column('y').type).toBe(some.column('y').type);
  }
});

test('columns are checked before any fit, also after an own stage', async () => {
  let fits = 0;
  const Counted = define({ inputs: { a: 'number' }, fit: () => fits++ });
  const pipeline = new ml.Pipeline({ stages: [new Counted(), new ml.VectorAssembler({ inputCols: ['yy'] })] });
  await expect(pipeline.fit(rows)).rejects.toMatchObject({
    column: 'yy',
    message: expect.stringContaining('Did you mean "y"'),
  });
  expect(fits).toBe(0);
  await expect(new Ratio().transform([{ a: 'one', b: 1 }])).rejects.toMatchObject({
    stage: 'acme.Ratio',
    column: 'a',
    row: 0,
  });
});

test('a wrong output names its column and row', async () => {
  const data = [{ x: 1 }, { x: 2 }];
  const Text = define({ row: ({ x }) => ({ y: x > 1 ? 'two' : x }) });
  await expect(new Text().transform(data)).rejects.toMatchObject({ code: 'INVALID_DATA', column: 'y', row: 1 });
  await expect(new (define({ row: () => ({ z: 1 }) }))().transform(data)).rejects.toThrow(
    /"y" must be .* it is undefined/,
  );
  await expect(new (define({ row: async () => ({ y: 1 }) }))().transform(data)).rejects.toThrow(/must not be async/);
});

test.each([
  [{ type: '' }, /type must be a name/],
  [{ row: undefined }, /row must be a function/],
  [{ inputs: ['x'] }, /inputs must be the kind of each column/],
  [{ outputs: { y: 'float' } }, /outputs.y must be one of/],
  [{ params: { floor: 1 } }, /params.floor must be declared with param/],
  [{ input: {} }, /Did you mean "inputs"/],
])('the declaration %o is refused', (more, message) => expect(() => define(more)).toThrow(message));

test('a state and parameters of any data come back, and code is refused by its place', async () => {
  const state = {
    $stage: { $tensor: 't0' },
    bestModel: [NaN, -0, 2n ** 70n, undefined, new Set([new Date(1)])],
    weights: Float32Array.of(0.1, 2, 3).subarray(1),
    vectors: [ml.Vectors.dense(1, 2), ml.Vectors.sparse(9, [3], [1])],
  };
  const params = { pattern: ml.param.custom({ default: /a/, doc: 'Any value.' }, (value) => value) };
  for (const learnt of [state, undefined, 0, null]) {
    const Own = define({ params, fit: () => learnt });
    const loaded = await Own.load((await new Own({ pattern: /b+/i }).fit([{ x: 1 }])).toBytes());
    expect([loaded.learnt, loaded.getPattern(), loaded.predictRow({ x: 3 }).y]).toEqual([learnt, /b+/i, 3]);
  }
  const first = await new (define({ fit: () => new Float64Array(1e5).subarray(0, 2) }))().fit([{ x: 1 }]);
  expect(first.toBytes().length).toBeLessThan(1000);
  const model = await new (define({ fit: () => ({ parts: [Math.abs] }) }))().fit([{ x: 1 }]);
  expect(() => model.toBytes()).toThrow(/Own: state.parts\[0\] is a function/);
  expect(() => new (define({ params }))({ pattern: Math.abs }).toBytes()).toThrow(/Own: pattern is a function/);
});

test('a default that has changed in the code does not change a saved model', async () => {
  const stages = [ml.defineStage(ratio(100))];
  for (const { loadModel } of [ml, light])
    expect((await loadModel(new Ratio().toBytes(), { stages })).predictRow({ a: 6, b: 2 }).ratio).toBe(3);
  const renamed = ml.defineStage({ ...ratio(), params: {} });
  await expect(ml.loadModel(new Ratio({ floor: 2 }).toBytes(), { stages: [renamed] })).rejects.toThrow(
    /"floor", which the class/,
  );
});

test.each(['Binarizer', 'PipelineModel'])('an own stage may be called %s', async (type) => {
  const Own = define({ type });
  const bytes = (await new ml.Pipeline({ stages: [new Own()] }).fit([{ x: 1 }])).toBytes();
  for (const { loadModel } of [ml, light])
    expect((await loadModel(bytes, { stages: [Own] })).predictRow({ x: 4 }).y).toBe(4);
});

test('Spark and ONNX refuse it by name, and ONNX takes its outputs as inputs', async () => {
  const model = await pipelineWith(new Ratio(), new Frequency()).fit(rows);
  await expect(model.save(join(scratchFolder(), 'model'), { format: 'spark' })).rejects.toThrow(
    /acme.Ratio is a stage of your own/,
  );
  expect(() => toOnnx(model)).toThrow(/acme.Ratio cannot be exported.*inputs: \["ratio"\]/);
  const outputs = await outputsOf(model, rows);
  const found = await runOnnx(toOnnx(model, { inputs: ['ratio', 'share'] }), outputs);
  expectClose(
    found.probability,
    outputs.flatMap(({ probability }) => probability),
    5e-6,
  );
});

test('a file that was saved with own stages still opens', async () => {
  const path = 'test/fixtures/own-stages/pipeline';
  const { inputs, outputs } = JSON.parse(readFileSync(`${path}.json`));
  for (const { loadModel } of [ml, light]) {
    const model = await loadModel(`${path}.model`, { stages: [Ratio, Frequency] });
    expectClose(
      inputs.map((row) => addedTo(row, model.predictRow(row))),
      outputs,
      1e-13,
    );
  }
});

test('an output that is written into the same object for every row keeps each value', async () => {
  const [buffer, date, words] = [new Float64Array(2), new Date(), []];
  const Reusing = define({
    outputs: { array: 'vector', dense: 'vector', sparse: 'vector', date: 'date', words: 'strings' },
    row({ x }) {
      [buffer[0], words[0]] = [date.setTime(x), `${x}`];
      return {
        array: buffer,
        dense: new ml.DenseVector(buffer),
        sparse: new ml.SparseVector(2, [0, 1], buffer),
        date,
        words,
      };
    },
  });
  const [first] = await outputsOf(new Reusing(), [{ x: 1 }, { x: 2 }]);
  expect(first).toEqual({ array: [1, 0], dense: [1, 0], sparse: [1, 0], date: new Date(1), words: ['1'] });
});

test('a null vector has the size that it had in training, on a row too, and in ONNX', async () => {
  const Powers = define({
    inputs: { gap: 'number' },
    outputs: { y: 'vector' },
    row: ({ gap }) => ({ y: [gap, gap ** 2] }),
  });
  const assembler = new ml.VectorAssembler({ inputCols: ['y', 'b'], handleInvalid: 'keep' });
  const stages = [
    new ml.Pipeline({ stages: [new Powers()] }),
    assembler,
    new ml.GBTRegressor({ labelCol: 'real', maxIter: 2 }),
  ];
  const model = await new ml.Pipeline({ stages }).fit(rows);
  const [expected, served] = [
    (await outputsOf(model, rows))[0],
    await light.loadModel(model.toBytes(), { stages: [Powers] }),
  ];
  expect(expected.features).toEqual([NaN, NaN, rows[0].b]);
  expect(await outputsOf(model, [rows[0]])).toEqual([expected]);
  for (const form of [model, served]) expect(addedTo(rows[0], form.predictRow(rows[0]))).toEqual(expected);
  const { prediction } = await runOnnx(toOnnx(model, { inputs: ['y'] }), [{ y: [NaN, NaN], b: rows[0].b }]);
  expectClose(prediction, expected.prediction, 5e-6);
});

test('a stage that makes the label is passed over where there is none', async () => {
  const Log = define({
    inputs: { time: 'number' },
    outputs: { label: 'number' },
    row: ({ time }) => ({ label: Math.log(time) }),
    makesLabel: true,
  });
  const pipeline = new ml.Pipeline({
    stages: [new Log(), new ml.VectorAssembler({ inputCols: ['a'] }), new ml.LinearRegression()],
  });
  const model = await pipeline.fit(rows);
  const { prediction } = model.predictRow(rows[0]);
  for (const form of [model, await light.loadModel(model.toBytes(), { stages: [Log] })])
    expect(form.predictRow({ a: rows[0].a }).prediction).toBe(prediction);
  await expect(pipeline.fit([{ a: 1, tim: 2 }])).rejects.toMatchObject({ column: 'time' });
});

test("an error in row has the row's number, and is the cause", async () => {
  const cause = new TypeError('no twos');
  const Picky = define({
    row({ x }) {
      if (x === 2) throw cause;
      return { y: x };
    },
  });
  await expect(new Picky().transform([{ x: 1 }, { x: 2 }])).rejects.toMatchObject({
    message: 'Own: row 1 failed: no twos',
    row: 1,
    cause,
  });
});

test('a default that was unset, or that its own check would refuse, stays as it was saved', async () => {
  const withDefault = (x) =>
    define({
      params: { x: ml.param.number({ default: x, doc: 'The result.' }) },
      row: (_, own) => ({ y: own.x ?? null }),
    });
  for (const standard of [undefined, Infinity])
    for (const { loadModel } of [ml, light]) {
      const loaded = await loadModel(new (withDefault(standard))().toBytes(), { stages: [withDefault(5)] });
      expect(loaded.predictRow({ x: 0 }).y).toBe(standard ?? null);
    }
});

test('a boolean of an own stage is not hashed as a number in ONNX', async () => {
  const High = define({ inputs: { a: 'number' }, outputs: { y: 'boolean' }, row: ({ a }) => ({ y: a > 1 }) });
  const model = await new ml.Pipeline({ stages: [new High(), new ml.FeatureHasher({ inputCols: ['y'] })] }).fit(rows);
  expect(() => toOnnx(model, { inputs: ['y'] })).toThrow(/FeatureHasher cannot be exported/);
});

test("a stage from the built package's CommonJS works here, and a subclass of a light one is refused", async () => {
  const Other = createRequire(import.meta.url)('orthant/predict').defineStage(ratio());
  const model = await new ml.Pipeline({ stages: [new Other({ floor: 4 })] }).fit(rows);
  expect((await ml.loadModel(model.toBytes(), { stages: [Other] })).predictRow({ a: 1, b: 1 }).ratio).toBe(0.25);
  class Sub extends Other {}
  expect([new Other() instanceof Sub, new Sub() instanceof Sub, new Sub() instanceof Other]).toEqual([
    false,
    true,
    true,
  ]);
  expect(() => new ml.Pipeline({ stages: [new Sub()] })).toThrow(/a subclass of acme.Ratio/);
});

test('a subclass may have fields of any ordinary name, and load may be given to map', async () => {
  for (const Base of [ml.Transformer, ml.VectorAssembler])
    expect(Object.assign(new (class extends Base {})(), { settings: 1, own: 2, operation: 3 }).operation).toBe(3);
  const [loaded] = await Promise.all([new ml.Binarizer().toBytes()].map(ml.Binarizer.load, ml.Binarizer));
  expect(loaded).toBeInstanceOf(ml.Binarizer);
});
