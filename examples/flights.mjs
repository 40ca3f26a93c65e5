// Will a flight be over 15 minutes late? From 3 million US flights of 2001 (Bureau of Transportation Statistics).
//   npm start -- [--backend NAME]
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import {
  availableBackends,
  BinaryClassificationEvaluator,
  loadModel,
  LogisticRegression,
  OneHotEncoder,
  Pipeline,
  readParquet,
  StringIndexer,
  VectorAssembler,
} from 'orthant';
import { dataset } from './datasets.js';

const { backend: wanted } = parseArgs({ options: { backend: { type: 'string', default: 'auto' } } }).values;
const status = ['auto', 'cpu'].includes(wanted)
  ? undefined
  : (await availableBackends()).find(({ name }) => name === wanted);
if (status?.available === false) {
  console.error(`The ${wanted} backend cannot run here, because ${status.reason}`);
  process.exit(1);
}

console.log('Reading the flights');
const all = await readParquet(dataset('flights-3m.parquet'), { columns: ['date', 'delay', 'origin', 'destination'] });
// A stand-in or a software renderer would need many minutes for them all.
const flights = (status?.isGpu === false ? all.randomSplit([0.01, 0.99], 1)[0] : all)
  .withColumn('hour', (row) => row.date.getUTCHours())
  .withColumn('label', (row) => row.delay > 15);
flights.show(3);
const [training, test] = flights.randomSplit([0.8, 0.2], 42);

const categories = ['origin', 'destination', 'hour'];
const indices = categories.map((name) => `${name}Index`);
const vectors = ['from', 'to', 'at'];
const pipeline = new Pipeline({
  stages: [
    new StringIndexer({ inputCols: categories, outputCols: indices, handleInvalid: 'keep' }),
    new OneHotEncoder({ inputCols: indices, outputCols: vectors }),
    new VectorAssembler({ inputCols: vectors }),
    new LogisticRegression({ regParam: 0.001, elasticNetParam: 0.5 }),
  ],
});

console.log(`\nTraining on ${training.count()} flights`);
const model = await pipeline.fit(training, {
  backend: wanted,
  onProgress: ({ iteration, loss }) =>
    iteration % 5 === 1 && console.log(`  iteration ${iteration}: loss ${loss.toFixed(6)}`),
});
const { backend, device, threads, seconds, reason } = model.fitInfo;
console.log(`${seconds.toFixed(1)} s on ${backend} (${device}, ${threads} threads), because ${reason}\n`);
console.log(`${model.stages[3]}\n\n${model.stages[3].summary}`);
console.log(
  `\nHeld-out area under ROC: ${new BinaryClassificationEvaluator().evaluate(await model.transform(test)).toFixed(4)}`,
);

const folder = await mkdtemp(join(tmpdir(), 'flights-'));
await model.save(join(folder, 'flights.safetensors'));
const again = await loadModel(join(folder, 'flights.safetensors'));
await rm(folder, { recursive: true });
for (const hour of [6, 19]) {
  const { probability } = again.predictRow({ origin: 'ORD', destination: 'LGA', hour });
  console.log(
    `After saving and loading: ORD to LGA at ${hour}:00 is late with probability ${probability.get(1).toFixed(2)}`,
  );
}
