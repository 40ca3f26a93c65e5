import { execFileSync, spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fastBlasEnvironment, pythonEnvironment } from '../scripts/conda.mjs';

export const benchFile = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Runs a program whose last line of output is JSON. Its other output shows only if it fails. */
export function runForJson(program, args, env = process.env) {
  const output = execFileSync(program, args.map(String), { env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });
  return JSON.parse(output.trim().split('\n').at(-1));
}

/** `script` is in bench/peers/, unless it is an absolute path. */
export function runPython(script, args, environment = 'peers') {
  const { python, env } = pythonEnvironment(environment);
  return runForJson(python, [resolve(benchFile('peers'), script), ...args], env);
}

/** A machine with a GPU often has a Python of its own, and no way to install another. */
const OWN_PYTHON = process.env.PYTHON ?? 'python3';
const succeeds = (program, ...args) => spawnSync(program, args).status === 0;

/** A peer's result for the workload in `folder`, or nothing where it is not installed and cannot be. */
export function runPeer(name, folder, runs, device) {
  const onOwnPython = (condition, script, last) =>
    succeeds(OWN_PYTHON, '-c', condition)
      ? runForJson(OWN_PYTHON, [benchFile(`peers/${script}`), folder, runs, last], fastBlasEnvironment())
      : undefined;
  if (name === 'pytorch')
    return onOwnPython(`import scipy, torch; torch.zeros(1, device='${device}')`, 'pytorch.py', device);
  const script = name === 'spark' ? 'spark.py' : 'native.py';
  if (succeeds('micromamba', '--version')) return runPython(script, [folder, runs, name]);
  const library = { spark: 'pyspark', xgboost: 'xgboost', lightgbm: 'lightgbm' }[name] ?? 'sklearn';
  return onOwnPython(`import sklearn, ${library}`, script, name);
}
