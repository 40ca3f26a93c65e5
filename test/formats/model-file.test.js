import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { finishNow } from '../../src/core/run.js';
import { decodeInSteps, encodeModel } from '../../src/formats/model-file.js';
import { LinearRegressionModel, loadModel, LogisticRegression } from '../../src/index.js';
import { makeColumns } from '../support/data.js';
import { bytesOf, scratchFolder } from '../support/files.js';

const model = await new LogisticRegression().fit(makeColumns());

test('every kind of value comes back', () => {
  const state = {
    odd: [NaN, -Infinity, -0, 2n ** 63n, 'é'],
    bytes: Uint8Array.of(1),
    ints: Int32Array.of(-1),
    floats: Float64Array.of(0.1),
  };
  const stage = { type: 'T', params: { nested: { $stage: { type: 'U' } } }, defaults: {}, state };
  expect(finishNow(decodeInSteps(encodeModel(stage)))).toEqual(stage);
});

test('the file has the safetensors layout', () => {
  const bytes = Buffer.from(model.toBytes());
  const start = 8 + Number(bytes.readBigUInt64LE());
  const { t0, t2 } = JSON.parse(bytes.subarray(8, start));
  expect([start % 8, start + t2.data_offsets[1]]).toEqual([0, bytes.length]);
  expect(t0).toEqual({ dtype: 'F64', shape: [4], data_offsets: [0, 32] });
  expect(bytes.readDoubleLE(start)).toBe(model.coefficients.get(0));
});

test('any truncation and any changed byte is found', async () => {
  const bytes = model.toBytes();
  for (let at = 0; at < bytes.length; at++) {
    for (const damaged of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ 4)]) {
      await expect(loadModel(damaged)).rejects.toMatchObject({
        code: 'MODEL_FORMAT',
        message: expect.stringContaining('altered'),
      });
    }
  }
});

test('another file, type or class is refused by name', async () => {
  await expect(loadModel(bytesOf('a,b\n1,2\n'.repeat(9)))).rejects.toThrow(/not a model that orthant saved/);
  await expect(loadModel(encodeModel({ type: 'constructor', params: {}, defaults: {} }))).rejects.toThrow(
    /type "constructor"/,
  );
  await expect(LinearRegressionModel.load(model.toBytes())).rejects.toThrow(
    /holds a LogisticRegressionModel, not a LinearRegressionModel/,
  );
  await expect(loadModel(join(scratchFolder(), 'none'))).rejects.toMatchObject({ code: 'FILE_ERROR' });
});

test('save replaces a file only when told to, and leaves nothing else behind', async () => {
  const folder = join(scratchFolder(), 'new');
  const path = join(folder, 'model.safetensors');
  const outcomes = await Promise.allSettled([model.save(path), model.save(path)]);
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  const other = model.copy({ threshold: 0.9 });
  await expect(other.save(path)).rejects.toThrow(/overwrite: true/);
  await other.save(path, { overwrite: true });
  await expect(other.save(folder, { overwrite: true })).rejects.toThrow(/folder/);
  expect(new Uint8Array(readFileSync(path))).toEqual(other.toBytes());
  expect(readdirSync(folder)).toEqual(['model.safetensors']);
});
