import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { LogisticRegression } from '../../src/index.js';
import { loadModel } from '../../src/predict.js';
import { pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const training = sampleRows();
test('a model alone takes vectors, and a pipeline rows', async () => {
  const pipeline = await pipelineOf(SAMPLES.logistic).fit(training);
  const [model, x] = [pipeline.stages[1], [1, 0.5, 2]];
  const [alone, whole] = await Promise.all([model.toBytes(), pipeline.toBytes()].map(loadModel));
  expect([alone.predict(x), alone.predictRaw(x)]).toEqual([model.predict(x), model.predictRaw(x)]);
  expect(whole.predictProbability({ a: 1, b: 0.5, size: 2 })).toEqual(model.predictProbability(x));
  expect(() => whole.predict(x)).toThrow(/must be a row object/);
  expect(() => whole.predict({ a: 1, b: 1, sise: 2 })).toThrow(
    'VectorAssembler: the model needs the column "size", but the row has "sise"',
  );
  expect(() => whole.predict({ b: 1, size: 2 })).toThrow('needs the column "a", but the row has no such key');
  await expect(loadModel(new LogisticRegression().toBytes())).rejects.toThrow(/not a fitted model/);
});

test('bundled, what loads at once is under 50 kB, and no part has anything for training', async () => {
  const stdin = { contents: "export * from 'orthant/predict'", resolveDir: '.' };
  const options = {
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    outdir: 'out',
    write: false,
    metafile: true,
  };
  const { outputFiles, metafile } = await build({ stdin, ...options });
  const atOnce = new Set(['out/stdin.js']);
  for (const name of atOnce)
    for (const { path, kind } of metafile.outputs[name].imports) if (kind === 'import-statement') atOnce.add(path);
  const first = outputFiles.filter(({ path }) => atOnce.has(`out/${basename(path)}`));
  expect(first.reduce((bytes, { contents }) => bytes + gzipSync(contents).length, 0)).toBeLessThan(50_000);
  for (const later of ['treesMetadata', 'splitsArray']) {
    expect(first.some(({ text }) => text.includes(later))).toBe(false);
    expect(outputFiles.some(({ text }) => text.includes(later))).toBe(true);
  }
  expect(Object.keys(metafile.inputs).filter((name) => /arrow|tensorflow|writer/.test(name))).toEqual([]);
  expect(outputFiles.some(({ text }) => text.includes('WebAssembly'))).toBe(false);
});

test.each(['logistic', 'softmax', 'poisson', 'survival', 'forest-classifier', 'boosted-regressor', 'cross-validator'])(
  '%s explains as the full library does',
  async (name) => {
    const model = await pipelineOf(SAMPLES[name]).fit(training);
    const served = await loadModel(model.toBytes());
    for (const row of training.slice(0, 5)) expect(served.explain(row)).toEqual(model.explain(row));
  },
);

test('explain takes a class and bare features, and contributionsCol is served', async () => {
  const model = (await pipelineOf(SAMPLES.softmax).fit(training)).stages[1].setContributionsCol('shares');
  const [served, features] = [await loadModel(model.toBytes()), [1, 0.5, 2]];
  expect(served.explain(features, { label: 2 })).toEqual(model.explain(features, { label: 2 }));
  expect(served.predictRow({ features }).shares).toEqual(model.predictRow({ features }).shares);
  const bayes = await loadModel((await pipelineOf(SAMPLES.gaussian).fit(training)).toBytes());
  expect(() => bayes.explain(training[0])).toThrow(/only tree models and linear ones/);
});

test("a row's outputs are its own, and outlast the next row", async () => {
  const served = await loadModel((await pipelineOf(SAMPLES.softmax).fit(training)).toBytes());
  const first = served.predictRow(training[0]);
  const before = JSON.stringify(first);
  served.predictRow(training[1]);
  expect(JSON.stringify(first)).toBe(before);
});

test('a misspelt category column is named, and not the index made from it', async () => {
  const { colour, ...row } = training[0];
  const served = await loadModel((await pipelineOf(SAMPLES['tree-regressor']).fit(training)).toBytes());
  expect(() => served.predictRow({ ...row, color: colour })).toThrow(/column "colour", but the row has "color"/);
});
