// The CUDA C++ as text, and what it declares to the host.
import { readdirSync, readFileSync } from 'node:fs';
import { importSource } from './import-source.mjs';

export const CUDA_FOLDER = 'src/kernels/cuda';
export const PTX_FILE = `${CUDA_FOLDER}/kernels.ptx`;

/** Each file's text by its name. */
export function writtenSources() {
  const names = readdirSync(CUDA_FOLDER).filter((name) => /\.cuh?$/.test(name));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(`${CUDA_FOLDER}/${name}`, 'utf8')]));
}

/** The same, with the losses from their table. */
export async function allSources() {
  const { cudaLosses } = await importSource(`${CUDA_FOLDER}/loss-source.ts`);
  return { ...writtenSources(), 'losses.generated.cuh': cudaLosses() };
}

const roundUp = (bytes, alignment) => Math.ceil(bytes / alignment) * alignment;

/**
 * The constants, each kernel's struct, and the layout of those structs by C's rules: `{ size, fields }`, where a field
 * is `{ name, type, offset }` and its type is 'pointer', 'int' or another struct's name.
 */
export function readDeclarations() {
  const text = Object.values(writtenSources())
    .join('\n')
    .replace(/\/\/.*/g, '');
  const pairs = (pattern) => Object.fromEntries(Array.from(text.matchAll(pattern), ([, name, value]) => [name, value]));
  const bodies = pairs(/^struct (\w+) \{([^}]*)\}/gm);
  const kernels = pairs(/^KERNEL (\w+)\(const (\w+) task\)/gm);
  const structs = {};

  function layOut(type) {
    if (type === 'pointer' || type === 'int') return { size: type === 'int' ? 4 : 8 };
    if (!bodies[type]) throw new Error(`A kernel's struct may hold pointers, ints and such structs, but not ${type}.`);
    let end = 0;
    const fields = Array.from(bodies[type].matchAll(/\s*([^;]+) (\w+);/g), ([, declared, name]) => {
      const own = declared.endsWith('*') ? 'pointer' : declared;
      const offset = roundUp(end, own === 'int' ? 4 : 8);
      end = offset + layOut(own).size;
      return { name, type: own, offset };
    });
    return (structs[type] = { size: roundUp(end, 8), fields });
  }

  Object.values(kernels).forEach(layOut);
  return { constants: pairs(/^constexpr int (\w+) = (\d+);/gm), kernels, structs };
}
