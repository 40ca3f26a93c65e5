// Cuts rows into the blocks that a backend holds, and finds the part of each that a batch covers.
import { type Rows, rowStart } from '../linalg/rows.js';

/** The rows `start … end`. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** A block may cost at most `most`, such as bytes or numbers in a buffer. */
export interface BlockLimit {
  readonly perEntry?: number;
  readonly perRow?: number;
  readonly most: number;
}

/** `count` ranges of about equal cost, some perhaps empty, given the rising cost of all rows before a row. */
export function splitRows({ start, end }: RowRange, count: number, costBefore: (row: number) => number): RowRange[] {
  const first = costBefore(start);
  const share = (costBefore(end) - first) / count;
  const ranges: RowRange[] = [];
  for (let part = 1, from = start; part <= count; part++) {
    let low = part < count ? from : end;
    for (let high = end; low < high;) {
      const middle = Math.floor((low + high) / 2);
      if (costBefore(middle) - first < part * share) low = middle + 1;
      else high = middle;
    }
    ranges.push({ start: from, end: low });
    from = low;
  }
  return ranges;
}

/** Ranges of about equal size that keep every limit. A row that breaks one by itself stands alone. */
export function planBlocks(
  rows: Rows,
  limits: readonly BlockLimit[],
  range: RowRange = { start: 0, end: rows.numRows },
): RowRange[] {
  const { start, end } = range;
  if (end - start <= 1) return end > start ? [range] : [];
  for (const { perEntry = 0, perRow = 0, most } of limits) {
    const costBefore = (row: number): number => rowStart(rows, row) * perEntry + row * perRow;
    const count = Math.min(end - start, Math.ceil((costBefore(end) - costBefore(start)) / most));
    if (count <= 1) continue;
    // The last row is left out of the search, so that a very long one cannot keep the range whole.
    const cuts = splitRows(range, count, costBefore).map((part) => Math.min(part.start, end - 1));
    return cuts.flatMap((cut, i) => planBlocks(rows, limits, { start: cut, end: cuts[i + 1] ?? end }));
  }
  return [range];
}

/** The rows of a block that are in the batch, if any are. */
export function overlap(block: RowRange, batch: RowRange = block): RowRange | undefined {
  const [start, end] = [Math.max(block.start, batch.start), Math.min(block.end, batch.end)];
  return start < end ? { start, end } : undefined;
}
