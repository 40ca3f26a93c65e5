// Click prediction from hashed categorical fields, with an L1 penalty that keeps few of them. The log is simulated.
import {
  BinaryClassificationEvaluator,
  DataFrame,
  FeatureHasher,
  LogisticRegression,
  MulticlassClassificationEvaluator,
  Pipeline,
} from 'orthant';

let state = 1;
const uniform = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const popular = (count) => Math.floor(count ** uniform());
const log = Array.from({ length: 100_000 }, () => {
  const [site, ad, hour, phone] = [popular(5000), popular(2000), Math.floor(24 * uniform()), uniform() < 0.6];
  const appeal = -2.5 + Math.sin(7 * site) + Math.cos(3 * ad) + (hour > 18 ? 0.5 : 0) + (phone ? 0.3 : 0);
  return { site: `site${site}.example`, ad: `ad${ad}`, hour, phone, label: uniform() < 1 / (1 + Math.exp(-appeal)) };
});
const [training, validation, test] = DataFrame.from(log).randomSplit([0.7, 0.15, 0.15], 1);

const hasher = new FeatureHasher({
  inputCols: ['site', 'ad', 'hour', 'phone'],
  categoricalCols: ['hour'],
  numFeatures: 2 ** 16,
});
const lasso = new LogisticRegression({ regParam: 3e-5, elasticNetParam: 1, standardization: false });
const pipeline = await new Pipeline({ stages: [hasher, lasso] }).fit(training);
const model = pipeline.stages[1];
console.log(`${model.coefficients.numNonzeros} of ${model.numFeatures} coefficients are not 0`);

// Clicks are rare, so the threshold 0.5 finds few. It is chosen on rows that the test does not use.
model.setThreshold((await model.evaluate(await hasher.transform(validation))).bestThreshold());
const predictions = await pipeline.transform(test);
const metric = (metricName) =>
  new MulticlassClassificationEvaluator({ metricName, metricLabel: 1 }).evaluate(predictions).toFixed(4);
console.log(`Area under ROC: ${new BinaryClassificationEvaluator().evaluate(predictions).toFixed(4)}`);
console.log(`Log-loss: ${metric('logLoss')}`);
console.log(`Best threshold: ${model.getThreshold().toFixed(4)}, with the F-measure ${metric('fMeasureByLabel')}`);
console.log(
  `One visit: ${pipeline.predictRow({ site: 'site2.example', ad: 'ad2', hour: 21, phone: true }).probability}`,
);
