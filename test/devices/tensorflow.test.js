import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { condaEnvironment } from '../../scripts/conda.mjs';
import { tfjsCases } from '../support/tfjs-cases.js';

test.each(tfjsCases)('$name', async ({ run }) => {
  await expect(run('tensorflow', 10)).resolves.toBeUndefined();
});

test.each([20, 22, 24])(
  "on Node %d the binding loads without a word, and leaves the user's backend active",
  (version) => {
    const isOwn = process.version.startsWith(`v${version}.`);
    const node = isOwn
      ? process.execPath
      : join(condaEnvironment(`node${version}`, [`nodejs=${version}`]), 'bin', 'node');
    const program = `
    const tf = require('@tensorflow/tfjs');
    tf.setBackend('cpu')
      .then(() => new (require('orthant').LogisticRegression)().fit({ features: [[1], [2], [3]], label: [0, 1, 0] }, { backend: 'tensorflow' }))
      .then(({ fitInfo }) => console.log(process.version.split('.')[0], fitInfo.backend, tf.getBackend(), process.env.NVIDIA_TF32_OVERRIDE));`;
    const output = execFileSync('sh', ['-c', '"$0" -e "$1" 2>&1', node, program], {
      encoding: 'utf8',
      timeout: 60_000,
    });
    expect(output).toBe(`v${version} tensorflow cpu 0\n`);
  },
);
