import { describe, expect, test } from 'vitest';
import {
  BinaryClassificationEvaluator,
  CrossValidator,
  DataFrame,
  Evaluator,
  LinearRegression,
  loadModel,
  MulticlassClassificationEvaluator,
  ParamGridBuilder,
  Pipeline,
  PolynomialExpansion,
  RegressionEvaluator,
  StandardScaler,
  TrainValidationSplit,
} from '../../src/index.js';
import { isCached } from '../../src/kernels/placement.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';

const frame = DataFrame.from(makeColumns({ label: 'real' }))
  .withColumnRenamed('features', 'raw')
  .withColumn('fold', (_, i) => i % 3);
const expansion = new PolynomialExpansion({ inputCol: 'scaled', outputCol: 'features' });
const regression = new LinearRegression();
const estimator = new Pipeline({
  stages: [new StandardScaler({ inputCol: 'raw', outputCol: 'scaled' }), expansion, regression],
});
const evaluator = new RegressionEvaluator();
const grid = new ParamGridBuilder()
  .addGrid(expansion, 'degree', [3, 1])
  .addGrid(regression, 'regParam', [5, 0.01])
  .build();
const options = { estimator, evaluator, estimatorParamMaps: grid };

test('cross-validation equals the loop written out', async () => {
  const model = await new CrossValidator({ ...options, foldCol: 'fold', collectSubModels: true }).fit(frame);
  const fitAt = (point, data) => {
    const tuned = [
      expansion.copy({ degree: point.get(expansion, 'degree') }),
      regression.copy({ regParam: point.get(regression, 'regParam') }),
    ];
    return new Pipeline({ stages: [estimator.getStages()[0], ...tuned] }).fit(data);
  };
  for (const [i, point] of grid.entries()) {
    const scores = [];
    for (const fold of [0, 1, 2]) {
      const heldOut = frame.filter((row) => row.fold === fold);
      scores.push(
        evaluator.evaluate(
          await (
            await fitAt(
              point,
              frame.filter((row) => row.fold !== fold),
            )
          ).transform(heldOut),
        ),
      );
      expect(evaluator.evaluate(await model.subModels[fold][i].transform(heldOut))).toBe(scores.at(-1));
    }
    const mean = (scores[0] + scores[1] + scores[2]) / 3;
    expectClose(
      [model.avgMetrics[i], model.stdMetrics[i]],
      [mean, Math.hypot(...scores.map((score) => score - mean)) / Math.sqrt(3)],
    );
  }
  expect(model.bestParams.toObject()).toEqual({ degree: 1, regParam: 0.01 });
  expect(model.bestModel.toBytes()).toEqual((await fitAt(grid[3], frame)).toBytes());
  expect([expansion.isSet('degree'), regression.isSet('regParam')]).toEqual([false, false]);
});

describe.each([CrossValidator, TrainValidationSplit])('%o', (kind) => {
  test('it saves, fitted or not', async () => {
    const model = await (await kind.load(new kind(options).toBytes())).fit(frame);
    const loaded = await loadModel(model.toBytes());
    expect(loaded.toBytes()).toEqual((await new kind(options).fit(frame)).toBytes());
    expect([String(loaded.bestParams), loaded.predictRow(frame.head())]).toEqual([
      String(model.bestParams),
      (await model.transform(frame)).head(),
    ]);
    expect(() => loaded.subModels).toThrow(/collectSubModels/);
  });

  test('it reports each fit, and stops on abort', async () => {
    const controller = new AbortController();
    const reports = [];
    const onProgress = ({ stage, iteration, maxIter }) =>
      stage === kind.name && reports.push(iteration / maxIter) === 2 && controller.abort();
    await expect(new kind(options).fit(frame, { onProgress, signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(reports).toEqual(kind === CrossValidator ? [1 / 12, 2 / 12] : [1 / 4, 2 / 4]);
  });

  test("stratified parts have each class's share, and the features are cached while a grid is fitted", async () => {
    const rare = [];
    class Counter extends Evaluator {
      evaluate = (predictions) => rare.push(predictions.column('label').sum());
    }
    const skewed = DataFrame.from({ ...makeColumns(), label: Array.from({ length: 120 }, (_, i) => Number(i < 12)) });
    const estimatorParamMaps = new ParamGridBuilder().addGrid(regression, 'regParam', [0, 1]).build();
    const model = await new kind({
      estimator: regression,
      evaluator: new Counter(),
      estimatorParamMaps,
      stratified: true,
      collectSubModels: true,
    }).fit(skewed);
    expect(new Set(rare)).toEqual(new Set([kind === CrossValidator ? 4 : 3]));
    const [first] = model.subModels.flat();
    expect([first.fitInfo.reason, isCached(first.summary.predictions.require('features').rows)]).toEqual([
      'the frame is cached there',
      false,
    ]);
  });
});

test('a bad grid or fold is an error', async () => {
  expect(() => new ParamGridBuilder().addGrid(regression, 'regparam', [1])).toThrow(/Did you mean "regParam"/);
  expect(() => new ParamGridBuilder().addGrid(regression, 'regParam', [-1])).toThrow(/at least 0/);
  const stranger = new ParamGridBuilder().baseOn(new LinearRegression(), { tol: 1 }).build();
  await expect(new CrossValidator({ ...options, estimatorParamMaps: stranger }).fit(frame)).rejects.toThrow(
    /not the estimator nor one of its stages/,
  );
  await expect(new CrossValidator({ ...options, foldCol: 'fold', numFolds: 2 }).fit(frame)).rejects.toThrow(
    /"fold" has 2 in row 2/,
  );
  await expect(new CrossValidator(options).fit(frame.slice(0, 2))).rejects.toThrow(/fold 2 holds out 0/);
});

test('evaluators weigh rows, know their direction, and refuse what they cannot score', async () => {
  const rows = {
    label: [0, 1, 1],
    prediction: [0, 0, 1],
    probability: [
      [0.5, 0.5],
      [1, 0],
      [0.2, 0.8],
    ],
    rawPrediction: [0.5, 0, 0.8],
    weight: [1, 2, 1],
  };
  const multiclass = (metricName) =>
    new MulticlassClassificationEvaluator({ metricName, metricLabel: 1, weightCol: 'weight', eps: 0.1 });
  expectClose(
    ['accuracy', 'hammingLoss', 'recallByLabel', 'logLoss'].map((name) => multiclass(name).evaluate(rows)),
    [0.5, 0.5, 1 / 3, -Math.log(0.5 * 0.01 * 0.8) / 4],
  );
  expect(['f1', 'logLoss', 'weightedFalsePositiveRate'].map((name) => multiclass(name).isLargerBetter)).toEqual([
    true,
    false,
    false,
  ]);
  const binary = await loadModel(new BinaryClassificationEvaluator({ weightCol: 'weight' }).toBytes());
  expectClose(binary.evaluate(rows), 1 / 3);
  expect(() => binary.evaluate({ ...rows, label: [0, 2, 1] })).toThrow(/has 2 in row 1/);
  expect(() => evaluator.evaluate({ ...rows, prediction: [0, null, 1] })).toThrow(/null in row 1/);
});
