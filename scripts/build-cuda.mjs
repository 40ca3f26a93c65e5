// What TypeScript needs of the CUDA kernels: their signatures, and the driver's thread with the committed PTX inside.
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { CUDA_FOLDER, PTX_FILE, readDeclarations } from './cuda-source.mjs';

const write = (name, lines) =>
  writeFileSync(`${CUDA_FOLDER}/${name}.generated.ts`, `// Written by scripts/build-cuda.mjs.\n${lines.join('\n')}\n`);

function signatures({ constants, kernels, structs }) {
  const member = ({ name, type, count }) => {
    const own = { int: 'number', double: 'number', pointer: 'Pointer' }[type] ?? type;
    return count ? `readonly ${name}: readonly ${own}[];` : `readonly ${name}${own === 'number' ? '' : '?'}: ${own};`;
  };
  const layout = '{ size: number; fields: { name: string; type: string; offset: number; count?: number }[] }';
  return [
    "import type { Pointer } from '../gpu/operands.js';",
    ...Object.entries(constants).map(([name, value]) => `export const ${name}: number = ${value};`),
    ...Object.entries(structs).map(
      ([name, { fields }]) => `export interface ${name} { ${fields.map(member).join(' ')} }`,
    ),
    `export interface KernelTasks { ${Object.entries(kernels).map((pair) => pair.join(': '))} }`,
    'export type KernelName = keyof KernelTasks;',
    `export const KERNELS: Record<KernelName, string> = ${JSON.stringify(kernels)};`,
    `export const STRUCTS: Record<string, ${layout}> = ${JSON.stringify(structs)};`,
  ];
}

export async function buildCuda() {
  write('signatures', signatures(readDeclarations()));
  // Text, so that it survives every bundler and needs no file of its own.
  const { outputFiles } = await build({
    entryPoints: [`${CUDA_FOLDER}/driver-thread.ts`],
    define: { PACKED_PTX: JSON.stringify(gzipSync(readFileSync(PTX_FILE), { level: 9 }).toString('base64')) },
    platform: 'node',
    target: 'node20',
    bundle: true,
    write: false,
  });
  write('thread', [`export const threadProgram: string = ${JSON.stringify(outputFiles[0].text)};`]);
}
