// Programs from conda-forge, installed on first use into a cache outside the checkout.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const CACHE = process.env.ORTHANT_CACHE ?? join(homedir(), '.cache', 'orthant');

/** Spark, pyarrow and the benchmark's peers. */
export const PEER_PACKAGES = [
  'pyspark=3.5.3',
  'openjdk=17',
  'scikit-learn',
  'lightgbm',
  'xgboost=*=cpu*',
  'pyarrow',
  'pandas',
];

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
