// Whether a Parquet column chunk gets a dictionary, by the rules of hyparquet's writer.
import type { ParquetType } from 'hyparquet';
import { estimateValueSize } from 'hyparquet-writer/src/dictionary.js';
import { CELLS_PER_BLOCK, findInBlocks, inBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { Slots } from './shred.js';

const SAMPLE_SLOTS = 1000;
const MAX_DISTINCT_SHARE = 0.9;

export interface ChunkDictionary {
  readonly entries: readonly unknown[];
  /** By slot. */
  readonly codes: Uint32Array;
}

const plainSize = (value: unknown, type: ParquetType): number =>
  estimateValueSize(value, type) + (type === 'BYTE_ARRAY' ? 4 : 0);

function sampleRepeats({ values, definitions, maxDefinition }: Slots, type: ParquetType): boolean {
  const [count, seen] = [Math.min(values.length, SAMPLE_SLOTS), new Set<unknown>()];
  let [distinctSize, totalSize] = [0, 0];
  for (let i = 0; i < count; i++) {
    const slot = i && Math.floor((i * (values.length - 1)) / (count - 1));
    if (definitions[slot] < maxDefinition) continue;
    const size = plainSize(values[slot], type);
    if (!seen.has(values[slot])) distinctSize += size;
    seen.add(values[slot]);
    totalSize += size;
  }
  return distinctSize / totalSize <= MAX_DISTINCT_SHARE;
}

/** `undefined` unless the entries and the codes take at most half of the plain values' bytes. */
export function* chooseDictionary(slots: Slots, type: ParquetType): Steps<ChunkDictionary | undefined> {
  if (type === 'BOOLEAN' || !sampleRepeats(slots, type)) return undefined;
  const { values, definitions, maxDefinition } = slots;
  let [count, totalSize, entriesSize] = [0, 0, 0];
  yield* inBlocks(values.length, (start, end) => {
    for (let slot = start; slot < end; slot++) {
      if (definitions[slot] < maxDefinition) continue;
      count++;
      totalSize += plainSize(values[slot], type);
    }
  });
  const [entries, codes, known] = [[] as unknown[], new Uint32Array(values.length), new Map<unknown, number>()];
  const overflows = (slot: number): boolean => {
    if (definitions[slot] < maxDefinition) return false;
    const value = values[slot];
    const code = known.get(value);
    codes[slot] = code ?? entries.push(value) - 1;
    if (code !== undefined) return false;
    known.set(value, codes[slot]);
    entriesSize += plainSize(value, type);
    const codesSize = Math.ceil((count * Math.ceil(Math.log2(entries.length))) / 8);
    return 2 * (entriesSize + codesSize) > totalSize;
  };
  return (yield* findInBlocks(values.length, overflows, CELLS_PER_BLOCK)) < 0 ? { entries, codes } : undefined;
}
