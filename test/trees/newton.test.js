// Second-order trees against the textbook, and on any threads and in any memories.
import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { binLimits } from '../../src/trees/bin-store.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { rowsAsCounts } from '../support/estimators.js';
import { goesLeft } from '../support/reference-tree.js';
import { featureRows, toFrame } from '../support/tables.js';

const total = (rows, of) => rows.reduce((sum, row) => sum + of(row), 0);
const PLAIN = { ...rowsAsCounts, featureSubsetStrategy: 'all', categorySmoothing: 0 };

/** Every way to cut the rows in two by one feature, with NaN on either side. */
function* cuts(rows) {
  for (const j of rows[0].features.keys()) {
    for (const threshold of new Set(rows.map((row) => row.features[j]))) {
      for (const missingLeft of [false, true])
        yield ({ features }) => (Number.isNaN(features[j]) ? missingLeft : features[j] <= threshold);
    }
  }
}

test('a tree takes the best splits in the best order, and its leaves take Newton steps', async () => {
  const shapes = fc.record({
    seed: fc.nat(),
    count: fc.integer({ min: 30, max: 90 }),
    isLogistic: fc.boolean(),
    weighted: fc.boolean(),
    sparse: fc.boolean(),
    missing: fc.constantFrom(0, 0.2),
    regParam: fc.constantFrom(0, 2),
    minInstancesPerNode: fc.constantFrom(1, 5),
    numLeaves: fc.integer({ min: 2, max: 7 }),
  });
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { isLogistic, regParam, minInstancesPerNode, numLeaves } = shape;
    const random = new Random(shape.seed);
    const value = (least) => (random.uniform() < shape.missing ? NaN : least + random.below(6));
    const rows = Array.from({ length: shape.count }, (_, i) => ({
      features: [value(0), value(-1), value(-5), 7],
      label: isLogistic ? (i < 2 ? i : random.below(2)) : 50 * random.normal(),
      weight: shape.weighted ? 0.1 + random.uniform() : 1,
    }));
    const params = { ...PLAIN, regParam, minInstancesPerNode, numLeaves, stepSize: 0.3, weightCol: 'weight' };
    const kind = isLogistic ? ml.BoostedTreesClassifier : ml.BoostedTreesRegressor;
    const fit = (maxIter) => new kind({ ...params, maxIter }).fit(toFrame(rows, shape));
    const [before, after] = [await fit(1), await fit(2)];

    const meanWeight = total(rows, (row) => row.weight) / rows.length;
    for (const row of rows) {
      const mean = isLogistic ? before.predictProbability(row.features).get(1) : before.predict(row.features);
      row.gradient = ((mean - row.label) * row.weight) / meanWeight;
      row.curvature = ((isLogistic ? mean * (1 - mean) : 1) * row.weight) / meanWeight;
    }
    const stepOf = (own) => -total(own, (row) => row.gradient) / (total(own, (row) => row.curvature) + regParam);
    const scoreOf = (own) => -stepOf(own) * total(own, (row) => row.gradient);
    const sidesOf = (own, isLeft) => [own.filter(isLeft), own.filter((row) => !isLeft(row))];
    const gainOf = (own, sides) =>
      sides.some((side) => side.length < minInstancesPerNode) ? 0 : total(sides, scoreOf) - scoreOf(own);
    const bestGain = (own) => Math.max(0, ...Array.from(cuts(own), (isLeft) => gainOf(own, sidesOf(own, isLeft))));

    const leaves = [{ node: after.trees[1].rootNode, own: rows }];
    for (let splits; (splits = leaves.filter(({ node }) => node.split)).length > 0;) {
      const [{ node, own }] = splits.sort((a, b) => bestGain(b.own) - bestGain(a.own));
      const sides = sidesOf(own, (row) => goesLeft(node.split, row.features));
      expectClose([gainOf(own, sides)], [Math.max(...leaves.map((leaf) => bestGain(leaf.own)))], 1e-7);
      const children = [node.leftChild, node.rightChild].map((child, i) => ({ node: child, own: sides[i] }));
      leaves.splice(leaves.indexOf(splits[0]), 1, ...children);
    }
    if (leaves.length !== numLeaves) expect(total(leaves, ({ own }) => bestGain(own))).toBeLessThan(1e-6);
    expectClose(
      leaves.map(({ node }) => node.prediction),
      leaves.map(({ own }) => stepOf(own)),
      1e-7,
    );
  });
  await fc.assert(property, { seed: 3, numRuns: 80 });
});

test.each([3, 700, 70_000])('one split sets any subset of %i categories apart, NaN among them', async (categories) => {
  const labelOf = (x) => Number(Number.isNaN(x) || x % 7 === 1);
  const values = [NaN, ...Array(categories).keys()];
  const rows = values.map((x) => ({ features: [x, 0], label: labelOf(x) }));
  const stump = new ml.BoostedTreesRegressor({ ...PLAIN, maxIter: 1, stepSize: 1, numLeaves: 2 });
  const predicted = (await (await stump.fit(toFrame(rows, { categories }))).transform(rows)).column('prediction');
  expectClose([...predicted], values.map(labelOf), 1e-8);
});

/** 12 numbers of which some are missing, and before them a feature of 300 categories. */
function mixedFrame(label, rows, sparse) {
  const columns = makeColumns({ label, rows, cols: 13 });
  const features = featureRows(columns).map((row, i) =>
    row.with(0, Math.floor(150 * row[0])).with(5, i % 7 ? row[5] : NaN),
  );
  return toFrame({ ...columns, features }, { categories: 300, sparse });
}

const defaultLimits = { ...binLimits };
afterEach(() => Object.assign(binLimits, defaultLimits));

test.each([
  ['BoostedTreesClassifier', 'binary', { maxIter: 4, monotone: { other_0: -1 } }],
  ['BoostedTreesClassifier', 'classes', { maxIter: 2, validationFraction: 0.2, weightCol: 'weight' }],
  ['BoostedTreesRegressor', 'real', { maxIter: 3, lossType: 'huber', subsamplingRate: 1, featureSubsetStrategy: '3' }],
  ['RandomForestClassifier', 'classes', { numTrees: 3, maxBins: 300, weightCol: 'weight', minInstancesPerNode: 9 }],
  ['GBTRegressor', 'real', { maxIter: 3, maxBins: 300, subsamplingRate: 0.5 }],
])('%s on %s labels is the same on any threads, dense or sparse, and in shards', async (name, label, params) => {
  const frames = [false, true].map((sparse) => mixedFrame(label, 50_001, sparse));
  const fit = (frame, threads) => new ml[name](params).fit(frame, { threads });
  const [alone, ...others] = [await fit(frames[0], 1), await fit(frames[0], 5), await fit(frames[1], 2)];
  Object.assign(binLimits, { local: 0, shard: 700_000 });
  others.push(await fit(frames[0], 3), await fit(frames[1], 1));
  expect(others.map((model) => model.fitInfo.threads)).toEqual([5, 2, 3, 1]);
  for (const model of others) expect(Buffer.compare(model.toBytes(), alone.toBytes())).toBe(0);
});

test('the training loss is that of the model, also for rows that a tree did not draw', async () => {
  // The widths take every way of adding columns to a histogram.
  for (const cols of [1, 4, 9, 11, 13, 70]) {
    const data = makeColumns({ label: 'classes', rows: 2500, cols });
    const model = await new ml.BoostedTreesClassifier({ maxIter: 3, subsamplingRate: 0.7 }).fit(data);
    expectClose(model.summary.objectiveHistory.slice(1), model.evaluateEachIteration(data), 1e-10);
    const sparse = await new ml.BoostedTreesClassifier({ maxIter: 3, subsamplingRate: 0.7 }).fit(
      makeColumns({ label: 'classes', rows: 2500, cols, sparse: true }),
    );
    expect(Buffer.compare(sparse.toBytes(), model.toBytes())).toBe(0);
  }
});
