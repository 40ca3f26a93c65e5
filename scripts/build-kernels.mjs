// Compiles the AssemblyScript kernels and embeds the bytes in a module, so that the package needs no .wasm file.
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { importSource } from './import-source.mjs';

const FOLDER = 'src/kernels/cpu';
const WRITTEN_BY = '// Written by scripts/build-kernels.mjs.';

/** Done here because asc's own optimiser turns on fast math, and inlines by other rules. */
function optimise(binary, flags) {
  const module = binaryen.readBinary(binary);
  const { SIMD128, Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } =
    binaryen.Features;
  const relaxed = flags.includes('relaxed-simd') ? binaryen.Features.RelaxedSIMD : 0;
  module.setFeatures(
    relaxed | SIMD128 | Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt,
  );
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setFastMath(false);
  // V8 does not inline, and a call spills every vector register.
  binaryen.setFlexibleInlineMaxSize(600);
  binaryen.setAlwaysInlineMaxSize(24);
  // A function with a loop stays whole, because V8 swaps in optimised code only at a call.
  binaryen.setOneCallerInlineMaxSize(0);
  binaryen.setAllowInliningFunctionsWithLoops(false);
  for (let round = 0; round < 2; round++) module.optimize();
  if (!module.validate()) throw new Error('the optimised kernels are not valid');
  return module.emitBinary();
}

async function compile(flags) {
  let binary;
  const { error, stderr } = await asc.main(
    [
      `${FOLDER}/assembly/index.ts`,
      ...'--outFile kernels.wasm --runtime stub --noAssert --use abort= --enable simd --disableWarning 112'.split(' '),
      ...'--importMemory --noExportMemory --initialMemory 1 --maximumMemory 65536'.split(' '),
      ...flags,
    ],
    { writeFile: (_, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`the kernels did not compile\n${stderr}`);
  return Buffer.from(optimise(binary, flags)).toString('base64');
}

export async function buildKernels() {
  const { assemblyRecords } = await importSource(`${FOLDER}/record.ts`);
  const records = assemblyRecords(await importSource(`${FOLDER}/tree-records.ts`));
  writeFileSync(`${FOLDER}/assembly/trees/records.generated.ts`, `${WRITTEN_BY}\n${records}\n`);
  const shared = ['--enable', 'threads', '--sharedMemory'];
  const lines = [
    WRITTEN_BY,
    `export const fusedKernels: string = '${await compile([...shared, '--enable', 'relaxed-simd'])}';`,
    `export const sharedMemoryKernels: string = '${await compile(shared)}';`,
    `export const privateMemoryKernels: string = '${await compile([])}';`,
  ];
  writeFileSync(`${FOLDER}/wasm.generated.ts`, `${lines.join('\n')}\n`);
}
