// Every export, through the checker of the onnx package, with strict inference of types and shapes.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import { toOnnx } from '../../src/onnx.js';
import { scratchFolder } from '../support/files.js';
import { ODD_SAMPLES, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const COMPUTED_BEFORE = { words: ['features'], hashed: ['features'], 'tf-idf': ['single', 'double'] };

test('the checker accepts every model, and not a damaged one', async () => {
  const folder = scratchFolder();
  const { 'words that collide': _, 'parts of dates': _dates, ...cases } = { ...SAMPLES, ...ODD_SAMPLES };
  for (const [name, stages] of Object.entries(cases)) {
    const inputs = COMPUTED_BEFORE[name] ?? [];
    const bytes = Buffer.from(toOnnx(await pipelineOf(stages).fit(sampleRows()), { inputs }));
    writeFileSync(join(folder, `${name}.onnx`), bytes);
    if (name === 'linear')
      writeFileSync(join(folder, 'damaged.onnx'), bytes.toString('latin1').replace('MatMul', 'MatMol'), 'latin1');
  }
  expect(runPython(resolve('test/interop/check_onnx.py'), [folder], 'onnx')).toEqual({
    ...Object.fromEntries(Object.keys(cases).map((name) => [name, 'valid'])),
    damaged: expect.stringContaining('MatMol'),
  });
}, 900_000);
