// Figures of more rows than one block holds.
import { afterEach, expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Run } from '../../src/core/run.js';
import {
  AbortError,
  BinaryClassificationEvaluator,
  DataFrame,
  IsotonicRegression,
  Matrices,
  MulticlassClassificationEvaluator,
  RandomForestClassifier,
  RegressionEvaluator,
  StringIndexer,
} from '../../src/index.js';
import { sortingRoom, sortWithOrder } from '../../src/linalg/sort.js';
import { expectClose } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { countSteps } from '../support/steps.js';

const ROWS = 300_000;
// Of each ten rows, the last four are positive and the last three are predicted so. Row 0's score ties with row 6's.
const rows = DataFrame.from({
  label: draw(ROWS, (i) => Number(i % 10 >= 6)),
  prediction: draw(ROWS, (i) => Number(i % 10 >= 7)),
  rawPrediction: draw(ROWS, (i) => [6, 1, 2, 3, 4, 5, 6, 7, 8, 9][i % 10]),
  probability: Matrices.rowMajor(
    ROWS,
    2,
    draw(2 * ROWS, (i) => (i % 2 ? 0.25 : 0.75)),
  ),
  weight: draw(ROWS, (i) => (i < ROWS / 2 ? 1 : 3)),
});

afterEach(() => vi.restoreAllMocks());

/** Aborts at the fifth pause, which only a call that works in steps reaches. */
function abortingSoon() {
  const [controller, { pause }] = [new AbortController(), Run.prototype];
  let pauses = 0;
  vi.spyOn(Run.prototype, 'pause').mockImplementation(function () {
    if (++pauses === 5) controller.abort();
    return pause.call(this);
  });
  return { signal: controller.signal };
}

test.each([
  [BinaryClassificationEvaluator, 'areaUnderROC', 23.5 / 24],
  [BinaryClassificationEvaluator, 'areaUnderPR', 0.75 + 0.25 * 0.9],
  [MulticlassClassificationEvaluator, 'accuracy', 0.9],
  [MulticlassClassificationEvaluator, 'logLoss', -0.4 * Math.log(0.25) - 0.6 * Math.log(0.75)],
  [RegressionEvaluator, 'mse', 0.1],
])('evaluator %# is right across blocks, and can be aborted', async (Kind, metricName, expected) => {
  const evaluator = new Kind({ metricName, weightCol: 'weight' });
  expectClose(evaluator.evaluate(rows), expected, 1e-9);
  expect(await evaluator.evaluateAsync(rows)).toBe(evaluator.evaluate(rows));
  await expect(evaluator.evaluateAsync(rows, abortingSoon())).rejects.toThrow(AbortError);
});

test("evaluateAsync uses a subclass's own evaluate", async () => {
  class Negated extends RegressionEvaluator {
    evaluate(frame) {
      return -super.evaluate(frame);
    }
  }
  expectClose(await new Negated({ metricName: 'mae' }).evaluateAsync(rows), -0.1);
});

test("a summary's figures need no output by class or by tree, and its predictions have them all", async () => {
  const frame = DataFrame.from(makeColumns({ label: 'classes' }));
  const model = await new RandomForestClassifier({ numTrees: 5, leafCol: 'leaf' }).fit(frame);
  const transformed = await model.transform(frame);
  for (const summary of [model.summary, await model.evaluate(frame)]) {
    expect(summary.accuracy).toBe(
      new MulticlassClassificationEvaluator({ metricName: 'accuracy' }).evaluate(transformed),
    );
    expect(String(summary)).toContain('precision');
    expect(summary.remembered.has('predictions')).toBe(false);
    expect(summary.narrowPredictions.columns).toEqual([...frame.columns, 'prediction']);
    expect(summary.predictions.collect()).toEqual(transformed.collect());
  }
});

test.each([
  ['even', (random) => random.uniform()],
  ['skewed', (random) => Math.exp(700 * random.uniform())],
  ['tied and infinite', (random) => [-Infinity, 0, 1, Infinity][random.below(4)]],
])('a long sort of %s keys is stable, and pauses within a pass', (_, key) => {
  const random = new Random(1);
  const keys = draw(ROWS, () => key(random));
  const { value, pauses } = countSteps(sortWithOrder(keys, sortingRoom(ROWS)));
  const expected = Array.from(keys.keys()).sort((a, b) => (keys[a] === keys[b] ? 0 : keys[a] - keys[b]));
  expect(expected.findIndex((row, i) => value.order[i] !== row || value.keys[i] !== keys[row])).toBe(-1);
  expect(pauses).toBeGreaterThan(15);
});

test('isotonic regression pools ties that span blocks', async () => {
  // The outlier puts all other rows in one pile. Each feature's three labels have it as their mean.
  const features = draw(ROWS + 1, (i) => (i < ROWS ? Math.floor(i / 3) : 1e300));
  const label = draw(ROWS + 1, (i) => Math.floor(i / 3) + (i < ROWS ? [-5, 0, 5][i % 3] : 0));
  const { boundaries, predictions } = await new IsotonicRegression().fit({ features, label });
  expect([boundaries.size, predictions.values.findIndex((value, i) => value !== i)]).toEqual([ROWS / 3 + 1, -1]);
});

test.each(['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'])(
  'many labels are in %s order',
  async (order) => {
    const random = new Random(2);
    const id = Array.from({ length: 80_000 }, () => `é${random.below(60_000)}`);
    const counts = new Map();
    for (const text of id) counts.set(text, (counts.get(text) ?? 0) + 1);
    const sign = { frequencyAsc: 1, frequencyDesc: -1 }[order] ?? 0;
    const expected = [...counts.keys()].sort().sort((a, b) => sign * (counts.get(a) - counts.get(b)));
    const indexer = new StringIndexer({ inputCol: 'id', outputCol: 'index', stringOrderType: order });
    expect((await indexer.fit({ id })).labels.join()).toBe(
      (order === 'alphabetDesc' ? expected.toReversed() : expected).join(),
    );
    await expect(indexer.fit({ id }, abortingSoon())).rejects.toThrow(AbortError);
  },
);
