// With far fewer rows than features, the rows are smaller than XᵀWX and stand in for it. They stay on the host.
import type { Steps } from '../core/run.js';
import type { LinearWeights, Targets } from '../kernels/backend.js';
import { dot, sum } from '../linalg/arrays.js';
import { denseRows, type Rows, rowStart, sparseRows } from '../linalg/rows.js';
import { type PointwiseLoss, pointwiseLosses } from '../losses/pointwise.js';
import type { NormalSums, WorkingSums } from './normal-matrix.js';
import { rowsTimes, ScaledRows } from './scaled-rows.js';
import { woodburyMatrix } from './woodbury.js';

/** Up to this many features, their own matrix costs next to nothing. */
const FEW_FEATURES = 64;

/** Whether the rows are so few that their n × n system is cheaper than the features', even if they are sparse. */
export function isShort(numRows: number, numFeatures: number): boolean {
  return numFeatures > FEW_FEATURES && 2 * numRows <= numFeatures;
}

function* shiftedCopy(source: Rows, picks: readonly number[], shift: Float64Array): Steps<Rows> {
  const starts = new Uint32Array(picks.length + 1);
  picks.forEach((row, i) => (starts[i + 1] = starts[i] + rowStart(source, row + 1) - rowStart(source, row)));
  const values = new Float64Array(starts[picks.length]);
  const indices = source.layout === 'sparse' ? new Int32Array(values.length) : undefined;
  for (const [i, row] of picks.entries()) {
    const [from, to] = [rowStart(source, row), rowStart(source, row + 1)];
    if (source.layout === 'sparse') indices!.set(source.indices.subarray(from, to), starts[i]);
    for (let k = 0, at = starts[i]; k < to - from; k++, at++)
      values[at] = source.values[from + k] - shift[indices ? indices[at] : k];
    if (i % 64 === 63) yield;
  }
  return indices
    ? sparseRows(source.numCols, starts, indices, values)
    : denseRows(picks.length, source.numCols, values);
}

/** `pulls` are the weights times the labels. */
function* sumRows(rows: Rows, weights: Float64Array, pulls: Float64Array, zz: number): Steps<NormalSums> {
  const { values, numCols } = rows;
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  const [x, xz, diagonal] = [0, 1, 2].map(() => new Float64Array(numCols));
  for (let row = 0; row < rows.numRows; row++) {
    const [weight, pull] = [weights[row], pulls[row]];
    for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
      const column = indices ? indices[at] : at - from;
      x[column] += weight * values[at];
      xz[column] += pull * values[at];
      diagonal[column] += weight * values[at] * values[at];
    }
    if (row % 64 === 0) yield;
  }
  const weight = sum(weights);
  const xx: NormalSums['xx'] = {
    diagonal,
    quadraticForm: (vector) =>
      dot(
        weights,
        rowsTimes(rows, vector).map((product) => product * product),
      ),
    *scaled(columns) {
      yield;
      const roots = weights.map((own) => Math.sqrt(own / weight));
      const centres = columns.means.map((mean, k) => x[columns.columns[k]] / weight - mean);
      return woodburyMatrix(new ScaledRows(rows, roots, centres, columns));
    },
  };
  return { xx, x, xz, z: sum(pulls), zz, weight };
}

/** The rows that have weight, less the shift. They give the sums that a backend's Gram passes would. */
export class WideRows {
  private constructor(
    private readonly rows: Rows,
    private readonly picks: readonly number[],
    private readonly weights: Float64Array,
  ) {}

  static *from(features: Rows, shift: Float64Array, weights?: Float64Array): Steps<WideRows> {
    const picks: number[] = [];
    for (let row = 0; row < features.numRows; row++) if (weights?.[row] !== 0) picks.push(row);
    const own = Float64Array.from(picks, (row) => weights?.[row] ?? 1);
    return new WideRows(yield* shiftedCopy(features, picks, shift), picks, own);
  }

  gram(labels: Float64Array): Steps<NormalSums> {
    const { rows, picks, weights } = this;
    const own = Float64Array.from(picks, (row) => labels[row]);
    const pulls = own.map((label, i) => weights[i] * label);
    return sumRows(rows, weights, pulls, dot(pulls, own));
  }

  *workingGram({ name, settings }: PointwiseLoss, at: LinearWeights, { labels, extra }: Targets): Steps<WorkingSums> {
    const { rows, picks, weights } = this;
    const products = rowsTimes(rows, at.coefficients);
    const points = picks.map((row, i) =>
      pointwiseLosses[name]({ margin: products[i] + at.intercept, label: labels[row], extra: extra?.[row], settings }),
    );
    const curvatures = weights.map((weight, i) => weight * points[i].curvature!);
    const pulls = weights.map((weight, i) => -weight * points[i].slope);
    const loss = sum(weights.map((weight, i) => weight * points[i].value));
    return { ...(yield* sumRows(rows, curvatures, pulls, 0)), loss };
  }
}
