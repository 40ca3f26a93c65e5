import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';
import { featureRows, toFrame } from '../support/tables.js';

const { BoostedTreesClassifier, BoostedTreesRegressor, DataFrame } = ml;
const argmin = (values) => values.indexOf(Math.min(...values));
const treesOf = (model) => model.toDebugString.replace(/^.*\n/, '');

describe('early stopping', () => {
  const frame = DataFrame.from(makeColumns({ label: 'classes', rows: 600 })).withColumn('held', (_, i) => i % 4 === 0);
  const [training, heldOut] = [false, true].map((held) => frame.filter((row) => row.held === held));

  test('waits for patience, and keeps the best round of a model that never saw the marked rows', async () => {
    const model = await new BoostedTreesClassifier({ maxIter: 500, patience: 12, validationIndicatorCol: 'held' }).fit(
      frame,
    );
    const { validationHistory, numRounds } = model;
    expect([argmin(validationHistory), validationHistory.length - 1]).toEqual([numRounds, numRounds + 12]);
    expect([model.numTrees, model.summary.totalIterations, model.fitInfo.stopReason]).toEqual([
      3 * numRounds,
      numRounds,
      'converged',
    ]);
    expectClose(model.evaluateEachIteration(heldOut), validationHistory.slice(1, numRounds + 1), 1e-10);
    expect(treesOf(model)).toBe(treesOf(await new BoostedTreesClassifier({ maxIter: numRounds }).fit(training)));
  });

  test('holds out a share, and stops sooner with a tolerance', async () => {
    const fit = (params) => new BoostedTreesClassifier({ validationFraction: 0.25, patience: 5, ...params }).fit(frame);
    const [model, hasty] = [await fit(), await fit({ validationTol: 0.1 })];
    expect(model.trees[0].rootNode.weight).toBeLessThan(450);
    expect(argmin(model.validationHistory)).toBe(model.numRounds);
    expect(hasty.validationHistory.length).toBeLessThan(model.validationHistory.length);
  });

  test('by default finds the rounds by cross-validation, and then learns from every row', async () => {
    const reports = [];
    const model = await new BoostedTreesClassifier({ subsamplingRate: 1 }).fit(frame, {
      onProgress: (own) => reports.push(own),
    });
    expect(model.trees[0].rootNode.weight).toBe(600);
    expect(model.numRounds / argmin(model.validationHistory)).toBeCloseTo(1.15, 1);
    expect(reports.map(({ iteration }) => iteration)).toEqual(reports.map((_, i) => i + 1));
    expect(reports.at(-1)).toMatchObject({
      iteration: reports.at(-1).maxIter,
      loss: model.summary.objectiveHistory.at(-1),
    });
  });

  test('learns next to nothing from noise', async () => {
    const random = new Random(1);
    const model = await new BoostedTreesClassifier().fit(frame.withColumn('label', () => random.below(2)));
    expect(model.summary.objectiveHistory.at(-1)).toBeGreaterThan(0.65);
  });

  test.each([
    [{ maxIter: 60 }, 60, 0],
    [{ validationFraction: 0 }, 100, 0],
    [{ patience: 0 }, 100, 0],
    [{ patience: 0, validationFraction: 0.2 }, 100, 101],
    [{ patience: 0, maxIter: 90, validationIndicatorCol: 'held' }, 90, 91],
  ])('is off with %o', async (params, rounds, losses) => {
    const model = await new BoostedTreesClassifier(params).fit(frame);
    expect([model.numRounds, model.validationHistory.length, model.fitInfo.stopReason]).toEqual([
      rounds,
      losses,
      'maxIter',
    ]);
  });

  test('never holds out all of a class', async () => {
    const rare = frame.withColumn('label', (row, i) => (i === 9 ? 3 : row.label));
    for (let seed = 0; seed < 10; seed++) {
      const model = await new BoostedTreesClassifier({ seed, maxIter: 1, validationFraction: 0.9 }).fit(rare);
      expect(model.baseScores[3]).toBeGreaterThan(-5);
    }
  });
});

describe('continuing', () => {
  test.each([
    [BoostedTreesClassifier, 'classes', {}],
    [BoostedTreesRegressor, 'real', { lossType: 'huber' }],
    [BoostedTreesRegressor, 'count', { lossType: 'poisson' }],
  ])('gives the model of one longer fit: %#', async (kind, label, params) => {
    const columns = makeColumns({ label, rows: 400 });
    const features = featureRows(columns).map((row) => row.with(0, Math.floor(4 * row[0])));
    const frame = toFrame({ ...columns, features }, { categories: 8 });
    const initialModel = await ml.loadModel((await new kind({ ...params, maxIter: 6 }).fit(frame)).toBytes());
    const continued = await ml.loadModel(
      (await new kind({ ...params, maxIter: 4, initialModel }).fit(frame)).toBytes(),
    );
    const whole = await new kind({ ...params, maxIter: 10 }).fit(frame);
    expectClose(continued.evaluateEachIteration(frame), whole.evaluateEachIteration(frame), 1e-8);
    expect([initialModel.numRounds, continued.isSet('initialModel')]).toEqual([6, false]);
  });

  test('takes rows that lack a class, and adds no round that does not help', async () => {
    const frame = DataFrame.from(makeColumns({ label: 'classes', rows: 300 }));
    const initialModel = await new BoostedTreesClassifier({ maxIter: 30 }).fit(frame);
    const fewer = await new BoostedTreesClassifier({ maxIter: 2, initialModel, classWeight: [1, 2, 3] }).fit(
      frame.filter((row) => row.label < 2),
    );
    expect([fewer.numClasses, fewer.numRounds]).toEqual([3, 32]);
    const misleading = frame
      .withColumn('held', (_, i) => i < 100)
      .withColumn('label', (row) => (row.held ? row.label : 2 - row.label));
    const same = await new BoostedTreesClassifier({ initialModel, validationIndicatorCol: 'held' }).fit(misleading);
    expect(treesOf(await ml.loadModel(same.toBytes()))).toBe(treesOf(initialModel));
  });
});

describe('categories', () => {
  const pipeline = (params) =>
    new ml.Pipeline({
      stages: [
        new ml.StringIndexer({ inputCols: ['shop', 'id'], outputCols: ['shops', 'ids'], handleInvalid: 'keep' }),
        new ml.VectorAssembler({ inputCols: ['shops', 'ids'] }),
        new BoostedTreesRegressor(params),
      ],
    });
  const random = new Random(1);
  const levels = Array.from({ length: 400 }, () => random.normal());
  const draw = (count) =>
    Array.from({ length: count }, () => {
      const shop = Math.floor(400 * random.uniform() ** 2);
      return { shop: `s${shop}`, id: `i${random.below(4000)}`, label: levels[shop] + random.normal() };
    });
  const [training, fresh] = [draw(4000), draw(4000)];

  test('hundreds are learnt, thousands of rare ones do no harm, and a new one is typical', async () => {
    const model = await pipeline().fit(training);
    // The noise is 1, and a constant gives 1.4.
    expect((await model.evaluate(fresh)).rootMeanSquaredError).toBeLessThan(1.1);
    expect(model.stages[2].columnImportances.shop).toBeGreaterThan(0.85);
    expect(Math.abs(model.predictRow({ shop: 'new', id: 'new' }).prediction)).toBeLessThan(0.3);
    const last = model.stages[2];
    expect(last.predict([1e6, -1])).toBe(model.predictRow({ shop: 'new', id: 'new' }).prediction);
  });

  test('must be numbered as they were for an initialModel', async () => {
    const initialModel = (await pipeline({ maxIter: 1 }).fit(training)).stages[2];
    expect((await pipeline({ maxIter: 1, initialModel }).fit(training)).stages[2].numRounds).toBe(2);
    await expect(pipeline({ initialModel }).fit(fresh)).rejects.toThrow(
      /in "shops", initialModel has "s\d+" as category/,
    );
  });

  test('a split names every category, though it keeps only the first', async () => {
    const { stages } = await pipeline({ maxIter: 1, featureSubsetStrategy: 'all' }).fit(training);
    const { leftCategories, rightCategories } = stages[2].trees[0].rootNode.split;
    expect(leftCategories.length + rightCategories.length).toBe(stages[0].labelsArray[0].length + 1);
  });
});

describe('an initialModel, and stages that were fitted again', () => {
  const prepare = async (stages, letters) => {
    const rows = [...letters].map((letter) => ({ letter, x: letter.charCodeAt(0) }));
    return (await new ml.Pipeline({ stages }).fit(rows)).transform(rows);
  };
  const continued = async (Kind, stages, first, second) => {
    const initialModel = await new Kind({ maxIter: 1 }).fit(await prepare(stages, first));
    return new Kind({ maxIter: 1, initialModel }).fit(await prepare(stages, second));
  };
  const forClasses = [
    new ml.StringIndexer({ inputCol: 'letter', outputCol: 'label', isLabel: true }),
    new ml.VectorAssembler({ inputCols: ['x'] }),
  ];

  test('a last class that has moved up is refused', async () => {
    await expect(continued(BoostedTreesClassifier, forClasses, 'abc', 'ac')).rejects.toThrow(
      /in the label, initialModel has "b" as category 1, but these rows have "c"/,
    );
  });

  test('a one-hot block in another order is refused', async () => {
    const stages = [new ml.RFormula({ formula: 'x ~ letter' })];
    await expect(continued(BoostedTreesRegressor, stages, 'aabc', 'abbc')).rejects.toThrow(
      /in "letter", initialModel has "a" as category 0/,
    );
  });

  test('classes that the new rows lack keep their names', async () => {
    const model = await continued(BoostedTreesClassifier, forClasses, 'abc', 'ab');
    expect((await ml.loadModel(model.toBytes())).state.classNames).toEqual(['a', 'b', 'c']);
  });
});

test('tables of a few rows are fitted', async () => {
  for (let count = 1; count < 9; count++) {
    const data = pairs(...Array.from({ length: count }, (_, i) => [[i], i % 2]));
    for (const kind of [BoostedTreesClassifier, BoostedTreesRegressor]) {
      const model = await ml.loadModel((await new kind({ subsamplingRate: count % 2 ? 0.01 : 1 }).fit(data)).toBytes());
      expect(model.explain([0]).value).toBeLessThan(40);
    }
  }
});

describe('errors', () => {
  const [real, classes] = ['real', 'classes'].map((label) => makeColumns({ label }));
  const labelled = (value) => ({ ...real, label: real.label.map((_, row) => (row === 3 ? value : 0)) });
  const earlier = (params) => new BoostedTreesRegressor({ maxIter: 1, ...params }).fit(real);

  test.each([
    [{ lossType: 'poisson' }, labelled(-1), /"label" has -1 in row 3.*at least 0/],
    [{ lossType: 'gamma' }, labelled(2), /"label" has 0 in row 0.*above 0/],
    [{ lossType: 'tweedie' }, labelled(0), /every label in column "label" is 0/],
    [{}, { ...real, label: real.label.map((_, row) => (row % 2 ? 1e308 : -1e308)) }, /overflow/],
    [{ weightCol: 'weight' }, { ...real, weight: real.weight.map(() => 1e307) }, /overflow|too large|Scale/],
    [{ monotone: [1, 0] }, real, /each of the 4 features, got 2/],
    [{ monotone: { feature_1: 1 } }, real, /"feature_1", which is no feature. Did you mean "features_1"/],
    [{ validationFraction: 0.001 }, real, /holds none out/],
    [{ validationFraction: 0.1, validationIndicatorCol: 'weight' }, real, /not both/],
  ])('%o is refused with the reason', async (params, data, message) => {
    await expect(new BoostedTreesRegressor(params).fit(data)).rejects.toThrow(message);
  });

  test('many classes take no constraint and no logistic loss', async () => {
    await expect(new BoostedTreesClassifier({ monotone: [1, 0, 0, 0] }).fit(classes)).rejects.toThrow(/has 3 classes/);
    await expect(new BoostedTreesClassifier({ lossType: 'logistic' }).fit(classes)).rejects.toThrow(/two classes/);
    const softmax = new BoostedTreesClassifier({ monotone: [1, 0, 0, 0], lossType: 'softmax' });
    await expect(softmax.fit(makeColumns())).rejects.toThrow(/does not work with the softmax/);
    expect(() => new BoostedTreesClassifier({ monotone: { a: 2 } })).toThrow('monotone.a must be 1, -1 or 0');
  });

  test('an initialModel must be of the same shape and loss', async () => {
    const fit = async (initialModel, params, data = real) =>
      new BoostedTreesRegressor({ initialModel, ...params }).fit(data);
    await expect(fit(await earlier(), { lossType: 'absolute' })).rejects.toThrow(/"squared".*"absolute"/);
    await expect(fit(await earlier({ lossType: 'quantile' }), { lossType: 'quantile', quantile: 0.9 })).rejects.toThrow(
      /0.5.*0.9/,
    );
    await expect(fit(await earlier(), {}, makeColumns({ cols: 2 }))).rejects.toThrow(/features.*4.*2/);
    await expect(fit(await new ml.GBTRegressor().fit(real))).rejects.toThrow(/a fitted model of BoostedTrees/);
  });

  test('a new constraint on an earlier model gets a warning', async () => {
    const warnings = async (before) =>
      (await earlier({ monotone: [1, 0, 0, 0], initialModel: await earlier(before) })).fitInfo.warnings;
    expect([await warnings({}), await warnings({ monotone: [1, 0, 0, 0] })]).toEqual([
      [expect.stringMatching(/another monotone/)],
      [],
    ]);
  });

  test('a quantile without its loss gets a warning', async () => {
    expect((await earlier({ quantile: 0.9 })).fitInfo.warnings).toEqual([
      expect.stringMatching(/quantile has no effect/),
    ]);
  });

  test("Spark's boosting points here, and these point back", async () => {
    await expect(new ml.GBTClassifier().fit(classes)).rejects.toThrow(
      /BoostedTreesClassifier takes any number of classes/,
    );
    const many = toFrame(pairs([[0, 0], 0], [[39, 0], 1]), { categories: 40 });
    await expect(new ml.GBTRegressor().fit(many)).rejects.toThrow(
      /BoostedTreesRegressor takes any number of categories/,
    );
    expect(() => sparkFiles(new BoostedTreesClassifier().toSaved())).toThrow(/Spark lacks.*GBTClassifier/);
  });
});
