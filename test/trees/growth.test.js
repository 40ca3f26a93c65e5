import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  Matrices,
  RandomForestClassifier,
  RandomForestRegressor,
} from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { bestGain, goesLeft } from '../support/reference-tree.js';
import { toFrame } from '../support/tables.js';

test('every split is the best one, and every node describes its rows', async () => {
  const shapes = fc.record({
    seed: fc.nat(),
    count: fc.integer({ min: 16, max: 90 }),
    numClasses: fc.constantFrom(0, 0, 2, 3, 5),
    entropy: fc.boolean(),
    weighted: fc.boolean(),
    sparse: fc.boolean(),
    missing: fc.constantFrom(0, 0.2),
    hasCategories: fc.boolean(),
    minInstancesPerNode: fc.constantFrom(1, 1, 4),
  });
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { numClasses, minInstancesPerNode } = shape;
    const random = new Random(shape.seed);
    const value = (least) => (random.uniform() < shape.missing ? NaN : least + random.below(4));
    const rows = Array.from({ length: shape.count }, (_, i) => ({
      features: [value(0), value(-1), value(0), value(-3), 7],
      label: numClasses ? (i < numClasses ? i : random.below(numClasses)) : random.normal(),
      weight: shape.weighted ? 0.1 + random.uniform() : 1,
    }));
    // Otherwise Spark's ranking of the categories need not hold the best subset.
    const isExact = numClasses > 2 || (numClasses === 0 && minInstancesPerNode === 1 && !shape.missing);
    const categories = shape.hasCategories && isExact ? 4 : 0;
    const impurity = numClasses ? (shape.entropy ? 'entropy' : 'gini') : 'variance';
    const params = { impurity, minInstancesPerNode, maxDepth: 4, weightCol: shape.weighted ? 'weight' : '' };
    const kind = numClasses ? DecisionTreeClassifier : DecisionTreeRegressor;
    const model = await new kind(params).fit(toFrame(rows, { ...shape, categories }));

    (function check(node, own, depth) {
      const expected = bestGain(own, { ...params, numClasses, categorical: categories ? [0] : [] });
      // A classifier's split is dropped when both sides predict the same.
      const gain = node.split || (!numClasses && depth < 4) ? expected.gain : 0;
      expectClose([node.weight, node.impurity, node.gain ?? 0], [expected.weight, expected.impurity, gain], 1e-11);
      if (!node.split) return;
      check(
        node.leftChild,
        own.filter((row) => goesLeft(node.split, row.features)),
        depth + 1,
      );
      check(
        node.rightChild,
        own.filter((row) => !goesLeft(node.split, row.features)),
        depth + 1,
      );
    })(model.rootNode, rows, 0);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test.each([
  [DecisionTreeRegressor, 'real', { maxDepth: 30, weightCol: 'weight', minInstancesPerNode: 2 }],
  [DecisionTreeClassifier, 'classes', { maxDepth: 12, maxBins: 300 }],
  [RandomForestClassifier, 'binary', { numTrees: 5, maxDepth: 8 }],
  [RandomForestRegressor, 'real', { numTrees: 3, maxDepth: 8, subsamplingRate: 0.7 }],
  [GBTClassifier, 'binary', { maxIter: 4, subsamplingRate: 0.8, featureSubsetStrategy: '0.5' }],
  [GBTRegressor, 'real', { maxIter: 4 }],
])('the same model on any number of threads, dense or sparse: %#', async (kind, label, params) => {
  const fit = (threads, sparse) =>
    new kind(params).fit(makeColumns({ label, rows: 60_000, cols: 20, sparse }), { threads });
  const [alone, ...others] = [await fit(1, false), await fit(3, false), await fit(2, true)];
  expect(others.map((model) => model.fitInfo.threads)).toEqual([3, 2]);
  for (const model of others) expect(Buffer.compare(model.toBytes(), alone.toBytes())).toBe(0);
});

test('a tree reaches depth 30, and labels keep their digits whatever lies beside them', async () => {
  // Each label outweighs all the smaller ones, so each split sets one row apart.
  const label = Array.from({ length: 31 }, (_, i) => 100 ** (i - 15));
  const model = await new DecisionTreeRegressor({ maxDepth: 30 }).fit({ label, features: label.map((_, i) => [i]) });
  expect([model.depth, model.numNodes]).toEqual([30, 61]);
  expect(label.map((_, i) => model.predict([i]))).toEqual(label);
});

test('a large mean, and rows of next to no weight, change no split', async () => {
  const data = makeColumns({ label: 'real' });
  const label = data.label.map((value) => Math.round(value * 64) / 64);
  const splits = async (columns) =>
    (await new DecisionTreeRegressor({ maxDepth: 3 }).fit(columns)).toDebugString.match(/\(feature.*/g);
  expect(await splits({ ...data, label: label.map((value) => value + 1e12) })).toEqual(
    await splits({ ...data, label }),
  );

  const uneven = {
    features: [
      [0, 0],
      [1, 0],
      [2, 0],
      [2, 1],
    ],
    label: [0, 1, 50, 60],
    weight: [1, 1, 1e-14, 1e-14],
  };
  const model = await new DecisionTreeRegressor({ weightCol: 'weight' }).fit(uneven);
  expect(uneven.features.map((row) => model.predict(row))).toEqual(uneven.label);
});

test('a feature with hundreds of categories is split by their mean label', async () => {
  const rows = Array.from({ length: 1400 }, (_, i) => ({ features: [i % 700, 0], label: Number((i % 700) % 7 < 2) }));
  const { rootNode } = await new DecisionTreeRegressor({ maxBins: 700 }).fit(toFrame(rows, { categories: 700 }));
  expect(rootNode.split.rightCategories).toEqual([...Array(700).keys()].filter((k) => k % 7 < 2));
});

test('100,000 × 100,000 with 30 values a row is not made dense', async () => {
  const [size, perRow] = [100_000, 30];
  const random = new Random(1);
  // The first value of a row is in one of four frequent features, and decides the label.
  const indices = new Int32Array(size * perRow).map((_, at) =>
    at % perRow ? (at % perRow) * 3333 + random.below(3333) : random.below(4),
  );
  const starts = new Uint32Array(size + 1).map((_, row) => row * perRow);
  const data = {
    features: Matrices.csr(
      size,
      size,
      starts,
      indices,
      draw(indices.length, () => 1 + random.uniform()),
    ),
    label: draw(size, (row) => (indices[row * perRow] + Number(random.uniform() < 0.05)) % 2),
  };
  const model = await new DecisionTreeClassifier({ maxDepth: 30 }).fit(data);
  expect(model.summary.accuracy).toBeGreaterThan(0.945);
  expect(model.depth).toBe(30);
});
