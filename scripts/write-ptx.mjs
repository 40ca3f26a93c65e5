// Compiles the CUDA kernels to the PTX that is committed. It needs micromamba, and no GPU.
//   node scripts/write-ptx.mjs            writes the PTX
//   node scripts/write-ptx.mjs --check    fails if that is stale, or if ptxas refuses it for an old or a new card
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import koffi from 'koffi';
import { condaEnvironment } from './conda.mjs';
import { allSources, PTX_FILE, readDeclarations } from './cuda-source.mjs';

const HEADING = '// Generated from kernels.cu by scripts/write-ptx.mjs. Do not edit.\n';
// NVRTC 12.0 writes PTX 8.0, which every driver from 525 on compiles for its own card.
const OPTIONS = ['--gpu-architecture=compute_60', '--std=c++17'];
const CARDS = ['sm_60', 'sm_90', 'sm_120'];

function compile({ 'kernels.cu': main, ...headers }) {
  const folder = join(condaEnvironment('nvrtc', ['cuda-nvrtc=12.0.76']), 'lib');
  // NVRTC looks for this one by its bare name, which finds a library that is loaded already.
  const libraries = ['libnvrtc-builtins.so.12.0', 'libnvrtc.so.12'].map((name) => koffi.load(join(folder, name)));
  const call = (signature, ...args) => libraries[1].func(`int nvrtc${signature}`)(...args);
  const [names, program] = [Object.keys(headers), [0]];
  const creation = [program, main, 'kernels.cu', names.length, Object.values(headers), names];
  call('CreateProgram(_Out_ uintptr_t*, str, str, int, const char**, const char**)', ...creation);
  const failed = call('CompileProgram(uintptr_t, int, const char**)', program[0], OPTIONS.length, OPTIONS);
  const [log, ptx] = ['GetProgramLog', 'GetPTX'].map((name) => {
    const size = [1];
    call(`${name}Size(uintptr_t, _Out_ size_t*)`, program[0], size);
    const bytes = Buffer.alloc(size[0]);
    call(`${name}(uintptr_t, void*)`, program[0], bytes);
    return bytes.subarray(0, -1).toString();
  });
  if (failed || log.trim()) throw new Error(`NVRTC did not accept the kernels:\n${log}`);
  return HEADING + ptx;
}

/** The host fills each kernel's struct by our own reading of its declaration. */
function requireSameSizes(ptx) {
  const { kernels, structs } = readDeclarations();
  const entries = Array.from(ptx.matchAll(/\.entry (\w+)\(\s*\.param \.align 8 \.b8 \w+\[(\d+)\]\s*\)/g));
  const sizes = Object.fromEntries(entries.map(([, name, size]) => [name, Number(size)]));
  const wrong = Object.keys({ ...sizes, ...kernels }).filter((name) => sizes[name] !== structs[kernels[name]]?.size);
  if (wrong.length) throw new Error(`The compiler lays out the arguments of ${wrong.join(', ')} in another way.`);
}

async function assemble(card) {
  const ptxas = join(condaEnvironment('ptxas', ['cuda-nvcc-tools=12.9']), 'bin', 'ptxas');
  const { stderr } = await promisify(execFile)(ptxas, ['-v', '-arch', card, '-o', devNull, PTX_FILE]);
  const most = (pattern) => Math.max(...Array.from(stderr.matchAll(pattern), ([, count]) => Number(count)));
  const use = `${most(/Used (\d+) registers/g)} registers and ${most(/(\d+) bytes spill stores/g)} spilled bytes`;
  console.log(`ptxas accepts the PTX for ${card}, with at most ${use} in a kernel`);
}

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
const ptx = compile(await allSources());
requireSameSizes(ptx);
if (!check) writeFileSync(PTX_FILE, ptx);
else if (readFileSync(PTX_FILE, 'utf8') !== ptx) throw new Error(`${PTX_FILE} is stale. Run: npm run ptx`);
await Promise.all(CARDS.map(assemble));
