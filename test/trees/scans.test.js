import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { BatchStore } from '../../src/data/scan/store.js';
import * as ml from '../../src/index.js';
import { Arena } from '../../src/kernels/cpu/arena.js';
import { binLimits } from '../../src/trees/bin-store.js';
import { chooseBins } from '../../src/trees/binning.js';
import { heldFeatures } from '../../src/trees/feature-source.js';
import { HeldOutBins, leavesOfRows } from '../../src/trees/held-out-bins.js';
import { draw, makeColumns, newRun } from '../support/data.js';
import { featureRows, toFrame } from '../support/tables.js';

const TINY = 2000;
const quiet = { onWarning: () => {} };

/** With categories, NaN, a feature that drifts, weights of 0 and rows to hold out. `change` may alter a row's features. */
function table(label, numRows, change = (row) => row) {
  const columns = makeColumns({ label, rows: numRows, cols: 6 });
  const features = featureRows(columns).map((row, i) =>
    change([Math.floor(3 * row[0]), i % 7 ? row[1] : NaN, row[2] + i / 100, row[3], row[4], 0, row[5]], i),
  );
  const weight = columns.weight.map((own, i) => (i % 11 === 0 || (i >= 100 && i < 200) ? 0 : own / 3));
  const rows = { features, label: columns.label, weight, held: features.map((_, i) => i % 5 === 2) };
  return { dense: toFrame(rows, { categories: 6 }), sparse: toFrame(rows, { categories: 6, sparse: true }) };
}

/** Batches of random sizes, some empty, each from one of the frames. The result counts its `reads`. */
function scanOf(frames, seed = 1, most = frames[0].count() / 8) {
  const rows = ml.scan(function* () {
    rows.reads++;
    const random = new Random(seed);
    for (let start = 0, i = 0; start < frames[0].count(); i++)
      yield frames[i % frames.length].slice(start, (start += random.below(most)));
  });
  return Object.assign(rows, { reads: 0 });
}

const inHundreds = (frame) =>
  ml.scan(() => Array.from({ length: Math.ceil(frame.count() / 100) }, (_, i) => frame.slice(100 * i, 100 * i + 100)));

const expectSameModel = (model, expected) => expect(Buffer.compare(model.toBytes(), expected.toBytes())).toBe(0);

async function expectSameFit(estimator, frame, scans) {
  const expected = await estimator.fit(frame, quiet);
  for (const [rows, memory] of scans) {
    const model = await estimator.fit(rows, { memory, ...quiet });
    expectSameModel(model, expected);
    expect(model.summary.objectiveHistory).toEqual(expected.summary.objectiveHistory);
    expect(rows.reads).toBe(1);
  }
  return expected;
}

const everyWay = ({ dense, sparse }) => [
  [scanOf([dense], 1), undefined],
  [scanOf([dense], 2), TINY],
  [scanOf([sparse], 3), undefined],
  [scanOf([sparse], 4), TINY],
  [scanOf([dense, dense, sparse], 5), TINY],
];

const weighted = { weightCol: 'weight' };
const validated = { validationIndicatorCol: 'held' };
const CASES = [
  ['DecisionTreeClassifier', 'classes', weighted],
  ['DecisionTreeRegressor', 'real', {}],
  ['RandomForestClassifier', 'classes', { numTrees: 3, classWeight: 'balanced', ...weighted }],
  ['RandomForestRegressor', 'real', { numTrees: 3, maxBins: 300 }],
  ['GBTClassifier', 'binary', { maxIter: 6, ...validated, ...weighted }],
  ['GBTRegressor', 'real', { maxIter: 4, subsamplingRate: 0.7 }],
  ['BoostedTreesClassifier', 'classes', { maxIter: 4, classWeight: 'balanced', ...validated, ...weighted }],
  ['BoostedTreesClassifier', 'binary', { stepSize: 0.5 }],
  ['BoostedTreesRegressor', 'real', { maxIter: 4, validationFraction: 0.3, monotone: { first: 1 } }],
  ['BoostedTreesRegressor', 'real', { maxIter: 6, patience: 2, lossType: 'quantile', ...weighted }],
  ['IsotonicRegression', 'real', { featureIndex: 0, ...weighted }],
  ['IsotonicRegression', 'real', { featureIndex: 3, isotonic: false }],
];

const defaultLimits = { ...binLimits };
afterEach(() => Object.assign(binLimits, defaultLimits));

describe('a scan gives the model of the frame, bit for bit, and is read once', () => {
  test.each(CASES)('%s on %s labels with %j', async (name, label, params) => {
    const frames = table(label, 400);
    await expectSameFit(new ml[name](params), frames.dense, everyWay(frames));
  });

  test('when the thresholds come from a sample of a source that drifts', async () => {
    const frames = table('real', 14_000);
    const estimator = new ml.DecisionTreeRegressor({ labelCol: 'drift', ...weighted });
    const [dense, sparse] = Object.values(frames).map((frame) => frame.withColumn('drift', draw(14_000, Number)));
    const model = await expectSameFit(estimator, dense, everyWay({ dense, sparse }).slice(0, 4));
    expect(model.rootNode.split.threshold).toBeCloseTo(71, -1);
  });

  test('from an earlier model, with rows held out', async () => {
    const frames = table('classes', 400);
    const initialModel = await new ml.BoostedTreesClassifier({ maxIter: 2 }).fit(frames.dense);
    const estimator = new ml.BoostedTreesClassifier({ maxIter: 3, patience: 0, initialModel, ...validated });
    expect((await expectSameFit(estimator, frames.dense, everyWay(frames))).numRounds).toBe(5);
  });

  test('in shards, one of which has rows of both kinds', async () => {
    const frames = table('real', 400);
    const estimator = new ml.BoostedTreesRegressor({ maxIter: 2, ...validated });
    const local = await estimator.fit(frames.dense);
    Object.assign(binLimits, { local: 0, shard: 3000 });
    expectSameModel(await expectSameFit(estimator, frames.dense, everyWay(frames)), local);
  });
});

test("the bins of rows that Spark's boosting holds out reach the rows' leaves, also for values that training lacks", async () => {
  const strange = [NaN, Infinity, -Infinity, 6, 2.5, -1, 300];
  const [training, source] = [table('real', 400).dense, Uint32Array.from({ length: 400 }, (_, row) => row)];
  const rowsOf = (frame) => ({ features: heldFeatures(frame.require('features').rows), source });
  const workers = { arena: await Arena.create(), threads: 1, run: newRun() };
  const property = fc.asyncProperty(fc.nat(), fc.constantFrom(8, 255, 256, 300), async (seed, maxBins) => {
    const { state } = await new ml.DecisionTreeRegressor({ maxDepth: 12, maxBins }).fit(training);
    const categories = Uint32Array.of(6, 0, 0, 0, 0, 0, 0);
    const bins = await chooseBins({ rows: rowsOf(training), numLearnt: 400, categories, maxBins, seed }, workers);
    const random = new Random(seed);
    const frames = table('real', 400, (row) => row.map((x) => (random.below(4) ? x : strange[random.below(7)])));
    const leavesBy = (find) => Array.from(source, (i) => find(state, 0, i));
    for (const rows of Object.values(frames).map(rowsOf)) {
      const binned = new HeldOutBins(rows, bins);
      await rows.features.each(binned.filler(workers.run));
      expect(leavesBy(binned.findLeaf)).toEqual(leavesBy(leavesOfRows(rows.features.held, source)));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

describe('an error has the place of its row', () => {
  const { dense } = table('binary', 400);
  const withCell = (name, value) => dense.withColumn(name, (row, i) => (i === 357 ? value : Number(row[name])));
  const withFeature = (j, value) => table('binary', 400, (row, i) => (i === 357 ? row.with(j, value) : row));
  test.each([
    ['RandomForestRegressor', {}, withCell('label', null), '"label" has null'],
    ['DecisionTreeClassifier', {}, withCell('label', 0.5), '"label" has 0.5'],
    ['GBTClassifier', {}, withCell('label', 2), '"label" has 2'],
    ['BoostedTreesRegressor', { lossType: 'poisson' }, withCell('label', -1), '"label" has -1'],
    ['GBTRegressor', weighted, withCell('weight', -1), '"weight" has -1'],
    ['BoostedTreesClassifier', validated, withCell('held', 2), '"held" has 2'],
    ['DecisionTreeRegressor', weighted, withFeature(3, Infinity).dense, '"features" has Infinity'],
    ['BoostedTreesClassifier', validated, withFeature(3, -Infinity).sparse, '"features" has -Infinity'],
    ['RandomForestClassifier', {}, withFeature(0, 6).sparse, '"features" has 6'],
    ['IsotonicRegression', { featureIndex: 3 }, withFeature(3, NaN).dense, '"features" has NaN'],
    ['IsotonicRegression', weighted, withCell('weight', -1), '"weight" has -1'],
  ])('%s with %j, case %#', async (name, params, frame, text) => {
    const estimator = new ml[name](params);
    const rows = inHundreds(frame).filter((_, i) => i % 4 !== 0);
    for (const memory of [TINY, undefined]) {
      const error = await estimator.fit(rows, { memory, ...quiet }).catch((own) => own);
      expect(error).toMatchObject({ name: 'DataError', row: 357 });
      expect(error.message).toContain(`${text} in row 357`);
      expect(error.message).toContain('The row is at batch 3, row 57.');
    }
  });

  test.each(['DecisionTreeRegressor', 'IsotonicRegression'])('%s needs some weight', async (name) => {
    const rows = inHundreds(dense.withColumn('weight', () => 0));
    await expect(new ml[name](weighted).fit(rows)).rejects.toThrow('"weight" is 0 in every row');
  });
});

test('a fit can be aborted in each pass, and while trees grow', async () => {
  const rows = inHundreds(table('real', 400).dense);
  const estimator = new ml.GBTRegressor({ maxIter: 2, ...validated });
  const reports = [];
  const expected = await estimator.fit(rows, { memory: TINY, onProgress: (own) => reports.push(own), ...quiet });
  for (let last = 2; last < reports.length; last += 3) {
    const controller = new AbortController();
    let count = 0;
    const options = { memory: TINY, signal: controller.signal, onProgress: () => ++count > last && controller.abort() };
    await expect(estimator.fit(rows, { ...options, ...quiet })).rejects.toMatchObject({ name: 'AbortError' });
  }
  expect(reports.at(-1).iteration).toBeGreaterThan(0);
  expectSameModel(await estimator.fit(rows), expected);
});

test('the stored features are read twice, and let go before the first tree or on an error', async () => {
  const { dense } = table('binary', 400);
  const [read, close] = ['read', 'close'].map((name) => vi.spyOn(BatchStore.prototype, name));
  const calls = [];
  const onProgress = ({ iteration }) => iteration && calls.push([read.mock.calls.length, close.mock.calls.length]);
  await new ml.GBTClassifier({ maxIter: 1, ...validated }).fit(inHundreds(dense), { onProgress });
  expect(calls).toEqual([[2, 1]]);
  await expect(new ml.GBTClassifier({ maxBins: 2 }).fit(inHundreds(dense))).rejects.toThrow('6 categories');
  expect(close).toHaveBeenCalledTimes(2);
  vi.restoreAllMocks();
});

test('a pipeline of an indexer and trees gives the model of the frame', async () => {
  const { dense } = table('classes', 400);
  const frame = dense.withColumn('kind', (row, i) => (i > 350 ? 'late' : `kind ${row.label}`)).drop('label');
  const indexer = new ml.StringIndexer({ inputCol: 'kind', outputCol: 'label' });
  const pipeline = new ml.Pipeline({ stages: [indexer, new ml.BoostedTreesClassifier({ maxIter: 2 })] });
  expectSameModel(await pipeline.fit(inHundreds(frame), { memory: TINY, ...quiet }), await pipeline.fit(frame));
});

test('a fit warns, with both sizes, when what it must keep exceeds the budget', async () => {
  const random = new Random(1);
  const frame = ml.DataFrame.from({ x: draw(40_000, () => random.uniform()), label: draw(40_000, (i) => i % 3) });
  const rows = await new ml.VectorAssembler({ inputCols: ['x'], outputCol: 'features' }).transform(scanOf([frame]));
  const warningsOf = async (estimator, memory, own = rows) =>
    (await estimator.fit(own, { memory, ...quiet })).fitInfo.warnings.filter((text) => text.includes('memory'));
  const [tree, isotonic] = [new ml.DecisionTreeRegressor(), new ml.IsotonicRegression({ featuresCol: 'x' })];
  expect(await warningsOf(tree, 2 ** 20)).toEqual([
    expect.stringContaining('40,000 rows take about 4 MB, but memory is 1 MB'),
  ]);
  expect(await warningsOf(tree, 2 ** 22)).toEqual([]);
  expect(await warningsOf(tree, 2 ** 20, await rows.toFrame())).toEqual([]);
  expect(await warningsOf(isotonic, 2 ** 20)).toEqual([expect.stringMatching(/about \d MB, but memory is 1 MB/)]);
  const rounded = scanOf([
    frame.withColumn(
      'x',
      draw(40_000, (i) => i % 100),
    ),
  ]);
  expect(await warningsOf(isotonic, 2 ** 20, rounded)).toEqual([]);
});

test('a model from a scan has its histories, and says why it has no figures that need the rows', async () => {
  const rows = inHundreds(table('binary', 400).dense);
  const boosted = await new ml.BoostedTreesClassifier({ maxIter: 3, patience: 0, ...validated }).fit(rows);
  expect([boosted.summary.objectiveHistory.length, boosted.validationHistory.length]).toEqual([4, 4]);
  expect(() => boosted.summary.accuracy).toThrow('model.evaluate(rows)');
  const forest = await new ml.RandomForestClassifier({ numTrees: 2 }).fit(rows);
  expect(() => forest.oobScore).toThrow('out-of-bag figures need the training rows');
});
