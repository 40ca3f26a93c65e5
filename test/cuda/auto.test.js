// `auto` on a machine with a GPU, which the stand-in is taken for here.
import { expect, test, vi } from 'vitest';
import { LogisticRegression } from '../../src/index.js';
import { makeColumns } from '../support/data.js';
import { onStandIn, setStandIn } from '../support/stand-in.js';

vi.mock('../../src/kernels/hardware.js', async (original) => ({ ...(await original()), isSoftware: () => false }));
vi.mock('../../src/core/cores.js', () => ({ coreCount: async () => 1 }));

// Its many classes make the job large, and its tolerance ends it at the first evaluation.
const estimator = new LogisticRegression({ tol: 1e9 });
const large = { ...makeColumns({ rows: 4000, cols: 100 }), label: Array.from({ length: 4000 }, (_, i) => i % 200) };
const unmoved = expect.stringContaining('barely moved');

test('auto takes cuda for a large job, but not for a small one', async () => {
  expect((await estimator.fit(large)).fitInfo).toMatchObject({ backend: 'cuda', warnings: [unmoved] });
  expect((await estimator.fit(makeColumns())).fitInfo.backend).toBe('cpu');
});

test.runIf(onStandIn)('after a failed launch, auto finishes on the CPU with a warning', async () => {
  setStandIn('fail=cuLaunchKernel:1:701');
  const model = await estimator.fit(large);
  expect(model.fitInfo).toMatchObject({
    backend: 'cpu',
    warnings: [expect.stringContaining('OUT_OF_RESOURCES'), unmoved],
  });
});
