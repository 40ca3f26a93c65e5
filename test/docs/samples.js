// What the docs take for granted: the values of names.d.ts, and the files that they read, in the working folder.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { File } from 'node:buffer';
import { join, resolve } from 'node:path';
import { tableFromArrays } from 'apache-arrow';
import * as ml from 'orthant';

let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const upTo = (limit) => Math.floor(random() * limit);
const oneOf = (...values) => values[upTo(values.length)];
const rarely = (gap, value) => (random() < 0.05 ? gap : value);
const coin = (logOdds) => Number(random() < 1 / (1 + Math.exp(-logOdds)));
const table = (count, row) => ml.DataFrame.from(Array.from({ length: count }, (_, i) => row(i)));

function point() {
  const features = [random(), random(), random()];
  return { features, label: coin(4 * features[0] - 4 * features[1]) };
}

function person() {
  const [age, income] = [20 + upTo(50), 20_000 + upTo(60_000)];
  return { age, income, label: coin(age / 15 - income / 16_000) };
}

function claim() {
  const [risk, exposure] = [random(), 0.5 + random()];
  const label = Math.floor(-Math.log(random()) * exposure * Math.exp(1 + risk));
  return { features: [risk], logExposure: Math.log(exposure), label };
}

function prisoner() {
  const [age, priors] = [18 + upTo(25), upTo(8)];
  const weeks = Math.ceil(-Math.log(random()) * 2 * age * 0.9 ** priors);
  return { age, priors, weeks: Math.min(weeks, 52), arrested: Number(weeks <= 52) };
}

function house(i) {
  const [area, city] = [40 + upTo(160), oneOf('Oslo', 'Bergen', 'Tromsø', 'Bodø')];
  const word = () => oneOf('bright', 'quiet', 'small', 'garden', 'view', 'kitchen', 'balcony', 'new', 'old', 'central');
  return {
    id: `H${1000 + i}`,
    area: rarely(null, area),
    city: rarely(null, city),
    tax: rarely('?', `$${(900 + upTo(2000)).toLocaleString('en-US')}`),
    sold: new Date(Date.UTC(2021, 0, 1 + upTo(1200))).toISOString().slice(0, 10),
    blurb: rarely(null, Array.from({ length: 5 }, word).join(' ')),
    notes: null,
    price: 1000 * (area * (city === 'Oslo' ? 5 : 3) + upTo(400)),
  };
}

function flight() {
  const hour = upTo(24);
  return { origin: oneOf('ORD', 'SFO', 'JFK'), distance: 200 + upTo(2000), hour, late: coin(hour / 8 - 2) };
}

function click(i) {
  const [hour, day] = [upTo(24), new Date(Date.UTC(2025, 11, 20 + upTo(60)))];
  return { id: i, day, site: oneOf('news', 'shop', 'games'), hour, clicked: coin(hour / 8 - 2) };
}

async function writeFiles() {
  const unsold = table(10, house).drop('price');
  mkdirSync('logs');
  await ml.writeCsv(table(100, house), 'houses.csv');
  await ml.writeCsv(table(20, house), 'later.csv');
  await ml.writeCsv(table(100, flight), 'flights.csv');
  for (const path of ['new.csv', 'logs/1.csv.gz', 'logs/2.csv.gz']) await ml.writeCsv(unsold, path);
  await ml.writeParquet(unsold, 'new.parquet');
}

/** As a browser's folder picker gives them. */
const pickFolder = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile())
    .map((path) =>
      Object.assign(new File([readFileSync(path)], path), { webkitRelativePath: path.replaceAll('\\', '/') }),
    );

export async function localSamples() {
  await writeFiles();
  const [frame, people] = [table(100, point), table(100, person)];
  const stages = [new ml.VectorAssembler({ inputCols: ['age', 'income'] }), new ml.LogisticRegression()];
  const pipelineModel = await new ml.Pipeline({ stages }).fit(people);
  await pipelineModel.save('picked', { format: 'spark' });
  const files = pickFolder('picked');
  rmSync('picked', { recursive: true });
  return {
    frame,
    test: table(40, point),
    people,
    claims: table(100, claim),
    released: table(100, prisoner),
    estimator: new ml.LogisticRegression(),
    model: await new ml.LogisticRegression().fit(frame),
    pipelineModel,
    arrowTable: tableFromArrays({ label: Float64Array.of(0, 1) }),
    files,
  };
}

/** The clicks are both a table and a folder. `data` stands for the cluster's `/data`. */
export async function clusterSamples(url) {
  const spark = await (await import('orthant/spark')).connect(url);
  const clicks = await spark.createDataFrame(table(200, click));
  await clicks.write.parquet(resolve('data/clicks'));
  await clicks.write.table('clicks');
  const stages = [new ml.RFormula({ formula: 'clicked ~ hour' }), new ml.LogisticRegression({ maxIter: 2 })];
  return { spark, pipeline: new ml.Pipeline({ stages }) };
}
