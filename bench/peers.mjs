import { execFileSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { condaEnvironment, PEER_PACKAGES } from '../scripts/conda.mjs';

export const benchFile = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Runs a program whose last line of output is JSON. Its other output shows only if it fails. */
export function runForJson(program, args, env = process.env) {
  const output = execFileSync(program, args.map(String), { env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });
  return JSON.parse(output.trim().split('\n').at(-1));
}

/** `script` is in bench/peers/, unless it is an absolute path. */
export function runPython(script, args) {
  const prefix = condaEnvironment('peers', PEER_PACKAGES);
  const python = join(prefix, 'bin', 'python');
  const env = {
    ...process.env,
    JAVA_HOME: join(prefix, 'lib', 'jvm'),
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
  };
  // These would hold OpenBLAS to slower kernels.
  delete env.OPENBLAS_CORETYPE;
  delete env.OPENBLAS_L2_SIZE;
  return runForJson(python, [resolve(benchFile('peers'), script), ...args], env);
}
