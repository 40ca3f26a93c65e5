import type { UsedColumns } from '../kernels/used-columns.js';
import { scale, sum } from '../linalg/arrays.js';

/**
 * The weights of a model whose start is not 0, without those of the empty columns. The loss does not depend on those,
 * so a step can only shrink them all by one factor. One extra weight, their length, stands for them in the penalty and
 * in the stopping rule.
 */
export class UsedWeights {
  readonly hasExtra: boolean;
  readonly start: Float64Array;

  /** `all` begins with a matrix for each of the `widths`, which has a line for every column. */
  constructor(
    private readonly columns: UsedColumns,
    private readonly widths: readonly number[],
    private readonly all: Float64Array,
  ) {
    const empty = columns.numCols - columns.count;
    this.hasExtra = empty > 0;
    this.start = all;
    if (!this.hasExtra) return;
    this.start = new Float64Array(all.length - empty * sum(widths) + 1);
    const [from, to] = [this.partsOf(all, columns.numCols), this.partsOf(this.start, columns.count)];
    let squares = 0;
    widths.forEach((width, i) => {
      to[i].set(columns.pick(from[i], width));
      for (let j = 0, next = 0; j <= columns.count; j++) {
        const column = j < columns.count ? columns.original(j) : columns.numCols;
        for (let at = next * width; at < column * width; at++) squares += from[i][at] * from[i][at];
        next = column + 1;
      }
    });
    to.at(-1)!.set(from.at(-1)!);
    this.start[this.start.length - 1] = Math.sqrt(squares);
  }

  /** It writes over `all`. */
  restore(weights: Float64Array): Float64Array {
    if (!this.hasExtra) return weights;
    const { columns, all } = this;
    if (this.start.at(-1)! > 0) scale(all, weights.at(-1)! / this.start.at(-1)!);
    const [from, to] = [this.partsOf(weights.subarray(0, -1), columns.count), this.partsOf(all, columns.numCols)];
    this.widths.forEach((width, i) => columns.spread(from[i], width, to[i]));
    to.at(-1)!.set(from.at(-1)!);
    return all;
  }

  /** The matrices, and then the rest. */
  private partsOf(weights: Float64Array, lines: number): Float64Array[] {
    let end = 0;
    return [...this.widths.map((width) => weights.subarray(end, (end += lines * width))), weights.subarray(end)];
  }
}
