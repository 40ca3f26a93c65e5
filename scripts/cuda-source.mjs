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

/** The same, with the losses and the operations on vectors from their tables. */
export async function allSources() {
  const { cudaLosses, cudaOperations } = await importSource(
    `${CUDA_FOLDER}/loss-source.ts`,
    `${CUDA_FOLDER}/vector-source.ts`,
  );
  return { ...writtenSources(), 'losses.generated.cuh': cudaLosses(), 'operations.generated.cuh': cudaOperations() };
}

const roundUp = (bytes, alignment) => Math.ceil(bytes / alignment) * alignment;

/**
 * The constants, each kernel's struct, and the layout of those structs by C's rules: `{ size, fields }`, where a field
 * is `{ name, type, offset, count }`. Its type is 'pointer', 'int', 'double' or another struct's name, and only an array,
 * which is of pointers or doubles, has a count.
 */
export function readDeclarations() {
  const text = Object.values(writtenSources())
    .join('\n')
    .replace(/\/\/.*/g, '');
  const pairs = (pattern) => Object.fromEntries(Array.from(text.matchAll(pattern), ([, name, value]) => [name, value]));
  const bodies = pairs(/^struct (\w+) \{([^}]*)\}/gm);
  const kernels = pairs(/^KERNEL (\w+)\(const (\w+) task\)/gm);
  const constants = pairs(/^constexpr int (\w+) = (\d+);/gm);
  const structs = {};

  function layOut(type) {
    if (['pointer', 'int', 'double'].includes(type)) return { size: type === 'int' ? 4 : 8 };
    if (!bodies[type])
      throw new Error(`A kernel's struct may hold pointers, numbers and such structs, but not ${type}.`);
    let end = 0;
    const fields = Array.from(
      bodies[type].matchAll(/\s*([^;]+) (\w+)(?:\[(\w+)\])?;/g),
      ([, declared, name, length]) => {
        const own = declared.endsWith('*') ? 'pointer' : declared;
        const offset = roundUp(end, own === 'int' ? 4 : 8);
        const count = length && Number(constants[length]);
        end = offset + layOut(own).size * (count ?? 1);
        return { name, type: own, offset, count };
      },
    );
    return (structs[type] = { size: roundUp(end, 8), fields });
  }

  Object.values(kernels).forEach(layOut);
  return { constants, kernels, structs };
}
