import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Run } from '../../src/core/run.js';
import * as ml from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { expectClose } from '../support/close.js';
import { bytesOf } from '../support/files.js';

const { DataFrame, LogisticRegression, Pipeline, StringIndexer, VectorAssembler } = ml;

const random = new Random(2);
const ads = DataFrame.from(
  Array.from({ length: 600 }, (_, row) => {
    const [site, price] = [random.below(3 + Math.floor(row / 100)), random.normal()];
    const words = ['buy', 'now', 'free', 'shoes', 'cheap'].filter(() => random.uniform() < 0.5);
    return {
      site: `s${site}`,
      device: row % 13 === 0 ? null : ['phone', 'desk'][random.below(2)],
      price: row % 17 === 0 ? null : price,
      hour: random.below(24),
      text: words.join(' '),
      unused: { row },
      label: Number((site % 2) + price + words.length / 3 + random.normal() > 1.2),
    };
  }),
);

const logistic = new LogisticRegression({ regParam: 0.01 });
const indexer = (inputCol, handleInvalid = 'keep') =>
  new StringIndexer({ inputCol, outputCol: `${inputCol}Index`, handleInvalid });
const assembler = (...inputCols) => new VectorAssembler({ inputCols, outputCol: 'features' });
const imputer = new ml.Imputer({ inputCol: 'price', outputCol: 'filled' });
const Pair = ml.defineStage({
  type: 'test.Pair',
  inputs: { hour: 'number' },
  outputs: { pair: 'vector' },
  fit: (frame) => Math.max(...frame.column('hour')),
  row: ({ hour }, _, most) => ({ pair: [hour / most, hour % 2] }),
});

class Late extends ml.Transformer {
  async transform(frame) {
    return frame.collect().map(({ hour, label }) => ({ late: Number(hour > 18), label }));
  }
}

/** With the passes that each takes before its last estimator. */
const PIPELINES = {
  hashed: [0, new ml.FeatureHasher({ inputCols: ['site', 'device', 'price'], numFeatures: 2 ** 13 }), logistic],
  'independent stages': [
    1,
    indexer('site'),
    indexer('device'),
    imputer,
    assembler('siteIndex', 'deviceIndex', 'filled'),
    logistic,
  ],
  'stages that build on each other': [
    3,
    indexer('site'),
    new ml.OneHotEncoder({ inputCol: 'siteIndex', outputCol: 'sites' }),
    imputer,
    new VectorAssembler({ inputCols: ['sites', 'filled'], outputCol: 'raw' }),
    new ml.StandardScaler({ inputCol: 'raw', outputCol: 'features' }),
    logistic,
  ],
  'rows that an earlier stage skips': [
    2,
    indexer('device', 'skip'),
    imputer,
    assembler('deviceIndex', 'filled'),
    logistic,
  ],
  text: [
    2,
    new ml.Tokenizer({ inputCol: 'text', outputCol: 'words' }),
    new ml.CountVectorizer({ inputCol: 'words', outputCol: 'counts' }),
    new ml.IDF({ inputCol: 'counts', outputCol: 'features' }),
    logistic,
  ],
  'a formula': [1, new ml.RFormula({ formula: 'label ~ site + hour' }), logistic],
  'a pipeline within': [
    1,
    new Pipeline({ stages: [indexer('site'), imputer] }),
    assembler('siteIndex', 'filled'),
    logistic,
  ],
  'a model that feeds another': [
    undefined,
    assembler('hour'),
    new ml.LinearRegression({ predictionCol: 'guess' }),
    new VectorAssembler({ inputCols: ['guess'], outputCol: 'second' }),
    logistic.copy({ featuresCol: 'second' }),
  ],
  "a user's class": [0, new Late(), assembler('late'), logistic],
};

const probabilities = async (model) => [...(await model.transform(ads)).column('probability')];

describe.each([
  ['within the budget', undefined],
  ['beyond it', 16_000],
])('%s', (_, memory) => {
  test.each(Object.entries(PIPELINES))(
    'a pipeline of %s reads once and gives the same model',
    async (_name, [passes, ...stages]) => {
      const [pipeline, source, seen] = [new Pipeline({ stages }), inBatches(ads), [0]];
      const onProgress = ({ stage, pass }) => stage === 'Pipeline' && seen.push(pass);
      const [whole, streamed] = [await pipeline.fit(ads), await pipeline.fit(source, { memory, onProgress })];
      expectClose(await probabilities(streamed), await probabilities(whole), 1e-7);
      expect(streamed.state.inputs).toEqual(whole.state.inputs);
      expect(source.reads).toBe(1);
      if (passes !== undefined) expect(Math.max(...seen)).toBe(passes + 1);
    },
  );
});

test('a stage from defineStage is fitted on a frame of its columns', async () => {
  const pipeline = new Pipeline({
    stages: [indexer('site'), new Pair(), indexer('device'), assembler('pair', 'siteIndex'), logistic],
  });
  const [whole, streamed] = [await pipeline.fit(ads), await pipeline.fit(inBatches(ads))];
  expectClose(await probabilities(streamed), await probabilities(whole));
  expect(streamed.state.inputs).toEqual(whole.state.inputs);
});

test.each(['pipeline', 'tuner'])('out-of-fold encodings within a %s are those of the whole scan', async (kind) => {
  const encoder = new ml.TargetEncoder({ inputCol: 'siteIndex', outputCol: 'rate', numFolds: 3, seed: 1 });
  const guess = { predictionCol: 'guess' };
  const inner = new Pipeline({ stages: [indexer('site'), encoder, assembler('rate'), new ml.LinearRegression(guess)] });
  const tuner = new ml.TrainValidationSplit({
    estimator: inner,
    evaluator: new ml.RegressionEvaluator(guess),
    seed: 1,
  });
  const pipeline = new Pipeline({ stages: [kind === 'tuner' ? tuner : inner, logistic] });
  const [whole, streamed] = [await pipeline.fit(ads), await pipeline.fit(inBatches(ads))];
  expectClose(streamed.stages[1].coefficients, whole.stages[1].coefficients, 1e-7);
});

test('a scan gives a tuner and one-vs-rest the columns that only their parts name', async () => {
  const frame = (await assembler('hour').transform(ads))
    .withColumn('fold', (_, row) => row % 2)
    .withColumn('weight', ({ hour }) => 1 + hour);
  const evaluator = new ml.BinaryClassificationEvaluator({ weightCol: 'weight' });
  const tuner = new ml.CrossValidator({ estimator: logistic, evaluator, foldCol: 'fold', numFolds: 2 });
  expect((await tuner.fit(inBatches(frame))).avgMetrics).toEqual((await tuner.fit(frame)).avgMetrics);
  const each = new ml.OneVsRest({ classifier: logistic.copy({ weightCol: 'weight' }) });
  const [whole, paged] = [await each.fit(frame), await each.fit(inBatches(frame), { memory: 8000 })];
  expectClose(paged.models[1].coefficients, whole.models[1].coefficients, 1e-7);
});

test('transform gives a scan, which reads nothing yet', async () => {
  const model = await new Pipeline({ stages: PIPELINES['rows that an earlier stage skips'].slice(1) }).fit(ads);
  const source = inBatches(ads);
  const output = await model.transform(source);
  expect(source.reads).toBe(0);
  expect((await output.toFrame()).collect()).toEqual((await model.transform(ads)).collect());
});

test("a later stage's error names the row of the source, whatever was skipped or stored before", async () => {
  const frame = ads.withColumn('hour', ({ hour }, row) => (row === 555 ? null : hour));
  const rows = ml.scan(() => [frame.slice(0, 500), frame.slice(500)]);
  const pipeline = new Pipeline({ stages: [indexer('device', 'skip'), assembler('deviceIndex', 'hour'), logistic] });
  const message = expect.stringMatching(/^VectorAssembler: .*row 555.* The row is at batch 1, row 55\.$/);
  await expect(pipeline.fit(rows, { memory: 16_000 })).rejects.toMatchObject({ row: 555, message });
});

test('a type that shows only in later rows is that of all rows', async () => {
  const texts = ['size,kind,label\n1,,0\n2,,1\n1,,1\n', 'size,kind,label\n2.5,a,0\n1,b,1\n2,a,0\n'];
  const batches = await Promise.all(texts.map((text) => ml.readCsv(bytesOf(text))));
  const formula = new ml.RFormula({ formula: 'label ~ kind + sizeIndex', handleInvalid: 'keep' });
  const pipeline = new Pipeline({ stages: [indexer('size'), formula, logistic] });
  const frame = await ml.readCsv(bytesOf(texts[0] + texts[1].replace(/.*\n/, '')));
  const [whole, streamed] = [await pipeline.fit(frame), await pipeline.fit(ml.scan(() => batches))];
  expect(streamed.stages[0].labels).toEqual(['1.0', '2.0', '2.5']);
  expectClose(streamed.stages[2].coefficients, whole.stages[2].coefficients);
});

test('integers that turn into floats cost a fit on numbers no second pass', async () => {
  const batches = await Promise.all(
    ['x,label\n1,0\n2,1\n', 'x,label\n2.5,0\n'].map((text) => ml.readCsv(bytesOf(text))),
  );
  let reads = 0;
  await new Pipeline({ stages: [assembler('x'), logistic] }).fit(ml.scan(() => (reads++, batches)));
  expect(reads).toBe(1);
});

test('a hasher by itself refuses a category that is spelt in two ways, and a fit on its rows starts again', async () => {
  const texts = ['x,label\n1,0\n2,1\n', 'x,label\n1.0,0\n2.5,1\n'];
  const batches = await Promise.all(texts.map((text) => ml.readCsv(bytesOf(text))));
  const hasher = new ml.FeatureHasher({ inputCols: ['x'], categoricalCols: ['x'], numFeatures: 64 });
  const hashed = () => hasher.transform(ml.scan(() => batches));
  await expect((await hashed()).toFrame()).rejects.toThrow(/"x" began with integers.* batch 1, row 0/);
  const whole = await logistic.fit(await hasher.transform(batches[0].union(batches[1])));
  expectClose((await logistic.fit(await hashed())).coefficients, whole.coefficients);
});

test("a formula's dot takes a column that the first rows lack", async () => {
  const rows = Array.from({ length: 40 }, (_, a) => (a < 10 ? { a, label: a } : { a, c: a % 3, label: a + (a % 3) }));
  const formula = new ml.RFormula({ formula: 'label ~ .', handleInvalid: 'skip' });
  const pipeline = new Pipeline({ stages: [formula, new ml.LinearRegression()] });
  const model = await pipeline.fit(ml.scan(() => [rows.slice(0, 10), rows.slice(10)]));
  expectClose(model.stages[1].coefficients, [1, 1], 1e-8);
});

test('a fit that would have to read a stream again names the column', async () => {
  const text = `x,label\n${'1,0\n2,1\n'.repeat(150_000)}1.5,1\n`;
  const fitting = new Pipeline({ stages: [indexer('x'), assembler('xIndex'), logistic] }).fit(
    ml.scanCsv(new Blob([text]).stream()),
    { memory: 2 ** 24 },
  );
  await expect(fitting).rejects.toMatchObject({
    column: 'x',
    message: expect.stringContaining('cannot be read again'),
  });
});

test('batches that number their categories differently are an error', async () => {
  const indexed = async (frame) => (await indexer('site').fit(frame)).transform(frame);
  const batches = await Promise.all([ads.slice(0, 50), ads.slice(550)].map(indexed));
  await expect(ml.scan(() => batches).count()).rejects.toThrow(/batch 1: .*"siteIndex" stand for other categories/);
});

test('a stage that widens rows gets fewer of them at a time', async () => {
  const frame = DataFrame.from(Array.from({ length: 2000 }, (_, x) => ({ x: Array.from({ length: 40 }, () => x) })));
  const expansion = new ml.PolynomialExpansion({ inputCol: 'x', outputCol: 'wide' });
  const [rows, counts] = [await expansion.transform(ml.scan(() => [frame])), []];
  await rows.each(new Run('Test', { memory: 2 ** 20 }), undefined, (batch) => counts.push(batch.count()));
  expect(counts.reduce((a, b) => a + b)).toBe(2000);
  expect(Math.max(...counts) * 860 * 8).toBeLessThan(2 ** 22);
});
