import { expect, test } from 'vitest';
import {
  DataFrame,
  Estimator,
  LinearRegression,
  loadModel,
  Model,
  Pipeline,
  PipelineModel,
  Transformer,
  VectorAssembler,
  Vectors,
} from '../../src/index.js';
import { expectClose } from '../support/close.js';

const houses = { rooms: [1, 2, 3, 4, 6], garden: [true, false, false, true, false], label: [25, 30, 40, 55, 70] };
const assembler = (params) => new VectorAssembler({ inputCols: ['rooms', 'garden'], ...params });

class Doubler extends Transformer {
  #column = 'label';
  async transform(frame) {
    return DataFrame.from(frame.collect().map((row) => ({ ...row, [this.#column]: 2 * row[this.#column] })));
  }
}

test('a pipeline fits its stages in turn, names the features, and saves', async () => {
  const pipeline = new Pipeline({ stages: [assembler(), new LinearRegression()] });
  const model = await (await Pipeline.load(pipeline.toBytes())).fit(houses);
  expectClose([model.stages[1].coefficients, model.stages[1].intercept], [10, 5, 10]);
  expect(model.fitInfo.device).toBe('WebAssembly SIMD');

  const loaded = await loadModel(new Blob([model.toBytes()]), PipelineModel);
  expect(loaded.stages[1].featureNames).toEqual(['rooms', 'garden']);
  expect(String(loaded)).toMatch(/garden +5/);
  expect((await loaded.transform(houses)).collect()).toEqual((await model.transform(houses)).collect());
  expect(loaded.stages[1].hasSummary).toBe(false);
});

test('a pipeline takes a snapshot of its stages, fitted ones and pipelines too', async () => {
  const inner = await new Pipeline({ stages: [assembler(), new LinearRegression({ predictionCol: 'first' })] }).fit(
    houses,
  );
  const last = new LinearRegression();
  const fitting = new Pipeline({ stages: [inner, last] }).fit(houses);
  last.setPredictionCol('changed');
  inner.stages[1].setPredictionCol('changed');
  expect((await (await fitting).transform(houses)).columns.slice(-2)).toEqual(['first', 'prediction']);
});

test("users' own stages run in a pipeline, and saving says why it cannot hold them", async () => {
  class Echo extends Model {
    transform = async (frame) => frame;
  }
  class Counter extends Estimator {
    fit = async (frame) => Object.assign(new Echo(), { rows: frame.count() });
  }
  const model = await new Pipeline({ stages: [new Doubler(), new Counter(), assembler(), new LinearRegression()] }).fit(
    houses,
  );
  expectClose([model.stages[1].rows, model.stages[3].intercept], [5, 20]);
  expect(() => model.toBytes()).toThrow(/Doubler is a stage of your own/);
});

test('errors name the stage that failed', async () => {
  await expect(new Pipeline({ stages: [new LinearRegression()] }).fit(houses, { maxIter: 3 })).rejects.toThrow(/copy/);
  expect(() => new Pipeline({ stages: [assembler(), 'x'] })).toThrow(
    /stages\[1\] must be an Estimator or a Transformer/,
  );
  await expect(
    new Pipeline({ stages: [assembler({ inputCols: ['room'] }), new LinearRegression()] }).fit(houses),
  ).rejects.toThrow('VectorAssembler: there is no column "room". Did you mean "rooms"?');
});

test('the assembler keeps wide sparse input sparse', async () => {
  const data = {
    a: [7, 0],
    wide: [Vectors.sparse(1e9, [3], [1]), Vectors.sparse(1e9, [], [])],
    pair: [
      [1, 2],
      [0, 4],
    ],
  };
  const output = await assembler({ inputCols: ['a', 'wide', 'pair'] }).transform(data);
  expect(output.column('features').toArray().map(String)).toEqual([
    '(1000000003,[0,4,1000000001,1000000002],[7.0,1.0,1.0,2.0])',
    '(1000000003,[1000000002],[4.0])',
  ]);
});

test('the assembler refuses, skips or keeps what is missing', async () => {
  const data = { rooms: [1, null, NaN, 4], garden: [[1], [2], [3], null] };
  const assembled = async (handleInvalid) =>
    (await assembler({ handleInvalid }).transform(data)).column('features').toArray().map(String);
  await expect(assembled('error')).rejects.toThrow(/"rooms" has null in row 1/);
  expect(await assembled('skip')).toEqual(['[1.0,1.0]']);
  expect(await assembled('keep')).toEqual(['[1.0,1.0]', '[NaN,2.0]', '[NaN,3.0]', '[4.0,NaN]']);
  await expect(assembler().transform({ rooms: ['1', '2', 'many'], garden: [1, 1, 1] })).rejects.toThrow(
    /row 2 is "many"/,
  );
});
