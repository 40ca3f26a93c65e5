import { trainingVectors } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError, ParameterError } from '../core/errors.js';
import { type Options, required } from '../core/param.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Components, pcaModel } from '../definitions/features/pca.js';
import { BuiltInEstimator, type TrainingScan } from '../framework/built-in.js';
import { DefinedModel } from '../framework/defined.js';
import type { FitRun } from '../framework/fit-info.js';
import { scale } from '../linalg/arrays.js';
import { leadingEigenvectors } from '../linalg/eigen.js';
import { Matrices, type Matrix } from '../linalg/matrix.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { scatterOf } from './statistics/scatter.js';

const { params } = pcaModel;

/** Entries that only rounding tells apart must not decide a sign. */
const CLEARLY_LARGER = 1 + 1e-6;

/** A component's sign is free. Its largest entry is made positive, so that every backend gives the same. */
function fixSigns(pc: Float64Array, k: number): void {
  for (let c = 0; c < k; c++) {
    let largest = 0;
    for (let at = c; at < pc.length; at += k)
      if (Math.abs(pc[at]) > CLEARLY_LARGER * Math.abs(largest)) largest = pc[at];
    if (largest < 0) for (let at = c; at < pc.length; at += k) pc[at] = 0 - pc[at];
  }
}

export interface PCA extends Accessors<typeof params> {}

/** Projects vectors onto the `k` directions in which they vary most. As in Spark, the output is not centred. */
export class PCA extends BuiltInEstimator<PCAModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'PCA', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    required(this.params.k, 'k');
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected train(frame: DataFrame, run: FitRun): Promise<PCAModel> {
    return this.findComponents(frame, frame, run);
  }

  /** @internal */
  protected override trainOnScan({ scan, sample, columns }: TrainingScan, run: FitRun): Promise<PCAModel> {
    return this.findComponents(scan.select(columns), sample, run);
  }

  private async findComponents(rows: DataFrame | Scan, sample: DataFrame, run: FitRun): Promise<PCAModel> {
    const [name, k] = [this.params.inputCol!, this.params.k!];
    const { numCols } = trainingVectors(sample, name).rows;
    if (k > numCols) throw new ParameterError(`k must be at most the ${numCols} features, got ${k}`, { option: 'k' });
    const { matrix: scatter } = await scatterOf(rows, name, run);
    let total = 0;
    for (let j = 0; j < numCols; j++) total += scatter[j * numCols + j];
    if (!(1 / total < Infinity && total > 0))
      throw new DataError(`column ${quote(name)} has no components: every feature is constant`, { column: name });
    scale(scatter, 1 / total);
    const { values, vectors } = await run.finish(leadingEigenvectors(scatter, numCols, k));
    fixSigns(vectors, k);
    return new PCAModel({ explainedVariance: values, pc: vectors }, this.options);
  }
}

export interface PCAModel extends Accessors<typeof params> {}

export class PCAModel extends DefinedModel<Components, typeof params> {
  /** @internal */
  constructor(state: Components, options: Options<typeof params>) {
    super(pcaModel, state, options);
  }

  /** A row for each feature, and a column for each component. */
  get pc(): Matrix {
    const {
      pc,
      explainedVariance: { length: k },
    } = this.state;
    return Matrices.rowMajor(pc.length / k, k, pc.slice());
  }

  /** Each component's share of the variance. */
  get explainedVariance(): DenseVector {
    return Vectors.dense(this.state.explainedVariance);
  }
}
