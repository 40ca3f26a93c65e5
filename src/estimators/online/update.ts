// What every model's `update` does around its own learning.
import { inStage, UnavailableError } from '../../core/errors.js';
import type { RunOptions } from '../../core/run.js';
import type { FrameInput } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import { runStage } from '../../framework/built-in.js';
import { FitRun } from '../../framework/fit-info.js';
import type { ColumnNames } from '../instances.js';
import type { AnyPredictionModel } from '../prediction-model.js';
import { type Batches, batchesOfFrame, batchesOfScan } from './batches.js';

export function noUpdateState(otherCauses = ''): UnavailableError {
  return new UnavailableError(
    `the model lacks the state that an update goes on from. It was saved by an earlier release or in Spark's format${otherCauses}. Fit it again.`,
  );
}

interface Updating<M> {
  /** Throws if the model cannot be updated, before any row is read. */
  check(model: M): void;
  learn(model: M, batches: Batches, run: FitRun): Promise<M>;
}

export async function updateModel<M extends AnyPredictionModel>(
  model: M,
  input: FrameInput | Scan,
  options: RunOptions | undefined,
  { check, learn }: Updating<M>,
): Promise<M> {
  inStage(model.typeName, () => check(model));
  const update = async (snapshot: M, batches: Batches, run: FitRun): Promise<M> =>
    Object.assign(await learn(snapshot, batches, run), { fitInfo: run.toFitInfo() });
  return runStage(
    model,
    { input, options, kind: FitRun },
    (snapshot, frame, run) => update(snapshot, batchesOfFrame(frame), run),
    (snapshot, given, run) =>
      given.peek(run, (sample, scan) =>
        update(snapshot, batchesOfScan(scan, sample, snapshot.paramValues as ColumnNames, run), run),
      ),
  );
}
