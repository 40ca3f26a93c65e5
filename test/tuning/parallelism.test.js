import { describe, expect, test } from 'vitest';
import { isSideBySide, sideBySide } from '../../src/core/side-by-side.js';
import { Random } from '../../src/core/random.js';
import { nextTurn } from '../../src/core/platform.js';
import * as orthant from '../../src/index.js';
import { isCached } from '../../src/kernels/placement.js';
import { makeColumns } from '../support/data.js';

const { CrossValidator, DataFrame, LogisticRegression, OneVsRest, ParamGridBuilder, TrainValidationSplit } = orthant;
const evaluator = new orthant.MulticlassClassificationEvaluator({ metricName: 'logLoss' });
const columns = makeColumns({ label: 'classes' });
// One row has a class of its own, of which its fold warns.
const frame = DataFrame.from({ ...columns, label: columns.label.with(50, 3) });

async function dawdle(turns) {
  for (let turn = 0; turn < turns; turn++) await nextTurn();
}

test('steps come in order, and end at the first failure, however long each item takes', async () => {
  const random = new Random(1);
  for (let trial = 0; trial < 200; trial++) {
    const items = Array.from({ length: 7 }, () => ({ turns: random.below(5), fault: random.below(16) }));
    const outcome = async (limit) => {
      const log = [];
      const work = async ({ turns, fault }, index, inOrder) => {
        inOrder(async () => {
          await dawdle(4 - turns);
          if (fault === 0) throw new Error(`step ${index}`);
          log.push(index);
        });
        await dawdle(turns);
        if (fault === 1) throw new Error(`work ${index}`);
        return index;
      };
      return [await sideBySide(items, limit, work).catch(String), log];
    };
    expect(await outcome(2 + random.below(7))).toEqual(await outcome(1));
  }
  expect(isSideBySide()).toBe(false);
});

/** All that a caller sees of a fit, but for the progress of the fits within it. */
async function observe(estimator, data = frame) {
  const events = [];
  const onProgress = (progress) => progress.stage === estimator.typeName && events.push(progress);
  const model = await estimator.fit(data, { onWarning: (message) => events.push(message), onProgress }).catch(String);
  if (typeof model === 'string') return { events, error: model };
  const inner = model.models ?? [model.bestModel, ...model.subModels.flat()];
  return { events, models: inner.map((own) => own.toBytes()), stopReason: model.fitInfo.stopReason };
}

describe.each([CrossValidator, TrainValidationSplit])('%o', (kind) => {
  const logistic = new LogisticRegression({ featuresCol: 'scaled' });
  const scaler = new orthant.StandardScaler({ inputCol: 'features', outputCol: 'scaled' });
  const estimator = new orthant.Pipeline({ stages: [scaler, logistic] });
  const tuner = (name, values, parallelism) => {
    const estimatorParamMaps = new ParamGridBuilder().addGrid(logistic, name, values).build();
    return new kind({ estimator, evaluator, estimatorParamMaps, parallelism, collectSubModels: true, seed: 3 });
  };

  test.each([
    ['maxIter', [80, 0, 3]],
    ['family', ['multinomial', 'binomial', 'auto']],
  ])('parallelism changes nothing in a search of %s', async (name, values) => {
    const alone = await observe(tuner(name, values, 1));
    expect([alone.events.length > 0, 'error' in alone]).toEqual([true, name === 'family']);
    for (const parallelism of [2, 6, 100]) expect(await observe(tuner(name, values, parallelism))).toEqual(alone);
  });

  test('an abort ends every fit, and leaves nothing held', async () => {
    const controller = new AbortController();
    const plain = new LogisticRegression();
    const estimatorParamMaps = new ParamGridBuilder().addGrid(plain, 'regParam', [0.1, 0.2, 0.3]).build();
    let reports = 0;
    const onProgress = () => ++reports === 5 && controller.abort();
    const search = new kind({ estimator: plain, evaluator, estimatorParamMaps, parallelism: 9 });
    await expect(search.fit(frame, { signal: controller.signal, onProgress })).rejects.toThrow(/aborted/);
    const last = reports;
    await dawdle(20);
    expect([reports, isSideBySide()]).toEqual([last, false]);
  });
});

test.each([1, 2, 3])('a search has %i fits in flight, even with one point', async (parallelism) => {
  let [running, most] = [0, 0];
  class Counting extends orthant.Estimator {
    async fit(data) {
      most = Math.max(most, ++running);
      await dawdle(20);
      running--;
      return new orthant.NaiveBayes().fit(data);
    }
  }
  await new CrossValidator({ estimator: new Counting(), evaluator, parallelism, numFolds: 4 }).fit(columns);
  expect(most).toBe(parallelism);
});

test.each([
  new LogisticRegression({ maxIter: 0 }),
  new LogisticRegression(),
  new orthant.GBTClassifier({ maxIter: 3 }),
  new orthant.MultilayerPerceptronClassifier({ layers: [5, 2] }),
])('parallelism changes nothing in one-vs-rest of %s', async (classifier) => {
  const alone = await observe(new OneVsRest({ classifier }));
  expect(await observe(new OneVsRest({ classifier, parallelism: 3 }))).toEqual(alone);
});

test('calls that overlap share a cache, and the abort of one spares the other', async () => {
  const controller = new AbortController();
  const estimator = new OneVsRest({ classifier: new LogisticRegression({ regParam: 0.1 }) });
  const fits = [estimator.fit(frame, { signal: controller.signal, onProgress: () => controller.abort() })];
  const [aborted, spared] = await Promise.allSettled([...fits, estimator.fit(frame)]);
  expect(aborted.reason.name).toBe('AbortError');
  expect(spared.value.models.map((model) => model.fitInfo.reason)).toEqual(Array(4).fill('the frame is cached there'));
  expect(isCached(frame.require('features').rows)).toBe(false);
});
