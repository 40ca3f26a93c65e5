import { namingFeatures } from '../columns/access.js';
import type { BackendName } from '../core/run.js';
import { checkSpreads, tellingRows } from '../framework/faint-features.js';
import type { FitRun } from '../framework/fit-info.js';
import type { Backend, HeldFeatures, Job, Targets, TrainingData } from '../kernels/backend.js';
import { requireFiniteSquares } from '../kernels/non-finite.js';
import { moveToCpu, type Placement } from '../kernels/placement.js';
import type { UsedColumns } from '../kernels/used-columns.js';
import { plusScaled } from '../linalg/arrays.js';
import { inverseDeviations, measureFeatures, type Moments } from '../solvers/moments.js';
import { PrecisionLimit } from '../solvers/objective.js';
import { Scaling } from '../solvers/scaling.js';
import type { SolverSettings } from '../solvers/settings.js';
import type { Instances } from './instances.js';
import { withHeldRows } from './shared-rows.js';

/** The relative error of a loss that was summed in float32. */
const FLOAT32_NOISE = 1e-7;

/** A shift this many deviations from the mean costs too many digits. Only uneven weights put it there. */
const FAR_OFF = { float64: 100, float32: 10 };

/** Training rows that a backend holds. Its shift, moments and scaling are of the used `columns`. */
export class HeldInstances {
  /** Whether `warnOfBiasColumn` has found one. */
  hasBiasColumn = false;
  private measured?: Promise<Moments>;

  constructor(
    readonly data: TrainingData,
    private readonly features: HeldFeatures,
    readonly columns: UsedColumns,
    readonly precision: Backend['precision'],
    private readonly instances: Instances,
    readonly run: FitRun,
  ) {}

  get shift(): Float64Array {
    return this.features.shift;
  }

  get numRows(): number {
    return this.instances.labels.length;
  }

  /** The same features with other targets, for the length of `use`. */
  async withTargets<T>(targets: Targets, use: (data: TrainingData) => Promise<T>): Promise<T> {
    const data = await this.features.attach(targets, this.run);
    return use(data).finally(() => data.dispose());
  }

  moments(): Promise<Moments> {
    return (this.measured ??= this.measure());
  }

  private async measure(): Promise<Moments> {
    const { features, weights, totals } = this.instances;
    const { shift, columns } = this;
    const sums = await this.data.columnSums();
    // Holding the rows checked their squares without the weights.
    if (weights && this.precision === 'float64') requireFiniteSquares(columns.spread(sums.squares), features.rows);
    const moments = await this.run.finish(
      measureFeatures(sums, totals.total, { features: features.rows, columns, weights, shift }),
    );
    await this.run.pause();
    this.run.featureMeans = columns.spread(plusScaled(shift, 1, moments.offsets));
    await this.run.pause();
    const rows = await this.run.finish(tellingRows(features.rows, moments, totals.total));
    return checkSpreads({ ...features, rows }, shift, moments, totals.total, this.run, columns);
  }

  /** The weighted means, if the features should be held again about those. */
  async betterCentres(): Promise<Float64Array | undefined> {
    if (!this.instances.weights) return undefined;
    const { offsets, scatters } = await this.moments();
    const { total } = this.instances.totals;
    const isFarOff = (scatter: number, j: number): boolean =>
      scatter > 0 && Math.abs(offsets[j]) > FAR_OFF[this.precision] * Math.sqrt(scatter / total);
    return scatters.some(isFarOff) ? this.run.featureMeans : undefined;
  }

  /** Standardises by the sample deviation, as Spark does for its iterative solvers. */
  async scaling(shape: { centred: boolean; hasIntercept: boolean; outputs?: number }): Promise<Scaling> {
    const { offsets, scatters } = await this.moments();
    await this.run.pause();
    const inverseStd = inverseDeviations(scatters, this.instances.totals.freedom);
    await this.run.pause();
    const { centred, hasIntercept, outputs = 1 } = shape;
    const meanOffsets = centred ? offsets : undefined;
    return new Scaling(inverseStd, this.shift, this.columns, { outputs, hasIntercept, meanOffsets });
  }

  /** Spark's rule surprises those who bring a column of ones in place of an intercept. */
  async warnOfBiasColumn(): Promise<void> {
    const { offsets, scatters } = await this.moments();
    const bias = scatters.findIndex((scatter, j) => scatter === 0 && this.shift[j] + offsets[j] !== 0);
    this.hasBiasColumn = bias >= 0;
    if (bias >= 0)
      this.run.warn(
        `Feature ${this.columns.original(bias)} is constant, and so gets the coefficient 0. For an intercept, set fitIntercept.`,
      );
  }

  /** For a solver whose objective comes from this backend. */
  settings({ maxIter, tol }: { readonly maxIter: number; readonly tol: number }): SolverSettings {
    return { maxIter, tol, run: this.run, noise: this.precision === 'float32' ? FLOAT32_NOISE : 0 };
  }
}

type Outcome<T> = { readonly result: T | PrecisionLimit } | { readonly centres: Float64Array };

/**
 * Holds the rows on a backend while `train` runs, which may be more than once: a `PrecisionLimit` moves the fit to the
 * cpu backend. `job.targets` replace the instances' own.
 */
export async function onBackend<T>(
  instances: Instances,
  job: Job & { readonly targets?: Partial<Targets> },
  run: FitRun,
  train: (held: HeldInstances) => Promise<T | PrecisionLimit>,
): Promise<T> {
  const { features, featuresCol, labels, weights } = instances;

  async function trainOn({ backend, reason, held, columns }: Placement, mayRecentre: boolean): Promise<Outcome<T>> {
    const { name, device, precision } = backend;
    const data = await held.attach({ labels, weights, ...job.targets }, run);
    try {
      const rows = new HeldInstances(data, held, columns, precision, instances, run);
      const centres = mayRecentre ? await rows.betterCentres() : undefined;
      if (centres) return { centres };
      const result = await train(rows);
      run.record({ backend: name, device, reason, precision, threads: data.threads });
      return { result };
    } finally {
      data.dispose();
    }
  }

  async function attempt(name: BackendName, centres?: Float64Array): Promise<T> {
    const outcome = await withHeldRows(name, features.rows, { ...job, centres }, run, (at) => trainOn(at, !centres));
    if ('centres' in outcome) return attempt(name, outcome.centres);
    if (!(outcome.result instanceof PrecisionLimit)) return outcome.result;
    const { backend, reason } = moveToCpu(outcome.result.reason, run);
    const result = await attempt(backend.name, centres);
    run.record({ reason });
    return result;
  }

  return namingFeatures(featuresCol, features, attempt(run.options.backend ?? 'auto'));
}
