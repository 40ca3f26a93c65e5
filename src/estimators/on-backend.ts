import { badFeature } from '../data/access.js';
import type { ColumnSums, Targets, TrainingData } from '../kernels/backend.js';
import { cpuBackend } from '../kernels/cpu/backend.js';
import { UnusableFeature } from '../kernels/non-finite.js';
import { featureMoments, inverseDeviations, type Moments } from '../solvers/moments.js';
import { Scaling } from '../solvers/scaling.js';
import type { FitRun } from './fit-info.js';
import type { Instances } from './instances.js';

/** Training rows that a backend holds. */
export class HeldInstances {
  constructor(
    readonly data: TrainingData,
    readonly shift: Float64Array,
    private readonly instances: Instances,
  ) {}

  moments(sums: ColumnSums): Moments {
    const { features, weights, totals } = this.instances;
    return featureMoments(sums, totals.total, { features: features.rows, weights, shift: this.shift });
  }

  /** Standardises by the sample deviation, as Spark does for its iterative solvers. */
  async scaling(shape: { centred: boolean; hasIntercept: boolean; outputs?: number }): Promise<Scaling> {
    const { offsets, scatters } = this.moments(await this.data.columnSums());
    const inverseStd = inverseDeviations(scatters, this.instances.totals.freedom);
    return new Scaling(
      inverseStd,
      this.shift,
      shape.centred ? offsets : undefined,
      shape.outputs ?? 1,
      shape.hasIntercept,
    );
  }
}

/** Holds the rows on a backend while `train` runs. `targets` replace the instances' own. */
export async function onBackend<T>(
  instances: Instances,
  targets: Partial<Targets>,
  run: FitRun,
  train: (held: HeldInstances) => Promise<T>,
): Promise<T> {
  const { features, featuresCol, labels, weights } = instances;
  const backend = cpuBackend();
  const held = await backend.hold(features.rows, run).catch((error) => {
    throw error instanceof UnusableFeature ? badFeature(featuresCol, features, error.entry) : error;
  });
  let data: TrainingData | undefined;
  try {
    data = await held.attach({ labels, weights, ...targets }, run);
    const result = await train(new HeldInstances(data, held.shift, instances));
    run.record({ backend: backend.name, device: backend.device, precision: backend.precision, threads: data.threads });
    return result;
  } finally {
    data?.dispose();
    held.dispose();
  }
}
