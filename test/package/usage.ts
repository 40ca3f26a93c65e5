// Type-checked against the built package, never run.
import {
  CrossValidator,
  ParamGridBuilder,
  RegressionEvaluator,
  RFormula,
  type FrameInput,
  scanCsv,
  DataFrame,
  defineStage,
  param,
  Estimator,
  LinearRegression,
  loadModel,
  LogisticRegression,
  LogisticRegressionModel,
  Model,
  OneVsRest,
  GeneralizedLinearRegression,
  Pipeline,
  PipelineModel,
  readLibsvm,
  Transformer,
  VectorAssembler,
} from 'orthant';
import * as light from 'orthant/predict';

const [training, test] = (await readLibsvm('clicks.txt')).randomSplit([0.8, 0.2], 42);
const estimator = new LogisticRegression({ maxIter: 10, lowerBoundsOnCoefficients: [[0]] })
  .setElasticNetParam(0.8)
  .setFamily('auto');
const model = await estimator.fit(training, { backend: 'auto', onProgress: ({ loss }) => loss.toFixed() });
model.setThreshold(model.summary.bestThreshold()).predictProbability([0.5, 0]).get(1).toFixed();
(await model.transform(test)).select('probability', 'prediction').show();
(await model.transform([{ features: [1] }])).column('prediction').max().toFixed();
(await model.evaluate({ features: [[1]], label: [1] })).roc.collect()[0].FPR.toFixed();
model.summary.objectiveHistory.map((value) => value.toFixed());
estimator.getRegParam().toFixed();

(await loadModel('a', LogisticRegressionModel)).intercept.toFixed();
(await LogisticRegressionModel.load('a')).intercept.toFixed();
await (await loadModel('a')).transform(test);
await (await PipelineModel.load('a')).stages[0].transform(test);

class Mine extends Transformer {
  async transform(frame: DataFrame) {
    return frame;
  }
}
class MyModel extends Model {
  size = 1;
  async transform(frame: DataFrame) {
    return frame;
  }
}
class MyEstimator extends Estimator<MyModel> {
  async fit() {
    return new MyModel();
  }
}
const { stages } = await new Pipeline({
  stages: [new VectorAssembler(), new LinearRegression(), model, new Mine(), new MyEstimator()],
}).fit(training);
[stages[0].getOutputCol(), stages[1].summary.r2, stages[2].numClasses, stages[4].size].join();
(await new Pipeline().setStages([estimator]).fit(training)).stages[0].intercept.toFixed();

const grid = new ParamGridBuilder()
  .addGrid(estimator, 'regParam', [0.1, 0.01])
  .addGrid(estimator, 'family', ['auto'])
  .build();
const pipeline = new Pipeline({ stages: [new RFormula({ formula: 'y ~ .' }), estimator] });
const tuned = await new CrossValidator({
  estimator: pipeline,
  estimatorParamMaps: grid,
  evaluator: new RegressionEvaluator(),
}).fit(training);
[
  tuned.bestModel.stages[1].intercept,
  tuned.predictRow({ x: 1 }).prediction,
  tuned.bestParams.get(estimator, 'regParam')?.toFixed(),
].join();
(await new CrossValidator().setEstimator(estimator).setNumFolds(2).fit(training)).bestModel.intercept.toFixed();
(
  await estimator.setInitialModel(model).fitPath(
    training.filter((row) => row.label > 0),
    { count: 3, threads: 1 },
  )
)[0].intercept.toFixed();

(await new OneVsRest({ classifier: estimator }).fit(training)).models[0].intercept.toFixed();
(await new GeneralizedLinearRegression({ family: 'poisson' }).fit(training)).summary.pValues[0].toFixed();

// @ts-expect-error: the grid's name is checked
new ParamGridBuilder().addGrid(estimator, 'regparam', [1]);
// @ts-expect-error: and so are its values
new ParamGridBuilder().addGrid(estimator, 'regParam', ['strong']);
// @ts-expect-error: no such parameter
estimator.copy({ regparam: 1 });
// @ts-expect-error: no such family
estimator.setFamily('poisson');
// @ts-expect-error: a parameter is not an option
await estimator.fit(training, { maxIter: 3 });
// @ts-expect-error: a regression has no classes
stages[1].numClasses.toFixed();
// @ts-expect-error: two weights give two parts
training.randomSplit([1, 1])[2].count();

const Ratio = defineStage({
  type: 'acme.Ratio',
  params: { floor: param.number({ default: 1, doc: 'The least divisor.' }) },
  inputs: { debt: 'number', income: 'number?' },
  outputs: { ratio: 'number' },
  row: ({ debt, income }, { floor }) => ({ ratio: debt / Math.max(income ?? 0, floor) }),
});
const Centred = defineStage({
  type: 'acme.Centred',
  inputs: { age: 'number' },
  outputs: { centred: 'number', parts: 'vector' },
  fit: async (frame) => ({ mean: frame.column('age').mean() }),
  row: ({ age }, _, { mean }) => ({ centred: age - mean, parts: [age, mean] }),
});
const Length = light.defineStage({
  type: 'acme.Length',
  params: { inputCol: light.param.string({ default: 'text', doc: 'The column.' }) },
  inputs: ({ inputCol }) => ({ [inputCol]: 'string' }),
  outputs: { length: 'number' },
  row: (cells, { inputCol }) => ({ length: cells[inputCol].length }),
});
const [ratio, length] = [new Ratio({ floor: 2 }).setFloor(3), new Length().setInputCol('name')];
new ParamGridBuilder().addGrid(ratio, 'floor', [1]).addGrid(length, 'inputCol', ['title']);
const own = await new Pipeline({ stages: [ratio, length, new Centred(), estimator] }).fit(training);
[own.stages[0].getFloor(), own.stages[2].learnt.mean, (await own.evaluate(training)).areaUnderROC].map((x) =>
  x.toFixed(),
);
(await tuned.evaluate(training)).accuracy.toFixed();
(await light.loadModel('m', { stages: [Ratio, Length, Centred] })).explain({}).base.toFixed();
(await loadModel('m', { stages: [Ratio, Length] })).predictRow({}).probability.get(1).toFixed();
(await loadModel('m')).predictRow({}).anything.at.all();
own.predictRow<{ ratio: number }>({}).ratio.toFixed(own.predictRow<{ ratio: number }>({}).prediction);

// @ts-expect-error: a prediction is a number
own.predictRow({}).prediction.toUpperCase();
// @ts-expect-error: with a type argument, other keys are checked
own.predictRow<{ ratio: number }>({}).ration.toFixed();
// @ts-expect-error: an own stage's parameters are typed
new Ratio({ floor: 'low' }).getFloor();
// @ts-expect-error: and so are its outputs
defineStage({ type: 'a', inputs: { x: 'string' }, outputs: { y: 'number' }, row: ({ x }) => ({ y: x }) });
// @ts-expect-error: and an input that may be null
light.defineStage({ type: 'a', inputs: { x: 'number?' }, outputs: { y: 'number' }, row: ({ x }) => ({ y: x + 1 }) });

await Promise.all(['a', 'b'].map(light.loadModel));

const metric = new RegressionEvaluator();
[metric.evaluate(test), metric.evaluate(JSON.parse('[]')), await metric.evaluate(scanCsv('a.csv'))].map((x) =>
  x.toFixed(),
);
metric.evaluate(scanCsv('a.csv'), { memory: 1e8 }).then((x) => x.toFixed());
(await model.evaluate(scanCsv('a.csv'))).areaUnderROC.toFixed();
export class Negated extends RegressionEvaluator {
  override evaluate(rows: FrameInput): number {
    return -super.evaluate(rows);
  }
}
