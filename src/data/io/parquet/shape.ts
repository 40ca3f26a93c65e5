// The nulls and lists around one leaf, from Dremel's levels.
import type { SchemaTree } from 'hyparquet';
import { Growable } from '../../../core/growable.js';

/** The way from a column to each of its leaves. */
export function leafPaths(node: SchemaTree, above: SchemaTree[] = []): SchemaTree[][] {
  const path = [...above, node];
  return node.children.length > 0 ? node.children.flatMap((child) => leafPaths(child, path)) : [path];
}

/** Depth 0 has a slot for each row, and each further depth one for each item of the lists above it. */
class Depth {
  length = 0;
  /** The definition level of a slot in which nothing is null. */
  full: number;
  /** By how much each slot's level is below `full`. It ends at the last that is. */
  gaps: Growable<Uint8Array> | undefined = undefined;
  /** Where each slot's items begin in the next depth. */
  starts: Growable<Uint32Array> | undefined = undefined;

  /** An entry below the level `least` has no slot here: a list above is empty or null. */
  constructor(readonly least: number) {
    this.full = least;
  }
}

export class Shape {
  private readonly depths = [new Depth(0)];
  readonly maxRepetition: number;
  readonly maxDefinition: number;

  constructor(path: readonly SchemaTree[], expectedRows: number) {
    const { depths } = this;
    for (const { element } of path) {
      const last = depths.at(-1)!;
      if (element.repetition_type === 'REPEATED') {
        last.starts = new Growable(Uint32Array, expectedRows + 1);
        depths.push(new Depth(last.full + 1));
      } else if (element.repetition_type !== 'REQUIRED') {
        last.full++;
      }
    }
    this.maxRepetition = depths.length - 1;
    this.maxDefinition = depths.at(-1)!.full;
  }

  lengthAt(depth: number): number {
    return this.depths[depth].length;
  }

  /** Adds `count` entries with the same levels. */
  add(repetition: number, definition: number, count: number): void {
    const { depths } = this;
    for (let d = repetition; d < depths.length && definition >= depths[d].least; d++) {
      const depth = depths[d];
      if (depth.starts) {
        const step = definition > depth.full ? 1 : 0;
        for (let i = 0, item = depths[d + 1].length; i < count; i++, item += step) depth.starts.push(item);
      }
      if (definition < depth.full) {
        const gaps = (depth.gaps ??= new Growable(Uint8Array));
        gaps.reserve(depth.length + count - gaps.length);
        for (let i = 0; i < count; i++) gaps.items[depth.length + i] = depth.full - definition;
        gaps.length = depth.length + count;
      }
      depth.length += count;
    }
  }

  /** Marks the slots whose level is below `definition`. */
  nullsAt(depth: number, definition: number): Uint8Array | undefined {
    const { length, full, gaps } = this.depths[depth];
    if (!gaps) return undefined;
    let nulls: Uint8Array | undefined;
    for (let slot = 0, { items, length: end } = gaps; slot < end; slot++)
      if (items[slot] > full - definition) (nulls ??= new Uint8Array(length))[slot] = 1;
    return nulls;
  }

  /** With the count of all items at the end. */
  startsAt(depth: number): Uint32Array {
    const { length, starts } = this.depths[depth];
    if (starts!.length === length) starts!.push(this.depths[depth + 1].length);
    return starts!.finish();
  }
}
