// One cross-validation in a process of its own: node --expose-gc bench/grid-search.mjs FOLDER PARALLELISM RUNS
import { CrossValidator, LogisticRegression, MulticlassClassificationEvaluator, ParamGridBuilder } from 'orthant';
import { readData } from './data.mjs';
import { toFrames } from './frames.mjs';
import { bestOf } from './report.mjs';

const [parallelism, runs] = process.argv.slice(3).map(Number);
const { spec, data } = readData(process.argv[2], 1);
const [frame] = toFrames(spec, data);
const input = data.values.byteLength + data.labels.byteLength;
delete data.labels;
globalThis.gc();

const estimator = new LogisticRegression();
const tuner = new CrossValidator({
  estimator,
  estimatorParamMaps: new ParamGridBuilder().addGrid(estimator, 'regParam', spec.regParams).build(),
  evaluator: new MulticlassClassificationEvaluator({ metricName: 'logLoss' }),
  numFolds: spec.numFolds,
  parallelism,
});
let model;
const time = await bestOf(runs, async () => (model = await tuner.fit(frame, { backend: 'cpu' })));
const peak = process.resourceUsage().maxRSS * 1024;
console.log(JSON.stringify({ time, peak, input, score: Math.min(...model.avgMetrics) }));
