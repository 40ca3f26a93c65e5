// Rows that Spark's boosting only scores. They have no say in the bins, and go down a tree as any new row would.
import { Growable } from '../core/growable.js';
import type { Run } from '../core/run.js';
import { findSorted } from '../linalg/arrays.js';
import { inRanges } from '../linalg/ranges.js';
import type { DenseRows, Rows, SparseRows } from '../linalg/rows.js';
import { findLeaf, goesLeft, type Nodes } from '../predictors/tree-nodes.js';
import { binAmong, binOf, type Bins } from './binning.js';
import { type BlockVisitor, countValues, onPicks, type TrainingRows } from './feature-source.js';

/** The leaf of the `i`th row. */
export type LeafFinder = (nodes: Nodes, root: number, i: number) => number;

export const leavesOfRows =
  (features: Rows, source: Uint32Array): LeafFinder =>
  (nodes, root, i) =>
    findLeaf(nodes, root, features, source[i]);

/** Each value as its bin. After a column's bins come that of NaN, and that of a value that is none of its categories. */
export class HeldOutBins {
  private readonly columnOf: Int32Array;
  private readonly codes: Uint8Array | Uint16Array | Uint32Array;
  /** For each code of each column, a value that every split sends the same way: for a number, the end of its bin. */
  private readonly values: Float64Array;
  private readonly firstValues: Uint32Array;
  /** For sparse rows, where each one's codes begin, and the column of each code. */
  private readonly sparse?: { readonly starts: Float64Array; readonly columns: Int32Array };

  constructor(
    private readonly rows: TrainingRows,
    private readonly bins: Bins,
  ) {
    const { features, source } = rows;
    this.columnOf = new Int32Array(features.numCols).fill(-1);
    bins.features.forEach((feature, column) => (this.columnOf[feature] = column));
    const values = new Growable(Float64Array);
    this.firstValues = bins.numBins.map((count, column) => {
      const [start, first] = [values.length, bins.firstThresholds[column]];
      for (let bin = 0; bin < count; bin++) values.push(first < 0 ? bin : bins.thresholds[first + bin]);
      values.push(NaN);
      values.push(count);
      return start;
    });
    this.values = values.finish();
    const most = bins.numBins.reduce((a, b) => Math.max(a, b), 0) + 2;
    const isSparse = features.layout === 'sparse';
    const count = isSparse ? countValues(features, source) : source.length * bins.features.length;
    this.codes = new (most <= 2 ** 8 ? Uint8Array : most <= 2 ** 16 ? Uint16Array : Uint32Array)(count);
    if (isSparse) this.sparse = { starts: new Float64Array(source.length + 1), columns: new Int32Array(count) };
  }

  get byteLength(): number {
    const { codes, sparse } = this;
    return codes.byteLength + (sparse ? sparse.starts.byteLength + sparse.columns.byteLength : 0);
  }

  filler(run: Run): BlockVisitor {
    return onPicks(this.rows.source, (block, picks, first) =>
      run.finish(
        inRanges(picks.length, (4 * block.values.length) / block.numRows, (start, end) => {
          if (block.layout === 'dense') this.storeDense(block, picks.subarray(start, end), first + start);
          else this.storeSparse(block, picks.subarray(start, end), first + start);
        }),
      ),
    );
  }

  readonly findLeaf: LeafFinder = (nodes, root, i) => {
    const { splitFeatures, thresholds, rightSteps, flags } = nodes;
    const { columnOf, codes, sparse, firstValues, values } = this;
    const start = i * firstValues.length;
    let node = root;
    for (let feature; (feature = splitFeatures[node]) >= 0;) {
      const column = columnOf[feature];
      const at = sparse ? findSorted(sparse.columns, column, sparse.starts[i], sparse.starts[i + 1]) : start + column;
      const x = at < 0 ? 0 : values[firstValues[column] + codes[at]];
      const isLeft = flags[node] === 0 ? x <= thresholds[node] : goesLeft(nodes, node, x);
      node += 1 + ((rightSteps[node] - 1) & (+isLeft - 1));
    }
    return node;
  };

  private storeDense({ values, numCols }: DenseRows, picks: Uint32Array, first: number): void {
    const { codes } = this;
    const { features, numBins, firstThresholds, thresholds } = this.bins;
    for (let column = 0; column < features.length; column++) {
      const [feature, count, start] = [features[column], numBins[column], firstThresholds[column]];
      for (let i = 0, to = first * features.length + column; i < picks.length; i++, to += features.length) {
        const x = values[picks[i] * numCols + feature];
        codes[to] = start < 0 || Number.isNaN(x) ? this.codeOf(column, x) : binAmong(thresholds, start, count, x);
      }
    }
  }

  private storeSparse({ starts, indices, values }: SparseRows, picks: Uint32Array, first: number): void {
    const { codes, columnOf } = this;
    const sparse = this.sparse!;
    for (let i = 0, to = sparse.starts[first]; i < picks.length; i++) {
      for (let at = starts[picks[i]]; at < starts[picks[i] + 1]; at++) {
        const column = columnOf[indices[at]];
        if (column < 0) continue;
        sparse.columns[to] = column;
        codes[to++] = this.codeOf(column, values[at]);
      }
      sparse.starts[first + i + 1] = to;
    }
  }

  private codeOf(column: number, x: number): number {
    const { bins } = this;
    const count = bins.numBins[column];
    const isUnseen = bins.firstThresholds[column] < 0 && !Number.isNaN(x) && (x >>> 0 !== x || x >= count);
    return isUnseen ? count + 1 : binOf(bins, column, x);
  }
}
