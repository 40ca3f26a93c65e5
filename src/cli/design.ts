// From the flags and the training rows to the pipeline of `autoPipeline`.
import { autoPipeline } from '../auto/auto-pipeline.js';
import { counted, TableReport } from '../auto/report.js';
import { DataError, ModelFormatError } from '../core/errors.js';
import { formatCount, quote, quoteAll } from '../core/text.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { excludeFlag } from './advice.js';
import { UsageError } from './arguments.js';
import type { Rows } from './data-file.js';
import { boostedFlags, configured, configuredBoosting } from './estimator-flags.js';
import { type AnyEstimator, estimatorNamed } from './pipeline-for.js';
import type { Counted, Table } from './table.js';
import type { TrainFlags } from './train-flags.js';

export interface Design {
  readonly pipeline: Pipeline;
  readonly report: TableReport;
}

/** What can be told without the data. */
export function checkChoices({ label, exclude, roles = {}, task, estimator }: TrainFlags): void {
  if (exclude.includes(label!)) throw new UsageError(`--exclude has the label ${quote(label)}`);
  if (Object.hasOwn(roles, label!))
    throw new UsageError(`--roles has the label ${quote(label)}. --task says how a label is taken.`);
  const twice = exclude.find((name) => Object.hasOwn(roles, name) && roles[name] !== 'unused');
  if (twice !== undefined) throw new UsageError(`${quote(twice)} is in both --exclude and --roles`);
  if (!task || !estimator) return;
  const own = estimatorNamed(estimator).hasParam('rawPredictionCol') ? 'classification' : 'regression';
  if (own !== task) throw new UsageError(`--task is ${task}, but ${estimator} is for ${own}`);
}

async function designOn(rows: Rows, table: Table, flags: TrainFlags, set: Record<string, unknown>): Promise<Design> {
  const { exclude, task, roles } = flags;
  // The report has the warnings.
  const { backend: _, ...running } = { ...table.options, onWarning() {} };
  const design = async (estimator?: AnyEstimator): Promise<Design> => {
    const pipeline = await autoPipeline(rows, { ...running, label: flags.label!, exclude, task, roles, estimator });
    return { pipeline, report: pipeline.report };
  };
  if (flags.estimator) return design(configured(flags.estimator, set));
  const plain = await design();
  if (!['seed', ...Object.keys(boostedFlags())].some((name) => name in set)) return plain;
  // Only now is it known which of the boosted trees get the parameters, and those may reserve columns.
  const { label, task: found } = plain.report;
  const why = `${quote(label.name)} is predicted by ${found}, because ${label.reason}.`;
  const { pipeline, report } = await design(configuredBoosting(found, set, why));
  return { pipeline, report: new TableReport({ ...report, label }) };
}

/** It sees no held-out row, unless to find out whether the split is to blame for an error. */
export async function designFor(
  training: Counted,
  table: Table,
  flags: TrainFlags,
  set: Record<string, unknown>,
): Promise<Design> {
  try {
    return await designOn(training.rows, table, flags, set);
  } catch (error) {
    if (!(error instanceof DataError) || training.count === table.count) throw error;
    await designOn(table.rows, table, flags, set);
    error.message = `${error.message.replace(/\.?$/, '.')} That is true of the ${counted(training.count, 'training row')}, and not of all ${formatCount(table.count)}. Give --holdout 0, or another --seed.`;
    throw error;
  }
}

/** The largest integer that is safe in a float32. */
const MOST_ONNX_LABEL = 2 ** 24;

/** Before the fit, so that its time is not lost. */
export function requireFitForOnnx({ columns, label }: TableReport, excluded: readonly string[]): void {
  const ownFormat = 'give --out a name that does not end in .onnx';
  const isLong = (value: unknown): boolean =>
    (typeof value === 'bigint' || Number.isInteger(value)) && Math.abs(Number(value)) > MOST_ONNX_LABEL;
  if (label.classes?.some(isLong))
    throw new ModelFormatError(
      `the classes of ${quote(label.name)} have more digits than ONNX's float32, so ${ownFormat}.`,
    );
  const names = columns.filter(({ role }) => role === 'date' || role === 'text').map(({ name }) => name);
  if (names.length === 0) return;
  throw new ModelFormatError(
    `ONNX cannot make features of dates or free text, as in ${quoteAll(names)}. Give ${excludeFlag([...excluded, ...names])}, or ${ownFormat}.`,
  );
}
