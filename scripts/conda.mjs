// Programs from conda-forge, installed on first use into a cache outside the checkout.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const CACHE = process.env.ORTHANT_CACHE ?? join(homedir(), '.cache', 'orthant');

/** Python environments: Spark 3.5 with pyarrow and the benchmark's peers, Jupyter, ONNX's checker, the peers in inference, and Spark 4.1. */
const PYTHONS = {
  peers: ['pyspark=3.5.3', 'openjdk=17', 'scikit-learn', 'lightgbm', 'xgboost=*=cpu*', 'pyarrow', 'pandas'],
  jupyter: ['nbconvert', 'jupyter_client', 'ipython'],
  onnx: ['onnx'],
  statistics: ['statsmodels', 'lifelines', 'scikit-learn'],
  spark4: ['pyspark=4.1.2', 'openjdk=17'],
};

/** The folder of an environment that has the packages. */
export function condaEnvironment(name, packages) {
  const prefix = join(CACHE, name);
  const stamp = join(prefix, 'orthant-packages.txt');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === packages.join('\n')) return prefix;
  console.error(`Installing ${packages.join(' ')} into ${prefix}`);
  const verb = existsSync(join(prefix, 'conda-meta')) ? 'install' : 'create';
  try {
    execFileSync('micromamba', [verb, '-yq', '-p', prefix, '--override-channels', '-c', 'conda-forge', ...packages], {
      stdio: ['ignore', 2, 2],
    });
  } catch (cause) {
    throw cause.code === 'ENOENT' ? new Error('This needs micromamba on the PATH.') : cause;
  }
  writeFileSync(stamp, packages.join('\n'));
  return prefix;
}

/** Without the variables that would hold OpenBLAS to slower kernels. */
export function fastBlasEnvironment() {
  const env = { ...process.env };
  delete env.OPENBLAS_CORETYPE;
  delete env.OPENBLAS_L2_SIZE;
  return env;
}

/** One of `PYTHONS`, and the variables under which its Spark runs on this machine alone. */
export function pythonEnvironment(name) {
  const prefix = condaEnvironment(name, PYTHONS[name]);
  const python = join(prefix, 'bin', 'python');
  const env = {
    ...fastBlasEnvironment(),
    JAVA_HOME: join(prefix, 'lib', 'jvm'),
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
  };
  return { prefix, python, env };
}
