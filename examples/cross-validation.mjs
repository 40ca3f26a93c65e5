// From a file with words and gaps to a tuned pipeline. The penguins are from Palmer Station (Gorman, Williams and Fraser).
import {
  CrossValidator,
  Imputer,
  LogisticRegression,
  MulticlassClassificationEvaluator,
  ParamGridBuilder,
  Pipeline,
  readJson,
  RFormula,
} from 'orthant';
import { dataset } from './datasets.js';

const penguins = await readJson(dataset('penguins.json'));
penguins.printSchema();
penguins.describe().show();

const softmax = new LogisticRegression();
const pipeline = new Pipeline({
  stages: [
    new Imputer({ inputCols: ['Beak Length (mm)', 'Body Mass (g)'], outputCols: ['beak', 'mass'], strategy: 'median' }),
    new RFormula({ formula: 'Species ~ Island + beak * mass' }),
    softmax,
  ],
});
const tuned = await new CrossValidator({
  estimator: pipeline,
  estimatorParamMaps: new ParamGridBuilder()
    .addGrid(softmax, 'regParam', [0.1, 0.01, 0.001])
    .addGrid(softmax, 'elasticNetParam', [0, 1])
    .build(),
  evaluator: new MulticlassClassificationEvaluator({ metricName: 'logLoss' }),
  numFolds: 5,
  stratifyCol: 'Species',
}).fit(penguins);

tuned
  .getEstimatorParamMaps()
  .forEach((point, i) => console.log(`${point}: log-loss ${tuned.avgMetrics[i].toFixed(4)}`));
console.log(`Best: ${tuned.bestParams}\n${tuned.bestModel.stages[2]}`);
const { prediction } = tuned.predictRow({ Island: 'Dream', 'Beak Length (mm)': 50, 'Body Mass (g)': null });
console.log(`A long beak on Dream Island: ${tuned.bestModel.stages[1].labels[prediction]}`);
