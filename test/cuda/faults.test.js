// Faults that last as long as a process. These run the built package on the stand-in, also where there is a GPU.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { buildStandIn, standInEnvironment } from '../../scripts/cuda-stand-in.mjs';

const standIn = await buildStandIn();

function node(args, settings, { folder = standIn, ...variables } = {}) {
  const env = { ...standInEnvironment(folder, settings), CUDA_VISIBLE_DEVICES: undefined, ...variables };
  return spawnSync(process.execPath, args, { env, encoding: 'utf8', timeout: 100_000 });
}

const PRELUDE = `
  require('node:os').availableParallelism = () => 1;
  const ml = require('orthant');
  const outcome = (fitting) => fitting.then(({ fitInfo }) => fitInfo, ({ code, message }) => ({ code, message }));
  const counter = (name) => require('koffi').load('libcuda.so.1').func('long long standInGet(str)')(name);
  const small = { features: [[1, 0], [2, 1], [3, 1], [0, 2]], label: [0, 1, 0, 1] };
  const fit = (data, options) => outcome(new ml.LogisticRegression({ regParam: 0.1 }).fit(data, options));
  const named = () => fit(small, { backend: 'cuda' });
  // Large enough for auto on one core, but over at its first evaluation.
  const values = new Float64Array(1e6).map((_, i) => i % 7);
  const large = { features: ml.Matrices.rowMajor(1e4, 100, values), label: Array.from({ length: 1e4 }, (_, i) => i % 200) };
  const auto = () => outcome(new ml.LogisticRegression({ tol: 1e9 }).fit(large));`;

/** The value of an expression that may use the prelude, in a process that must end by itself. */
function evaluate(expression, settings, variables) {
  const program = `${PRELUDE} (async () => console.log(JSON.stringify(${expression})))();`;
  const { stdout, stderr, status } = node(['-e', program], settings, variables);
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return Object.assign(JSON.parse(stdout), { stderr });
}

const failure = (pattern) => ({ code: 'BACKEND_ERROR', message: expect.stringMatching(pattern) });
const onCpu = (pattern) => ({ backend: 'cpu', warnings: expect.arrayContaining([expect.stringMatching(pattern)]) });

test.each([
  ['driver=11080', {}, /driver is too old: it has CUDA 11.8.*version 525 or later/],
  ['devices=0', {}, /found no GPU.*nvidia-smi/],
  ['', { CUDA_VISIBLE_DEVICES: '3' }, /found no GPU. CUDA_VISIBLE_DEVICES is "3"/],
  ['capability=5', {}, /too old: its compute capability is 5.0/],
])('with %s %j a named backend says what to do, and auto warns', (settings, variables, message) => {
  const outcomes = evaluate('[await named(), await auto()]', settings, variables);
  expect([...outcomes]).toMatchObject([failure(message), onCpu(message)]);
});

test('a driver that does not load is named, with what to install', () => {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-driver-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'libcuda.so.1'), '');
  const [named, auto] = evaluate('[await named(), await auto()]', '', { folder });
  expect(named).toEqual(failure(/no NVIDIA driver was found.*Install an NVIDIA driver/));
  expect(auto.backend).toBe('cpu');
});

test.each([
  ['cuDevicePrimaryCtxRetain:0:2', /too little free memory/],
  ['cuDevicePrimaryCtxRetain:0:46', /reserved by another program/],
  ['cuModuleLoadData:0:218', /cuModuleLoadData with CUDA_ERROR_INVALID_PTX/],
])('after a start that failed with %s, the next fit starts again', (fault, message) => {
  const outcomes = evaluate('[await named(), await named()]', `fail=${fault}`);
  expect([...outcomes]).toMatchObject([failure(message), { backend: 'cuda' }]);
});

test('a start that ran out of memory is made again, in the same fit', () => {
  const outcomes = evaluate('[await named(), await named()]', 'fail=cuMemAlloc_v2:3:2');
  expect([...outcomes]).toMatchObject([{ backend: 'cuda' }, { backend: 'cuda', warnings: [] }]);
});

test('after a kernel has spoilt the context, a named backend rejects and auto finishes on the CPU', () => {
  const steps = `await (async (frame) => {
    require('koffi').load('libcuda.so.1').func('void standInSet(str)')('fail=cuLaunchKernel:0:719');
    return [await fit(frame), await named(), await fit(frame), await auto()];
  })(await ml.DataFrame.from(small).cache({ backend: 'cuda' }))`;
  const message = /CUDA_ERROR_LAUNCH_FAILED.*Restart the process/;
  expect([...evaluate(steps, '')]).toMatchObject([onCpu(message), failure(message), onCpu(message), onCpu(message)]);
});

test('a signal ends the wait for the driver to start', () => {
  const aborted = "fit(small, { backend: 'cuda', signal: AbortSignal.timeout(1) })";
  expect([...evaluate(`[await ${aborted}, counter('shiftDense')]`, '')]).toMatchObject([{ code: 'ABORT_ERR' }, 0]);
});

test('auto does not take the stand-in', () => {
  expect(evaluate('await auto()', '')).toMatchObject({
    backend: 'cpu',
    warnings: [expect.stringContaining('barely moved')],
  });
});

test('a kernel that is slightly wrong gives an error, never a model', () => {
  const cached = "await fit(await ml.DataFrame.from(small).cache({ backend: 'cuda' }))";
  const message = /check of the kernel denseLinear256 failed.*doctor --test/;
  const outcomes = evaluate(`[await named(), await named(), ${cached}]`, 'spoil=denseLinear256');
  expect([...outcomes]).toMatchObject([failure(message), failure(message), onCpu(message)]);
});

test('the doctor names the card and the driver, and its test finds a wrong kernel', () => {
  const doctor = (settings) => node(['dist/cli.js', 'doctor', '--test'], settings);
  const good = doctor('driver=12040');
  expect(good.stdout).toMatch(
    /cuda +works, on host stand-in.*driver for CUDA 12.4 \(no GPU\)[^]*\n(\d+) of \1 checks passed/,
  );
  const bad = doctor('spoil=workingTargets');
  expect(bad.stdout.match(/^\w+(?= .*WRONG)/gm)).toEqual(['workingTargets']);
  expect([good.status, bad.status, doctor('devices=0').status]).toEqual([0, 1, 1]);
});

test("it runs as an ES module, in the user's own worker thread, and from another folder", () => {
  const inWorker = `${PRELUDE} named().then(({ backend }) => console.log(backend));`;
  const program = `
    import { Worker } from 'node:worker_threads';
    import { LogisticRegression } from 'orthant';
    await new Promise((done) => new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] }).on('exit', done));
    process.chdir('/');
    const model = await new LogisticRegression().fit({ features: [[1], [2], [3]], label: [0, 1, 0] }, { backend: 'cuda' });
    console.log(model.fitInfo.backend);`;
  expect(node(['--input-type=module', '-e', program], '')).toMatchObject({ stdout: 'cuda\ncuda\n', status: 0 });
});

test("a user's worker that ends with a cached frame leaves nothing on the card", () => {
  const inWorker = `${PRELUDE} ml.DataFrame.from(large).cache({ backend: 'cuda' }).then((frame) => (globalThis.kept = frame));`;
  const ended = `new Promise((done) => new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true }).on('exit', done))`;
  const [status, uploaded, live] = evaluate(`[await ${ended}, counter('uploadedBytes'), counter('liveBytes')]`, '');
  expect([status, uploaded > 8e6, live]).toEqual([0, true, 0]);
});

test('the process may exit at any moment of the start', () => {
  const statuses = [0, 8, 16, 24, 32, 40, 60, 100].map((delay) => {
    const program = `${PRELUDE} process.on('worker', () => setTimeout(() => process.exit(7), ${delay})); named().then(auto);`;
    return node(['-e', program], '').status;
  });
  expect(new Set(statuses)).toEqual(new Set([7]));
});

describe('the stand-in notices', () => {
  // Each mistake is in a kernel that only one of these fits launches.
  const MISTAKES = [
    {
      problem: 'a race between two threads|a read of shared memory',
      edit: ['dense-linear.cu', 'count * width, width);\n    __syncthreads();', 'count * width, width);'],
      estimator: 'LogisticRegression()',
    },
    {
      problem: 'outside every buffer',
      edit: ['row-losses.cu', 'at < task.count) task.values[at] = 1 /', 'at <= task.count) task.values[at] = 1 /'],
      estimator: 'MultilayerPerceptronClassifier({ layers: [2, 3, 2] })',
    },
    {
      problem: 'must wait together',
      edit: ['row-losses.cu', '  double margin = 0;', '  if (!row.scores) return;\n  double margin = 0;'],
      estimator: 'FMClassifier({ factorSize: 2 })',
    },
  ];
  let folder;
  beforeAll(async () => {
    folder = await buildStandIn((files) => {
      for (const [name, right, wrong] of MISTAKES.map(({ edit }) => edit))
        files[name] = files[name].replace(right, wrong);
      return files;
    });
  });

  test.each(MISTAKES)('$problem', ({ problem, estimator }) => {
    const outcome = evaluate(`await outcome(new ml.${estimator}.fit(small, { backend: 'cuda' }))`, '', { folder });
    expect(outcome).toMatchObject({ ...failure(/ILLEGAL_ADDRESS/), stderr: expect.stringMatching(problem) });
  });
});
