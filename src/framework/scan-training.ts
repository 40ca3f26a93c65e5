// The start of every fit on a scan.
import type { ColumnPlan } from '../columns/plan.js';
import { AbortError, DataError } from '../core/errors.js';
import type { Run } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';

export interface TrainingScan {
  readonly scan: Scan;
  /** Its first batch, whose columns have been checked. */
  readonly sample: DataFrame;
  /** Those that the estimator reads. */
  readonly columns: readonly string[];
}

/**
 * A column may begin with integers and go on with floats, or begin with nulls. Its type decides how a category is spelt
 * and what a formula makes of it, so the fit then starts again, with the types that the first pass has shown.
 */
export async function withTrainingScan<T>(
  given: Scan,
  run: Run,
  planFor: (sample: DataFrame) => ColumnPlan,
  train: (training: TrainingScan) => Promise<T>,
): Promise<T> {
  const { root, read } = given;
  const { revised } = root.schema;
  for (;;) {
    let plan: ColumnPlan | undefined;
    const before = revised.length;
    // Within a pipeline, it is the pipeline that starts again.
    const isStale = (): boolean => !root.isWatched && revised.slice(before).some((name) => !plan?.readsAsNumbers(name));
    const watched = new Scan({ ...root, isWatched: true }, async function* (request) {
      yield* read(request);
      if (isStale()) throw new DataError("a column's type became known only after the first rows");
    });
    try {
      return await watched.peek(run, (sample, scan) => {
        const own = (plan = planFor(sample));
        return train({ scan, sample, columns: sample.columns.filter((name) => own.reads(name)) });
      });
    } catch (error) {
      if (error instanceof AbortError || !isStale()) throw error;
    }
  }
}
