// The parameters of the network and the factorization machine that Spark lacks.
import { expect, test } from 'vitest';
import { DataFrame, FMRegressor, MultilayerPerceptronClassifier, Vectors } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { sampleRows } from '../support/samples.js';

const rows = sampleRows();
const frameOf = (label) =>
  DataFrame.from(rows.map((row) => ({ features: Vectors.dense([row.a, row.b]), label: label(row) })));
const predictions = async (model, frame) => [...(await model.transform(frame)).column('prediction')];

test.each([true, false])(
  "standardizeLabel makes the label's units irrelevant, with fitIntercept %s",
  async (fitIntercept) => {
    const estimator = new FMRegressor({ standardizeLabel: true, stepSize: 0.05, fitIntercept });
    const rescale = (value) => 1e5 * value + (fitIntercept ? 3e6 : 0);
    const [small, large] = [frameOf(({ real }) => real), frameOf(({ real }) => rescale(real))];
    const model = await estimator.fit(large);
    expectClose(
      await predictions(model, large),
      (await predictions(await estimator.fit(small), small)).map(rescale),
      1e-6,
    );
    expectClose(model.summary.objectiveHistory.at(-1), model.summary.meanSquaredError);
    expect(model.intercept === 0).toBe(!fitIntercept);
  },
);

test('hiddenLayers gives the model of the same layers', async () => {
  const frame = frameOf(({ classes }) => classes);
  const estimator = new MultilayerPerceptronClassifier({ layers: [2, 4, 3], maxIter: 30 });
  const [told, found] = [await estimator.fit(frame), await estimator.copy({ hiddenLayers: [4] }).fit(frame)];
  expect(found.toBytes()).toEqual(told.toBytes());
});

test("both solvers reach the optimum of a network's penalised loss", async () => {
  const [frame, regParam] = [frameOf(({ binary }) => binary), 0.1];
  const estimator = new MultilayerPerceptronClassifier({ hiddenLayers: [], regParam, tol: 1e-12 });
  const [exact, stepped] = [
    await estimator.fit(frame),
    await estimator.copy({ solver: 'gd', stepSize: 0.3, maxIter: 1000 }).fit(frame),
  ];
  expectClose(stepped.weights, exact.weights, 1e-4);
  const losses = (await exact.transform(frame))
    .collect()
    .map(({ probability, label }) => -Math.log(probability.toArray()[label]));
  const penalty = (regParam / 2) * Math.hypot(...exact.weights.toArray()) ** 2;
  expectClose(exact.summary.objectiveHistory.at(-1), losses.reduce((a, b) => a + b) / rows.length + penalty);
});
