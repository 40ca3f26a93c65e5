// Writes the tables of losses and of operations on vectors as JavaScript and as AssemblyScript.
import { writeFileSync } from 'node:fs';
import { importSource } from './import-source.mjs';

export async function buildLosses() {
  const sources = await importSource(
    'src/losses/javascript-source.ts',
    'src/kernels/cpu/loss-source.ts',
    'src/kernels/vectors/source.ts',
    'src/kernels/cpu/vector-source.ts',
  );
  const write = (path, text) => writeFileSync(path, `// Written by scripts/build-losses.mjs.\n${text}\n`);
  write('src/losses/javascript.generated.ts', sources.javascriptLosses());
  write('src/kernels/cpu/assembly/losses.generated.ts', sources.assemblyLosses());
  write('src/kernels/vectors/operations.generated.ts', sources.javascriptOperations());
  write('src/kernels/cpu/assembly/operations.generated.ts', sources.assemblyOperations());
}
