// A definition may treat the rows that it was fitted on differently.
import { expect, test } from 'vitest';
import { numericColumn } from '../../src/columns/column.js';
import { BuiltInEstimator } from '../../src/framework/built-in.js';
import { DefinedModel } from '../../src/framework/defined.js';
import * as ml from '../../src/index.js';

const marking = (mark) =>
  function* (block) {
    block.put('mark', numericColumn(new Float64Array(block.count()).fill(mark)));
    yield;
  };

const definition = {
  type: 'MarkerModel',
  params: {},
  prepare: () => ({ plan: (plan) => plan.add('mark', 'double'), apply: marking(0), applyInTraining: marking(1) }),
};

class Marker extends BuiltInEstimator {
  constructor() {
    super({ type: 'Marker', params: {} });
  }

  async train() {
    return new DefinedModel(definition, {}, {});
  }
}

const rows = Array.from({ length: 12 }, (_, i) => ({ label: i }));

/** It notes the marks of the rows that it is fitted on, and of those that it transforms. */
function watcher() {
  const seen = { fitted: new Set(), applied: new Set() };
  const Watcher = ml.defineStage({
    type: 'Watcher',
    params: { level: ml.param.number({ default: 0, doc: 'The prediction.' }) },
    inputs: { mark: 'number' },
    outputs: { prediction: 'number' },
    fit: (frame) => void seen.fitted.add(frame.column('mark').max()),
    row: ({ mark }, { level }) => (seen.applied.add(mark), { prediction: level }),
  });
  return [new Watcher(), seen];
}

const EXPECTED = { fitted: new Set([1]), applied: new Set([0]) };

test.each([
  ['alone', () => new Marker()],
  ['in an inner pipeline', () => new ml.Pipeline({ stages: [new Marker()] })],
])("a pipeline's next stage gets the training form of a stage %s, and transform the usual one", async (_, make) => {
  const [last, seen] = watcher();
  await (await new ml.Pipeline({ stages: [make(), last] }).fit(rows)).transform(rows);
  expect(seen).toEqual(EXPECTED);
});

test("a tuner's training folds get the training form, and its held-out rows the usual one", async () => {
  const [last, seen] = watcher();
  await new ml.CrossValidator({
    estimator: new ml.Pipeline({ stages: [new Marker(), last] }),
    estimatorParamMaps: new ml.ParamGridBuilder().addGrid(last, 'level', [1, 2]).build(),
    evaluator: new ml.RegressionEvaluator(),
  }).fit(rows);
  expect(seen).toEqual(EXPECTED);
});

test('a model that was fitted before has no training rows in a later pipeline', async () => {
  const [last, seen] = watcher();
  const earlier = await new ml.Pipeline({ stages: [new Marker()] }).fit(rows);
  await new ml.Pipeline({ stages: [new ml.Pipeline({ stages: [earlier] }), last] }).fit(rows);
  expect(seen.fitted).toEqual(new Set([0]));
});
