// What users can rely on in a saved model.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, watch, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { decodeInSteps, encodeModel } from '../../src/formats/model-file.js';
import { allSavedStages } from '../../src/formats/saved-stage.js';
import { loadModel, OrthantError } from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import * as stages from '../../src/stages.js';
import { expectOutputs } from '../support/close.js';
import { scratchFolder } from '../support/files.js';
import { addedTo, outputsOf } from '../support/samples.js';

const fixtures = readdirSync('test/fixtures', { recursive: true })
  .filter((name) => name.endsWith('.safetensors'))
  .map((name) => ({
    name,
    bytes: readFileSync(`test/fixtures/${name}`),
    ...JSON.parse(readFileSync(`test/fixtures/${name.replace(/safetensors$/, 'json')}`)),
  }));
const fixture = (part) => fixtures.find(({ name }) => name.includes(part));

test.each(fixtures)('$name opens, and predicts what it did when it was saved', async ({ bytes, inputs, outputs }) => {
  expectOutputs(await outputsOf(await loadModel(bytes), inputs), outputs);
  const served = await loadServed(bytes);
  expectOutputs(
    inputs.map((row) => addedTo(row, served.predictRow(row))),
    outputs,
  );
});

test('every model and transformer has a fixture', () => {
  const kept = new Set(
    fixtures.flatMap(({ bytes }) => allSavedStages(finishNow(decodeInSteps(bytes))).map(({ type }) => type)),
  );
  expect(Object.keys(stages).filter((type) => stages[type].prototype.transform && !kept.has(type))).toEqual([]);
});

test('a newer format is refused as such', async () => {
  const newer = Buffer.from(
    fixtures[0].bytes.toString('latin1').replace('"format_version":"1"', '"format_version":"2"'),
    'latin1',
  );
  await expect(loadModel(newer)).rejects.toThrow(/format version 2, and this release reads up to 1. Update orthant/);
});

const ODD = [
  undefined,
  null,
  -1,
  0,
  1,
  0.5,
  2 ** 31,
  1e18,
  NaN,
  '',
  'constructor',
  true,
  [],
  [[]],
  {},
  { $stage: {} },
  new Float64Array(0),
  Uint32Array.of(7),
];

/** Every [container, key] within a value. */
function* places(value) {
  if (typeof value !== 'object' || value === null) return;
  for (const key of Object.keys(value).slice(0, ArrayBuffer.isView(value) ? 4 : 40)) {
    yield [value, key];
    yield* places(value[key]);
  }
}

test.each(fixtures)(
  '$name, altered under a valid checksum, predicts or gives one of our errors',
  async ({ bytes, inputs }) => {
    const random = new Random(bytes.length);
    let refused = 0;
    for (let round = 0; round < 120; round++) {
      const saved = finishNow(decodeInSteps(bytes));
      const all = [...places(saved)];
      const [container, key] = all[random.below(all.length)];
      const odd = ODD[random.below(ODD.length)];
      container[key] = odd;
      for (const load of [loadModel, loadServed]) {
        const model = await load(encodeModel(saved)).catch((error) => {
          expect(error.code).toBe('MODEL_FORMAT');
          refused++;
        });
        try {
          model?.predictRow(inputs[1]);
          model?.toString();
        } catch (error) {
          expect(error instanceof OrthantError || `${key} = ${String(odd)}: ${error.stack}`).toBe(true);
        }
      }
    }
    expect(refused).toBeGreaterThan(20);
  },
);

test.each([
  ['a loop', (trees) => (trees.rightSteps[0] = 0)],
  ['a child in the next tree', (trees) => (trees.rightSteps[0] = trees.roots[1])],
  ['a shared child', (trees) => (trees.rightSteps[0] = 1)],
  ['a feature that the model lacks', (trees) => (trees.splitFeatures[0] = 3)],
  ['nodes that no path reaches', (trees) => (trees.splitFeatures[0] = -1)],
  ['more categories than bits', (trees) => (trees.categorySets[0] = 2 ** 31)],
])('a tree with %s is rejected', async (_, alter) => {
  const forest = finishNow(decodeInSteps(fixture('forest-classifier').bytes)).state.stages[2].$stage;
  alter(forest.state);
  await expect(loadModel(encodeModel(forest))).rejects.toThrow(/malformed, in its tree \d/);
});

test('sizes are checked before memory is taken', async () => {
  const network = finishNow(decodeInSteps(fixture('network').bytes)).state.stages[1].$stage;
  await expect(
    loadModel(encodeModel({ ...network, state: { ...network.state, layers: [3, 2 ** 26, 2 ** 26] } })),
  ).rejects.toThrow(/its weights/);
  const repeated = { ...network, params: { many: Array.from({ length: 1000 }, () => ({ $tensor: 't0' })) } };
  await expect(loadModel(encodeModel(repeated))).rejects.toThrow(/tensors overlap/);
});

test('overwrite replaces a saved model of either format, and nothing else', async () => {
  const [model, folder] = [await loadModel(fixture('svm').bytes), scratchFolder()];
  const [path, notes, work] = ['model', 'notes.txt', 'work'].map((name) => join(folder, name));
  for (const format of ['spark', 'spark', 'orthant', 'spark']) {
    await model.save(path, { format, overwrite: true });
    expect((await loadModel(path)).stages[1].coefficients).toEqual(model.stages[1].coefficients);
    await expect(model.save(path, { format })).rejects.toThrow(/overwrite: true/);
  }
  mkdirSync(join(work, 'data'), { recursive: true });
  for (const file of [notes, join(work, 'data', 'rows.csv'), join(path, 'notes.txt')]) writeFileSync(file, 'mine');
  for (const format of ['spark', 'orthant']) {
    for (const target of [notes, work, path, folder])
      await expect(model.save(target, { format, overwrite: true })).rejects.toThrow(/replaces nothing else/);
  }
  expect(readdirSync(folder).sort()).toEqual(['model', 'notes.txt', 'work']);
});

test('overwrite spares a file deep within a model, and follows a link', async () => {
  const [model, folder] = [await loadModel(fixture('svm').bytes), scratchFolder()];
  const [path, link] = [join(folder, 'model'), join(folder, 'latest')];
  await model.save(path, { format: 'spark' });
  symlinkSync(path, link);
  await model.stages[1].save(link, { format: 'spark', overwrite: true });
  expect((await loadModel(path)).coefficients).toEqual(model.stages[1].coefficients);
  writeFileSync(join(path, 'data', 'train.csv'), 'mine');
  await expect(model.save(path, { overwrite: true })).rejects.toThrow(/replaces nothing else/);
});

test.each(['orthant', 'spark'])(
  'a save as %s that is killed half-way leaves the earlier model whole',
  async (format) => {
    const folder = scratchFolder();
    const path = join(folder, 'model');
    await (await loadModel(fixture('svm').bytes)).save(path, { format });
    const program = `
    import { Matrices, NaiveBayes } from 'orthant';
    const features = Matrices.csr(2, 2 ** 21, [0, 1, 2], [0, 1], [1, 1]);
    const model = await new NaiveBayes().fit({ features, label: [0, 1] });
    await model.save(process.argv[1], { format: '${format}', overwrite: true });`;
    const watcher = watch(folder);
    const child = spawn(process.execPath, ['--input-type=module', '-e', program, path]);
    for await (const [, name] of on(watcher, 'change')) if (!name.includes('.lock')) break;
    child.kill('SIGKILL');
    watcher.close();
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    expect((await loadModel(path)).stages[1].getThreshold()).toBe(0.2);
  },
);
