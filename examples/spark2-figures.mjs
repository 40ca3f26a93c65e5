// Spark 2.x did not centre the features, so a fit that stops early prints other figures than Spark 3 does.
// `centerFeatures: false` takes the older steps. For the figures of the Spark 2.x guide, give its data:
//   node examples/spark2-figures.mjs $SPARK_HOME/data/mllib/sample_libsvm_data.txt
import { LogisticRegression, readLibsvm, VectorAssembler } from 'orthant';
import { completeRows } from './datasets.js';

async function cars() {
  const rows = completeRows('cars.json').map((row) => ({ ...row, label: row.Origin === 'USA' }));
  return new VectorAssembler({ inputCols: ['Displacement', 'Weight_in_lbs', 'Cylinders'] }).transform(rows);
}

const training = process.argv[2] ? await readLibsvm(process.argv[2]) : await cars();
const estimator = new LogisticRegression({ maxIter: 10, regParam: 0.3, elasticNetParam: 0.8 });

for (const [release, centerFeatures] of [
  ['Spark 3.5', true],
  ['Spark 2.x', false],
]) {
  const model = await estimator.copy({ centerFeatures }).fit(training);
  console.log(`${release}\nCoefficients: ${model.coefficients} Intercept: ${model.intercept}`);
  console.log(`objectiveHistory: ${model.summary.objectiveHistory.join(' ')}\n`);
}
