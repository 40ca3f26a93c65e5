import type { LinearWeights } from '../../kernels/backend.js';
import { pagesOf } from '../../linalg/paged-rows.js';
import type { PointwiseLoss } from '../../losses/pointwise.js';
import { type NormalSums, storedSums, type WorkingSums } from '../../solvers/normal-matrix.js';
import { isShort, WideRows } from '../../solvers/wide-rows.js';
import type { Instances } from '../instances.js';
import type { HeldInstances } from '../on-backend.js';

/** Where the normal equations get their sums. */
export interface GramSource {
  /** For the held labels, or for others. */
  gram(labels?: Float64Array): Promise<NormalSums>;
  workingGram(loss: PointwiseLoss, weights: LinearWeights): Promise<WorkingSums>;
}

/** The Gram passes to expect of a backend. Short data needs none, and so repays no GPU. */
export function gramPasses({ totals, features }: Instances, most: number): number {
  return isShort(totals.count, features.rows.numCols) ? 0 : most;
}

/** The backend's passes, or the rows themselves if they are few. `instances` and `offsets` are those that are held. */
export async function gramSource(
  held: HeldInstances,
  instances: Instances,
  offsets?: Float64Array,
): Promise<GramSource> {
  const { features, labels, weights, totals } = instances;
  const { scatters } = await held.moments();
  if (pagesOf(features.rows) || !isShort(totals.count, scatters.filter((scatter) => scatter > 0).length)) {
    return {
      gram: async (others) =>
        storedSums(
          await (others ? held.withTargets({ labels: others, weights }, (data) => data.gram()) : held.data.gram()),
        ),
      workingGram: async (loss, at) => storedSums(await held.data.workingGram(loss, at)),
    };
  }
  const rows = await held.run.finish(WideRows.from(features.rows, held.shift, weights));
  return {
    gram: (others) => held.run.finish(rows.gram(others ?? labels)),
    workingGram: (loss, at) => held.run.finish(rows.workingGram(loss, at, { labels, extra: offsets })),
  };
}
