// The features of a fit, which the engine reads in blocks and lets go of once they are binned.
import type { Rows } from '../linalg/rows.js';

/** The block has the rows from `firstRow` on, and lasts only for the call. */
export type BlockVisitor = (block: Rows, firstRow: number) => Promise<void>;

export interface FeatureSource extends Pick<Rows, 'layout' | 'numRows' | 'numCols'> {
  /** The stored values of all rows. */
  readonly numValues: number;
  /** All rows, if they stay in memory whatever the fit does. */
  readonly held?: Rows;
  /** The bytes that the fit should keep to. */
  readonly memory: number;
  /** The bytes of that which are free for a sample of the rows. */
  readonly sampleBytes: number;
  /** The most values that a row stores. */
  lengthOf(row: number): number;
  /** One pass, in order. Every block has the source's layout. */
  each(visit: BlockVisitor): Promise<void>;
  /** Says that there will be no more passes. */
  release(): Promise<void>;
}

/** The rows that a fit learns from. The engine numbers them from 0, and `source` finds them in `features`. */
export interface TrainingRows {
  readonly features: FeatureSource;
  /** It rises, except that it begins again where held-out rows follow the others. */
  readonly source: Uint32Array;
  readonly weights: Float64Array | undefined;
}

export function heldFeatures(rows: Rows): FeatureSource {
  const { layout, numRows, numCols } = rows;
  return {
    layout,
    numRows,
    numCols,
    numValues: rows.values.length,
    held: rows,
    memory: Infinity,
    sampleBytes: Infinity,
    lengthOf: rows.layout === 'dense' ? () => numCols : (row) => rows.starts[row + 1] - rows.starts[row],
    each: (visit) => visit(rows, 0),
    release: async () => {},
  };
}

export function countValues(features: FeatureSource, source: Uint32Array): number {
  if (features.layout === 'dense') return source.length * features.numCols;
  let count = 0;
  for (let i = 0; i < source.length; i++) count += features.lengthOf(source[i]);
  return count;
}

export const allOf =
  (visitors: readonly BlockVisitor[]): BlockVisitor =>
  async (block, firstRow) => {
    for (const visit of visitors) await visit(block, firstRow);
  };

/** The parts of a `source` in which it rises, with the place of each. */
export function risingParts(source: Uint32Array): { readonly part: Uint32Array; readonly offset: number }[] {
  const starts = [0];
  for (let i = 1; i < source.length; i++) if (source[i] < source[i - 1]) starts.push(i);
  return starts.map((offset, k) => ({ part: source.subarray(offset, starts[k + 1]), offset }));
}

function countBelow(rising: Uint32Array, limit: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (rising[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Visits the rows of `source` in each block: `picks` counts them in the block, and `start` is the first one's place in `source`. */
export function onPicks(
  source: Uint32Array,
  visit: (block: Rows, picks: Uint32Array, start: number, firstRow: number) => Promise<void> | void,
): BlockVisitor {
  const parts = risingParts(source);
  return async (block, firstRow) => {
    for (const { part, offset } of parts) {
      const start = countBelow(part, firstRow);
      let picks = part.subarray(start, countBelow(part, firstRow + block.numRows));
      if (firstRow > 0) {
        picks = picks.slice();
        for (let i = 0; i < picks.length; i++) picks[i] -= firstRow;
      }
      if (picks.length > 0) await visit(block, picks, offset + start, firstRow);
    }
  };
}
