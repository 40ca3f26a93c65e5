import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CASES } from '../support/device-cases.js';

test.each(CASES.webgpu)('$name', async ({ run }) => {
  await expect(run('webgpu')).resolves.toBeUndefined();
});

test('the process ends by itself, without tfjs and without new globals', () => {
  const program = `
    new (require('orthant').LogisticRegression)()
      .fit({ features: [[1], [2], [3]], label: [0, 1, 0] }, { backend: 'webgpu' })
      .then(({ fitInfo }) => console.log(fitInfo.backend, typeof _tfengine, typeof GPUBufferUsage));`;
  expect(execFileSync(process.execPath, ['-e', program], { encoding: 'utf8', timeout: 60_000, stdio: 'pipe' })).toBe(
    'webgpu undefined undefined\n',
  );
});
