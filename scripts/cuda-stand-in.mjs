// Builds the host stand-in for the NVIDIA driver from the kernels' own source. It needs Linux, and g++ 11 or later.
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CACHE } from './conda.mjs';
import { allSources, readDeclarations } from './cuda-source.mjs';
import { installFromDebian } from './debian.mjs';

const FOLDER = 'test/cuda/stand-in';
const LIBRARY = 'libcuda.so.1';
// The fortified longjmp refuses to change stacks.
const FLAGS = '-O2 -std=c++17 -fPIC -fvisibility=hidden -U_FORTIFY_SOURCE -fcf-protection=none';
// Products are fused as on a card, where the processor can, and every access calls a hook of memory.cpp.
const KERNEL_FLAGS = `-march=native -ffp-contract=fast -fno-tree-vectorize -fno-tree-loop-distribute-patterns
  -fsanitize=thread,bounds,signed-integer-overflow -fno-sanitize-recover=bounds,signed-integer-overflow
  --param tsan-instrument-func-entry-exit=0 --param tsan-distinguish-volatile=1`;

async function compile(folder, units) {
  const gpp = (words) => promisify(execFile)('g++', words.trim().split(/\s+/), { cwd: folder });
  await Promise.all(units.map((unit) => gpp(`${FLAGS} -c ${unit}.cpp ${unit === 'kernels' ? KERNEL_FLAGS : ''}`)));
  await gpp(`-shared -Wl,-z,defs -Wl,-soname,${LIBRARY} -o ${LIBRARY} ${units.map((unit) => `${unit}.o`).join(' ')}`);
}

/** The folder that has the library. `edit` may change the files' texts first. */
export async function buildStandIn(edit = (files) => files) {
  const entries = Object.entries(readDeclarations().kernels).map(([name, task]) => `ENTRY(${name}, ${task})\n`);
  const own = readdirSync(FOLDER).map((name) => [name, readFileSync(join(FOLDER, name), 'utf8')]);
  const files = edit({ ...(await allSources()), ...Object.fromEntries(own), 'entries.generated.h': entries.join('') });
  const hash = createHash('sha256').update(JSON.stringify([files, FLAGS, KERNEL_FLAGS, cpus()[0].model]));
  const folder = join(CACHE, 'cuda-stand-in', hash.digest('hex').slice(0, 16));
  if (existsSync(join(folder, LIBRARY))) return folder;

  if (spawnSync('g++', ['--version']).error) installFromDebian(['g++']);
  mkdirSync(folder, { recursive: true });
  // Built apart, so that another process never finds half a library.
  const scratch = mkdtempSync(join(folder, 'build-'));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(scratch, name), text);
    await compile(scratch, ['kernels', 'driver', 'memory', 'threads']);
    renameSync(join(scratch, LIBRARY), join(folder, LIBRARY));
  } finally {
    rmSync(scratch, { recursive: true });
  }
  return folder;
}

/** The environment in which programs find the stand-in in `folder` before any real driver. */
export function standInEnvironment(folder, settings = process.env.CUDA_STAND_IN ?? '') {
  const LD_LIBRARY_PATH = [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':');
  return { ...process.env, LD_LIBRARY_PATH, CUDA_STAND_IN: settings };
}
