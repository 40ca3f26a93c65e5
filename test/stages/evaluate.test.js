import { expect, test } from 'vitest';
import { pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const [training, fresh] = [sampleRows(), sampleRows(50, 2)];

test.each(['logistic', 'formula', 'labels', 'poisson', 'cross-validator'])(
  'the pipeline %s evaluates raw rows as its last model does their features',
  async (name) => {
    const model = await pipelineOf(SAMPLES[name]).fit(training);
    const [first, second] = model.stages;
    const { figures } = await model.evaluate(fresh);
    expect(figures).toEqual((await (second.bestModel ?? second).evaluate(await first.transform(fresh))).figures);
    expect(Object.keys(figures).length).toBeGreaterThan(1);
  },
);

test('an error counts the rows that were given, also after a stage has dropped some', async () => {
  const stages = [
    { type: 'VectorAssembler', params: { inputCols: ['gap'], handleInvalid: 'skip' } },
    SAMPLES.logistic[1],
  ];
  const model = await pipelineOf(stages).fit(training);
  await expect(model.evaluate(fresh.with(12, { ...fresh[12], binary: null }))).rejects.toMatchObject({
    column: 'binary',
    row: 12,
  });
});

test('a survival model has a summary too, and a pipeline without a model says so', async () => {
  expect((await (await pipelineOf(SAMPLES.survival).fit(training)).evaluate(fresh)).concordance).toBeGreaterThan(0.8);
  await expect((await pipelineOf([SAMPLES.logistic[0]]).fit(training)).evaluate(fresh)).rejects.toThrow(
    /no stage that predicts/,
  );
});
