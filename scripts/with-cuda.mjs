// Runs a command on the NVIDIA driver if this machine has one with a GPU, and otherwise on the host stand-in:
//   node scripts/with-cuda.mjs [--stand-in] COMMAND...
// On the stand-in, CUDA_STAND_IN is set. test/cuda/stand-in/driver.cpp lists the faults that it can ask for.
import { spawnSync } from 'node:child_process';

// The rest needs the packages that this installs.
await import('./ready.mjs');
const [{ default: koffi }, standIn] = [await import('koffi'), await import('./cuda-stand-in.mjs')];

function hasGpu() {
  try {
    return koffi.load(process.platform === 'win32' ? 'nvcuda.dll' : 'libcuda.so.1').func('int cuInit(uint)')(0) === 0;
  } catch {
    return false;
  }
}

const words = process.argv.slice(2);
const isForced = words[0] === '--stand-in';
const [program, ...args] = words.slice(Number(isForced));
if (!program) throw new Error('The form is: node scripts/with-cuda.mjs [--stand-in] COMMAND...');
const isReal = !isForced && hasGpu();
if (!isReal) console.error('CUDA runs on the host stand-in, which says nothing of speed.');
const env = isReal ? process.env : standIn.standInEnvironment(await standIn.buildStandIn());
const { status, error } = spawnSync(program, args, { env, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
