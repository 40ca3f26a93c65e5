// A pipeline's fit on a scan. It reads the source once, and stages that do not depend on each other share a pass.
import { ColumnPlan } from '../columns/plan.js';
import { inStage } from '../core/errors.js';
import type { DataFrame } from '../data/frame.js';
import { withCollected } from '../data/scan/collect.js';
import type { Scan } from '../data/scan/scan.js';
import { withStored } from '../data/scan/stored.js';
import { FeatureEstimator } from '../framework/accumulator.js';
import { blaming, BuiltInEstimator, transformAny } from '../framework/built-in.js';
import { FitRun } from '../framework/fit-info.js';
import type { TrainingScan } from '../framework/scan-training.js';
import { type Estimator, Model, Stage, type Transformer } from '../framework/stage.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { makesLabels } from './labelled-rows.js';
import { isEstimator, type PipelineStage, planStages } from './stages.js';

type AnyLearner = FeatureEstimator<Transformer, {}, unknown>;

/** Of the budget, for the rows that later passes will need. */
const STORED_SHARE = 1 / 4;

/** Later stages cannot learn before it: it may drop rows, or it is the user's own and its output must be seen. */
const isBarrier = (stage: Stage): boolean =>
  stage.anyParams.handleInvalid === 'skip' ||
  makesLabels(stage) ||
  !!stage.ownDefinition ||
  stage.innerStages.some(isBarrier);

/** The feature estimators that can learn from the rows as they are before the first of the stages. */
function readyLearners(stages: readonly PipelineStage[], sample: DataFrame): AnyLearner[] {
  const [plan, ready] = [new ColumnPlan(sample), [] as AnyLearner[]];
  for (const stage of stages) {
    plan.read.clear();
    planStages(plan, [stage]);
    if (stage instanceof FeatureEstimator && [...plan.read].every((name) => sample.data.has(name))) ready.push(stage);
    if (!plan.isKnown || isBarrier(stage)) break;
  }
  return ready;
}

async function fitTogether(learners: readonly AnyLearner[], scan: Scan, run: FitRun): Promise<Transformer[]> {
  const memory = run.memory / learners.length;
  const members = learners.map((stage) => {
    const own = new FitRun(stage.typeName, { ...run.options, memory });
    return { stage, own, accumulator: inStage(stage.typeName, () => stage.accumulator(own)) };
  });
  await scan.each(run, undefined, async (batch) => {
    for (const { stage, own, accumulator } of members)
      await blaming(stage.typeName, () => finishOnThreads(accumulator.add(batch), own));
  });
  const models = [];
  for (const { stage, own, accumulator } of members) {
    const model = await blaming(stage.typeName, async () => stage.modelOf(await own.finish(accumulator.finish())));
    models.push(model instanceof Model ? Object.assign(model, { fitInfo: own.toFitInfo() }) : model);
  }
  return models;
}

/** One of the user's own is given a frame. */
function fitAlone(
  stage: Estimator<Transformer>,
  { scan, columns }: TrainingScan,
  run: FitRun,
  memory: number,
): Promise<Transformer> {
  if (stage instanceof BuiltInEstimator) return stage.fit(scan, { ...run.options, memory });
  return withCollected(scan, { columns }, run, (frame) => stage.fit(frame, run.options));
}

/** `onOutput` sees the first batch that each stage before the last estimator gives. */
export function fitOnScan(
  stages: readonly PipelineStage[],
  training: TrainingScan,
  run: FitRun,
  onOutput: (stage: Transformer, batch: DataFrame) => void,
): Promise<Transformer[]> {
  const fitted = stages.map((stage) => (isEstimator(stage) ? undefined : stage));
  let memoryLeft: (() => number) | undefined;

  /** `scan` has been through the stages before the one at `index`. */
  async function fitFrom(index: number, scan: Scan): Promise<Transformer[]> {
    if (!fitted.includes(undefined)) return fitted as Transformer[];
    const stage = fitted[index];
    if (!stage) return scan.peek(run, (sample, resumed) => fitAt(index, resumed, sample));
    // As in any transform that names no backend, predictions between stages come from the CPU.
    const output = await transformAny(stage, scan, { ...run.options, backend: undefined }, stage !== stages[index]);
    return output.peek(run, (sample, resumed) => (onOutput(stage, sample), fitFrom(index + 1, resumed)));
  }

  async function fitAt(index: number, scan: Scan, sample: DataFrame): Promise<Transformer[]> {
    const rest = stages.slice(index, fitted.lastIndexOf(undefined) + 1);
    const plan = new ColumnPlan(sample);
    planStages(plan, rest);
    const columns = sample.columns.filter((name) => plan.reads(name));
    const waiting = rest.filter((_, i) => !fitted[index + i]);
    const together =
      rest[0] instanceof FeatureEstimator ? readyLearners(rest, sample).filter((own) => waiting.includes(own)) : [];
    const fitNext = async (rows: Scan): Promise<Transformer[]> => {
      if (together.length > 0) {
        const models = await fitTogether(together, rows, run);
        for (const [i, stage] of together.entries()) fitted[stages.indexOf(stage, index)] = models[i];
      } else {
        const estimator = rest[0] as Estimator<Transformer>;
        fitted[index] = await fitAlone(estimator, { scan: rows, sample, columns }, run, memoryLeft?.() ?? run.memory);
      }
      return fitFrom(index, rows);
    };
    if (memoryLeft || waiting.length === Math.max(1, together.length)) return fitNext(scan.select(columns));
    return withStored(scan, { columns, memory: run.memory * STORED_SHARE }, run, (stored, store) => {
      memoryLeft = () => run.memory - store.bytesInMemory;
      return fitNext(stored);
    });
  }

  return fitFrom(0, training.scan.select(training.columns));
}
