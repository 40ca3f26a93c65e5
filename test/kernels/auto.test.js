// How `auto` chooses. The GPUs here are the cpu backend under other names, with costs that each test states.
import { beforeEach, describe, expect, test, vi } from 'vitest';
import * as ml from '../../src/index.js';
import { chooseBackend } from '../../src/kernels/choose.js';
import { BEST_FLOAT32, ONE_CORE } from '../../src/kernels/costs.js';
import { keyOf, measured, measuredCosts } from '../../src/kernels/measure.js';
import { makeColumns, newRun } from '../support/data.js';

const machine = vi.hoisted(() => ({}));

vi.mock('../../src/core/cores.js', () => ({ coreCount: async () => machine.cores }));
vi.mock('../../src/kernels/hardware.js', () => ({
  mayHaveCuda: async () => machine.gpu === 'cuda',
  mayHaveWebgpu: async () => machine.gpu === 'webgpu',
  mayHaveWebgl: () => false,
}));
vi.mock('../../src/kernels/open.js', async () => {
  const { cpuBackend } = await import('../../src/kernels/cpu/backend.js');
  const hold = (...args) => (machine.uploads++, cpuBackend().hold(...args));
  return {
    isCudaStarted: () => machine.isStarted,
    async openBackend(name) {
      if (name === 'cpu') return cpuBackend();
      machine.opened = true;
      return { ...cpuBackend(), name, device: 'a card', isGpu: true, hold };
    },
  };
});

function setCosts(name, costs) {
  for (const layout of ['dense', 'sparse']) measured.set(keyOf(name, layout), Promise.resolve(costs[layout] ?? costs));
}

beforeEach(() => {
  measured.clear();
  Object.assign(machine, { gpu: 'webgpu', cores: 1, isStarted: false, opened: false, uploads: 0 });
});

const dense = (numRows, numCols) => ({ layout: 'dense', numRows, numCols, values: { length: numRows * numCols } });
const sparse = (numRows, numCols, perRow) => ({ ...dense(numRows, perRow), layout: 'sparse', numCols });
const [linear, softmax] = [1, 100].map((width) => ({ width, passes: 100 }));
const normal = { width: 1, passes: 1, formsGram: true };

async function chosen(rows, job, { uploaded, ...state } = {}) {
  Object.assign(machine, state);
  return (await chooseBackend('auto', rows, job, newRun(), new Set(uploaded))).backend.name;
}

describe('cuda', () => {
  beforeEach(() => void (machine.gpu = 'cuda'));

  test("must repay its start, and more so beside more of the CPU's cores", async () => {
    expect(await chosen(dense(1e6, 100), linear, { cores: 2 })).toBe('cuda');
    expect(await chosen(dense(1e6, 100), linear, { cores: 16 })).toBe('cpu');
    expect(await chosen(dense(1e5, 100), linear, { cores: 2 })).toBe('cpu');
    expect(await chosen(dense(1e5, 100), linear, { isStarted: true })).toBe('cuda');
    expect(await chosen(dense(1000, 10), linear, { cores: 1 })).toBe('cpu');
  });

  test('repays one pass only if it forms a wide Gram matrix, or holds the rows already', async () => {
    const once = { width: 1, passes: 1 };
    expect(await chosen(dense(1e6, 1000), once, { cores: 8 })).toBe('cpu');
    expect(await chosen(dense(1e6, 1000), normal)).toBe('cuda');
    expect(await chosen(dense(1e6, 1000), once, { isStarted: true, uploaded: ['cuda'] })).toBe('cuda');
  });
});

describe('a float32 GPU', () => {
  const quickerBy = (gain) => ({ ...ONE_CORE.dense, product: ONE_CORE.dense.product / gain, entry: 0 });

  test('is not even opened for a job that could not repay its start', async () => {
    expect([await chosen(dense(1e5, 100), linear), machine.opened]).toEqual(['cpu', false]);
  });

  test("is taken by its own measured time, beside the CPU's cores, and never for a small gain", async () => {
    setCosts('cpu', ONE_CORE);
    for (const [gain, cores, expected] of [
      [0.5, 1, 'cpu'],
      [1.8, 1, 'cpu'],
      [2.2, 1, 'webgpu'],
      [8, 4, 'webgpu'],
      [8, 16, 'cpu'],
    ]) {
      setCosts('webgpu', quickerBy(gain));
      expect(await chosen(dense(1e6, 100), softmax, { cores })).toBe(expected);
    }
  });

  test.each(['fit', 'upload', 'pass'])('must repay what its %s costs', async (part) => {
    setCosts('cpu', ONE_CORE);
    setCosts('webgpu', { ...BEST_FLOAT32.dense, [part]: { fit: 200, upload: 2e-6, pass: 4 }[part] });
    expect(await chosen(dense(1e6, 100), softmax)).toBe('cpu');
    expect(await chosen(dense(1e6, 100), softmax, { uploaded: ['webgpu'] })).toBe(part === 'upload' ? 'webgpu' : 'cpu');
  });

  test('gets no fit of one pass, and no Gram matrices of very sparse rows', async () => {
    setCosts('cpu', ONE_CORE);
    setCosts('webgpu', BEST_FLOAT32);
    const newton = { ...normal, passes: 25 };
    expect(await chosen(dense(1e6, 1000), newton)).toBe('webgpu');
    expect(await chosen(dense(1e6, 1000), normal, { uploaded: ['webgpu'] })).toBe('cpu');
    expect(await chosen(sparse(1e7, 4000, 10), newton)).toBe('cpu');
  });

  describe('beside a cache', () => {
    const data = makeColumns({ rows: 3000, cols: 300, label: 'real' });
    const frame = () => ml.DataFrame.from({ ...data, label: data.label.map((_, row) => row % 20) });
    const backendsOf = async (estimator, options) => {
      const tuner = new ml.CrossValidator({
        estimator,
        estimatorParamMaps: new ml.ParamGridBuilder().addGrid(estimator, 'regParam', [0.1, 0.2]).build(),
        evaluator: new ml.RegressionEvaluator(),
        numFolds: 2,
        parallelism: 4,
        collectSubModels: true,
      });
      const { subModels } = await tuner.fit(frame(), options);
      return [...new Set(subModels.flat().map(({ fitInfo }) => fitInfo.backend))];
    };
    const [once, often] = [new ml.LinearRegression(), new ml.LogisticRegression({ tol: 0.1 })];

    beforeEach(() => {
      setCosts('cpu', ONE_CORE);
      setCosts('webgpu', { fit: 0, upload: 0, pass: 0, entry: 0, product: 0 });
    });

    test("a tuner's one-pass fits stay on the CPU, and its long ones share a fold's upload", async () => {
      expect([await backendsOf(once), machine.uploads]).toEqual([['cpu'], 0]);
      // One for each fold, and one for the best candidate.
      expect([await backendsOf(often), machine.uploads]).toEqual([['webgpu'], 3]);
    });

    test('a cache that is left to auto lets each fit choose, and a named one decides', async () => {
      const cached = await frame().cache();
      const backends = async () => [
        (await often.fit(cached)).fitInfo.backend,
        (await once.fit(cached)).fitInfo.backend,
      ];
      expect([await backends(), await backends(), machine.uploads]).toEqual([['webgpu', 'cpu'], ['webgpu', 'cpu'], 1]);
      await cached.cache({ backend: 'cpu' });
      expect(await backends()).toEqual(['cpu', 'cpu']);
      await cached.cache({ backend: 'webgpu' });
      expect([await backends(), machine.uploads]).toEqual([['webgpu', 'webgpu'], 1]);
      cached.unpersist();
    });
  });
});

test.each(['dense', 'sparse'])("the measurement finds a device's costs for %s rows, once", async (layout) => {
  const costs = { fit: 0.25, upload: 40e-9, pass: 0.002, entry: 0.3e-9, product: 0.05e-9 };
  let [now, live] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => 1000 * now);
  const owned = (parts) => (live++, { ...parts, dispose: () => live-- });
  async function hold({ values: { length } }) {
    now += length * costs.upload;
    let isCompiled = false;
    const pass = (perEntry) => async () => {
      now += (isCompiled ? 0 : costs.fit) + costs.pass + length * perEntry;
      isCompiled = true;
    };
    return owned({ attach: async () => owned({ linear: pass(costs.entry), network: pass(2 * 16 * costs.product) }) });
  }
  const backend = { name: 'webgpu', hold };
  const [found, again] = await Promise.all([1, 2].map(() => measuredCosts(backend, layout))).finally(() =>
    clock.mockRestore(),
  );
  for (const [part, seconds] of Object.entries(costs)) expect(found[part] / seconds).toBeCloseTo(1, 2);
  expect([live, again === found]).toEqual([0, true]);
});
