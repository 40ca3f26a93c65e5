// The checks that every estimator must pass.
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { DataFrame, loadModel, Matrices, OrthantError } from '../../src/index.js';
import { expectClose, flatten } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { adapted, ESTIMATORS } from '../support/estimators.js';
import { scratchFolder } from '../support/files.js';

/** The numbers in every column that the model adds. */
async function outputs(model, data) {
  const input = DataFrame.from(data);
  const output = await model.transform(input);
  return output.columns.slice(input.columns.length).flatMap((name) => flatten(output.column(name)));
}

describe.each(ESTIMATORS)(
  '$name',
  ({ kind, label, params, exact, standardises, reporter = kind.name, forWidth, takesNaN }) => {
    const columns = makeColumns({ label });
    const rows = DataFrame.from(columns).collect();
    const create = (overrides) => new kind({ ...params, ...overrides });
    const takesWeights = create().hasParam('weightCol');
    const weighted = (overrides) => adapted(create(overrides), { weightCol: 'weight' });
    const changeRow = (change) => rows.map((row, i) => (i === 7 ? { ...row, ...change } : row));
    const mapFeatures = (change) => rows.map((row) => ({ ...row, features: change(row.features.toArray()) }));

    test('a saved model predicts the same bits', async () => {
      const model = await create().fit(columns);
      const path = join(scratchFolder(), 'model.safetensors');
      await model.save(path);
      const loaded = await model.constructor.load(path);
      expect(await outputs(loaded, columns)).toEqual(await outputs(model, columns));
      const [before, after] = [model, loaded].map((each) => each.explainParams().replace(/uid=.*/g, ''));
      expect(after).toBe(before);
      expect(loaded.toBytes()).toEqual(model.toBytes());
    });

    test('a saved estimator fits the same model, and so does a second fit', async () => {
      const loaded = await loadModel(create().toBytes(), kind);
      expect((await loaded.fit(columns)).toBytes()).toEqual((await create().fit(columns)).toBytes());
    });

    test.runIf(exact && takesWeights)('integer weights equal repeated rows', async () => {
      const counted = await weighted(exact).fit(columns);
      const repeated = await create(exact).fit(rows.flatMap((row) => Array(row.weight).fill(row)));
      expectClose(await outputs(counted, columns), await outputs(repeated, columns), 1e-5);
    });

    test.runIf(takesWeights)('a row of weight 0 counts for nothing', async () => {
      const estimator = weighted(exact);
      const ignored = [...rows, ...rows].map((row) => ({ ...row, features: [1e4, 2e4, 1, 7e3], weight: 0 }));
      const padded = await estimator.fit([...ignored, ...rows]);
      expectClose(await outputs(padded, columns), await outputs(await estimator.fit(rows), columns), 1e-5);
    });

    test.each(takesWeights ? [1e-200, 1e200] : [])('a weight of %d for every row equals no weights', async (weight) => {
      const model = await weighted(exact).fit(rows.map((row) => ({ ...row, weight })));
      expectClose(await outputs(model, columns), await outputs(await create(exact).fit(rows), columns), 1e-5);
    });

    test('dense equals sparse', async () => {
      const sparse = makeColumns({ label, sparse: true });
      const [fromDense, fromSparse] = [await create().fit(columns), await create().fit(sparse)];
      expectClose(await outputs(fromSparse, sparse), await outputs(fromDense, columns), 1e-6);
      expect(await outputs(fromDense, sparse)).toEqual(await outputs(fromDense, columns));
    });

    test('one row predicts as it does in a batch', async () => {
      const model = await adapted(create(), { rawPredictionCol: 'rawPrediction' }).fit(columns);
      for (const row of (await model.transform(columns)).slice(0, 10).collect()) {
        expect(model.predict(row.features.toArray())).toBe(row.prediction);
        expect(model.predictProbability?.(row.features)).toEqual(row.probability);
        expect(model.predictRaw?.(row.features)).toEqual(row.rawPrediction);
      }
    });

    test('the input is left unchanged', async () => {
      await (await weighted().fit(columns)).transform(columns);
      expect(columns).toEqual(makeColumns({ label }));
    });

    test('fit and transform take a snapshot of the parameters', async () => {
      const estimator = create({ predictionCol: 'before' });
      const fitting = estimator.fit(columns);
      estimator.setPredictionCol('after');
      const model = await fitting;
      const transforming = model.transform(columns);
      model.setPredictionCol('after');
      expect((await transforming).columns).toContain('before');
    });

    test('an empty name switches an output off', async () => {
      const model = await create({ predictionCol: '' }).fit(columns);
      expect((await model.transform(columns)).columns).not.toContain('prediction');
    });

    test('abort stops the fit before it starts', async () => {
      await expect(create().fit(columns, { signal: AbortSignal.abort('why') })).rejects.toMatchObject({
        name: 'AbortError',
        cause: 'why',
      });
    });

    test.runIf(reporter)('abort stops the fit at the next iteration', async () => {
      const controller = new AbortController();
      const reports = [];
      const onProgress = (progress) => (reports.push(progress), controller.abort());
      await expect(create().fit(columns, { signal: controller.signal, onProgress })).rejects.toMatchObject({
        code: 'ABORT_ERR',
      });
      expect(reports).toEqual([
        { stage: reporter, iteration: 1, maxIter: expect.any(Number), loss: expect.any(Number) },
      ]);
    });

    test('bad parameters and options are named', async () => {
      expect(() => create({ labelColumn: 'y' })).toThrow(
        `${kind.name}: there is no parameter "labelColumn". Did you mean "labelCol"?`,
      );
      expect(() => create().setLabelCol(3)).toThrow('labelCol must be a string, got 3');
      await expect(create().fit(columns, { labelCol: 'y' })).rejects.toThrow(/copy\(\{ labelCol/);
      await expect(create().fit(columns, { backend: 'tpu' })).rejects.toThrow(/backend must be one of/);
    });

    test.each([
      ['no rows', [], /no rows/],
      [
        'no features column',
        rows.map((row) => ({ feature: row.features, label: row.label })),
        /Did you mean "feature"/,
      ],
      ...(takesNaN
        ? []
        : [['a NaN feature', changeRow({ features: [1, NaN, 1, 1] }), /"features" has NaN in row 7, feature 1/]]),
      ['an infinite feature', changeRow({ features: [1, -Infinity, 1, 1] }), /-Infinity in row 7, feature 1/],
      ['a null within the features', changeRow({ features: [1, null, 1, 1] }), /"features", row 7.*got null/],
      ['null features', changeRow({ features: null }), /"features" has null in row 7/],
      ['a null label', changeRow({ label: null }), /"label" has null in row 7/],
      ['a NaN label', changeRow({ label: NaN }), /"label" has NaN in row 7/],
      ['text labels', rows.map((row) => ({ ...row, label: 'yes' })), /row 0 is "yes".*StringIndexer/],
      ...(takesWeights
        ? [
            ['a negative weight', changeRow({ weight: -1 }), /"weight" has -1 in row 7/],
            ['an infinite weight', changeRow({ weight: Infinity }), /"weight" has Infinity in row 7/],
            ['no weight at all', rows.map((row) => ({ ...row, weight: 0 })), /"weight" is 0 in every row/],
          ]
        : []),
      ['an output that exists', rows.map((row) => ({ ...row, prediction: 0 })), /"prediction" already exists/],
    ])('%s is an error', async (_, data, message) => {
      const error = await weighted()
        .fit(data)
        .catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'INVALID_DATA', message: expect.stringMatching(message) });
      expect(error.stage).toBe(kind.name);
    });

    test('prediction refuses another width, and values that are not finite', async () => {
      const model = await create().fit(columns);
      expect(() => model.predict([1, 2])).toThrow(/takes 4 features, but the data has 2/);
      expect(() => model.predict([1, takesNaN ? Infinity : NaN, 3, 4])).toThrow(/feature \d is (NaN|Infinity)/);
      await expect(model.transform({ features: Matrices.csr(1, 3, [0, 0], [], []) })).rejects.toThrow(/numFeatures: 4/);
      await expect(model.transform(changeRow({ features: [1, Infinity, 1, 1] }))).rejects.toThrow(/Infinity in row 7/);
      expect((await model.transform([])).count()).toBe(0);
    });

    test.each([
      ['one row', rows.slice(0, 1)],
      ['more features than rows', makeColumns({ label, rows: 6, cols: 30 })],
      ['one feature', makeColumns({ label, cols: 1 })],
      ['a constant label', rows.map((row) => ({ ...row, label: 1 }))],
      ['only constant features', mapFeatures(() => [0, 5])],
    ])('%s gives finite outputs or one of our errors', async (_, data) => {
      for (const fitIntercept of [true, false]) {
        const result = await adapted(create(forWidth?.(DataFrame.from(data).head().features.size)), { fitIntercept })
          .fit(data)
          .catch((thrown) => thrown);
        expect(result instanceof OrthantError || (await outputs(result, data)).every(Number.isFinite)).toBe(true);
      }
    });

    test.runIf(standardises)('a constant column gets no coefficient', async () => {
      const model = await create().fit(mapFeatures((x) => [...x, 0.1]));
      expect(model.predict([1, 1, 1, 1, 0.1])).toBe(model.predict([1, 1, 1, 1, 1e6]));
    });

    test('it prints and says how it was fitted', async () => {
      const model = await create().fit(columns);
      expect(inspect(model)).toMatch(new RegExp(`^${model.constructor.name}: uid=.*numFeatures=${model.numFeatures}`));
      expect(model.fitInfo).toMatchObject({ backend: 'cpu', precision: 'float64', threads: 1, warnings: [] });
    });

    test('it has a summary, until it releases its training data', async () => {
      const model = await create({ predictionCol: '' }).fit(columns);
      expect(model.summary.predictions.columns).toContain('prediction');
      expect(inspect(model.summary)).toMatch(/summary\nrows +120/);
      expect(() => model.releaseTrainingData().summary).toThrow(/evaluate/);
      expect((await model.evaluate(columns)).numInstances).toBe(120);
    });
  },
);
