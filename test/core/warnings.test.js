import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as orthant from '../../src/index.js';
import { warningListener } from '../../src/core/warnings.js';
import { pairs } from '../support/data.js';
import { bytesOf, written } from '../support/files.js';

const { CrossValidator, DataFrame, Estimator, LogisticRegression, MulticlassClassificationEvaluator } = orthant;
const { OneVsRest, Pipeline } = orthant;

const separable = pairs(...Array.from({ length: 30 }, (_, i) => [[i], Number(i >= 15)]));

async function heard(call) {
  const messages = [];
  return [await call({ onWarning: (message) => messages.push(message) }), messages];
}

class Wrapper extends Estimator {
  fit(frame, options) {
    return new LogisticRegression().fit(frame, options);
  }
}

test.each(
  Object.entries({
    alone: new LogisticRegression(),
    'in pipelines': new Pipeline({ stages: [new Pipeline({ stages: [new LogisticRegression()] })] }),
    'in a stage of your own': new Pipeline({ stages: [new Wrapper()] }),
    'in a tuner': new CrossValidator({
      estimator: new LogisticRegression(),
      evaluator: new MulticlassClassificationEvaluator(),
      stratified: true,
    }),
  }),
)('a warning %s is heard once, kept, and printed once', async (_, estimator) => {
  const [model, messages] = await heard((options) => estimator.fit(separable, options));
  expect(messages).toEqual([expect.stringContaining('separable')]);
  expect(model.fitInfo.warnings).toEqual(messages);
  expect(String(model).split(`Warning: ${messages[0]}`)).toHaveLength(2);
});

test('a training summary prints the warnings, and one of other data does not', async () => {
  const model = await new LogisticRegression().fit(separable);
  expect(String(model.summary)).toMatch(/^Warning: .*separable/m);
  expect(String(await model.evaluate(separable))).not.toMatch(/Warning/);
});

test('evaluating a model on one label warns of its undefined figures', async () => {
  const model = await new LogisticRegression({ regParam: 0.1 }).fit(separable);
  const [, messages] = await heard((options) => model.evaluate(pairs([[1], 0], [[2], 0]), options));
  expect(messages).toEqual([expect.stringContaining('undefined, because every row has the label 0')]);
});

test("one-vs-rest's warnings name their class", async () => {
  const [, messages] = await heard((options) =>
    new OneVsRest({ classifier: new LogisticRegression() }).fit(separable, options),
  );
  expect(messages.map((message) => message.slice(0, 12))).toEqual(['Class 0: The', 'Class 1: The']);
});

test('a listener that throws stops the call', async () => {
  const onWarning = (message) => {
    throw new Error(message);
  };
  await expect(new LogisticRegression().fit(separable, { onWarning })).rejects.toThrow(/separable/);
  await expect(new LogisticRegression().fit(separable, { onWarning: 1 })).rejects.toThrow(
    /onWarning must be a function/,
  );
});

test('transforms, evaluations, caches and readers take onWarning, and are silent on good data', async () => {
  const frame = DataFrame.from(separable);
  const model = await new LogisticRegression({ regParam: 0.1 }).fit(frame);
  const calls = [
    (options) => model.transform(frame, options),
    (options) => model.evaluate(frame, options),
    (options) => frame.cache(options).then(() => frame.unpersist()),
    (options) => orthant.readCsv(bytesOf('a,b\n1,x\n'), options),
    (options) => orthant.readJson(bytesOf('{"a":1}'), options),
    (options) => orthant.readLibsvm(bytesOf('1 1:2'), options),
    async (options) => orthant.readArrow(await written(orthant.writeArrow, frame), options),
    async (options) => orthant.readParquet(await written(orthant.writeParquet, frame), options),
  ];
  for (const call of calls) {
    expect((await heard(call))[1]).toEqual([]);
    await expect(call({ onWarning: 'no' })).rejects.toThrow(/onWarning must be a function/);
  }
});

test('without a listener a warning goes to the process once, and with one not at all', () => {
  const stderrOf = (options) => {
    const program = `const o = require('./dist/index.cjs');
      new o.Pipeline({ stages: [new o.LogisticRegression()] }).fit(${JSON.stringify(separable)}, ${options})`;
    return spawnSync(process.execPath, ['-e', program], { encoding: 'utf8', env: {} }).stderr;
  };
  expect(stderrOf('{}').match(/OrthantWarning: .*separable/g)).toHaveLength(1);
  expect(stderrOf('{ onWarning() {} }')).toBe('');
});

test('an Arrow stream that is cut between two batches gives a warning', async () => {
  const bytes = await written(orthant.writeArrow, { x: [1, 0] }, { format: 'stream' });
  expect((await heard((options) => orthant.readArrow(bytes, options)))[1]).toEqual([]);
  const [, messages] = await heard((options) => orthant.readArrow(bytes.subarray(0, -8), options));
  expect(messages).toEqual([expect.stringContaining('may be cut short')]);
});

test('outside Node a warning goes to the console', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  vi.stubGlobal('process', undefined);
  try {
    warningListener({})('Mind this.');
  } finally {
    vi.unstubAllGlobals();
  }
  expect(warn.mock.calls).toEqual([['orthant: Mind this.']]);
});
