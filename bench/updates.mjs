// Learning from 30 consecutive chunks of the flights, beside one fit on them all: node bench/updates.mjs BACKEND SCALE
import { LogisticRegression, OneHotEncoder, Pipeline, readParquet, StringIndexer, VectorAssembler } from 'orthant';
import { dataset } from '../examples/datasets.js';

const CHUNKS = 30;
/** The most that updates may lose of the whole fit's held-out area under ROC. */
const TARGET = 0.005;

const all = await readParquet(dataset('flights-3m.parquet'), { columns: ['date', 'delay', 'origin', 'destination'] });
const share = Math.min(1, process.argv[3] ?? 1);
const flights = (share < 1 ? all.randomSplit([share, 1 - share], 1)[0] : all)
  .withColumn('hour', (row) => row.date.getUTCHours())
  .withColumn('label', (row) => row.delay > 15);
const parts = flights.randomSplit([0.8, 0.2], 42);

const categories = ['origin', 'destination', 'hour'];
const [indices, vectors] = ['Index', 'Vector'].map((suffix) => categories.map((name) => name + suffix));
const encoder = await new Pipeline({
  stages: [
    new StringIndexer({ inputCols: categories, outputCols: indices, handleInvalid: 'keep' }),
    new OneHotEncoder({ inputCols: indices, outputCols: vectors }),
    new VectorAssembler({ inputCols: vectors }),
  ],
}).fit(parts[0]);
const encode = async (part) => (await encoder.transform(part)).select('features', 'label');
const [training, test] = [await encode(parts[0]), await encode(parts[1])];
const size = Math.ceil(training.count() / CHUNKS);
const chunks = Array.from({ length: CHUNKS }, (_, i) => training.slice(i * size, (i + 1) * size));

const estimator = new LogisticRegression({ regParam: 0.001, elasticNetParam: 0.5 });
const options = { backend: 'cpu' };

async function inChunks(first, next) {
  let model = await first.fit(chunks[0], options);
  for (const chunk of chunks.slice(1)) model = await next(model, chunk);
  return model;
}

async function measure(learn) {
  const start = performance.now();
  const model = await learn();
  return { time: performance.now() - start, area: (await model.evaluate(test)).areaUnderROC };
}

const refit = (initialModel, chunk) => estimator.copy({ initialModel }).fit(chunk, options);
const update = (model, chunk) => model.update(chunk, options);
const WAYS = [
  ['chained initialModel', estimator, refit],
  ['ftrl and update', estimator.copy({ solver: 'ftrl' }), update, TARGET],
  ['sgd and update', estimator.copy({ solver: 'sgd' }), update, TARGET],
];

const whole = await measure(() => estimator.fit(training, options));
const results = [];
for (const [name, first, next, loss] of WAYS) {
  const { time, area } = await measure(() => inChunks(first, next));
  const what = `${CHUNKS} chunks of flights, ${name}`;
  const peerName = 'one fit of all rows';
  results.push(
    { what: `${what}: time`, ours: time, peerName, peer: whole.time },
    {
      what: `${what}: 1 − AUC, of ${area.toFixed(4)} and ${whole.area.toFixed(4)}`,
      ours: 1 - area,
      peerName,
      peer: 1 - whole.area,
      // Rounded down, so that it prints short and is no easier.
      target: loss && Math.floor(1e4 * (1 + loss / (1 - whole.area))) / 1e4,
      unit: '',
    },
  );
}
console.log(JSON.stringify(results));
