// The files that `train` writes, and the part of its result that does not depend on how the pipeline was made.
import { FileError } from '../core/errors.js';
import { nodeModule } from '../core/platform.js';
import { formatCount } from '../core/text.js';
import { writeWhole } from '../core/write-file.js';
import { preformatted } from '../plot/html.js';
import { type PipelineModel, splitAtPredictor } from '../pipeline/pipeline.js';
import { UsageError } from './arguments.js';
import { isOnnx } from './open-model.js';
import { requireFree } from './output.js';
import { scoreLines, type Scores } from './score.js';
import { dataName } from './standard-input.js';
import { type Counted, inMemory, type Table } from './table.js';
import type { TrainFlags } from './train-flags.js';

export async function checkTargets(
  { out, report, overwrite }: TrainFlags,
  set: Record<string, unknown>,
): Promise<void> {
  const { resolve } = await nodeModule('node:path');
  if (out && report && resolve(out) === resolve(report)) throw new UsageError('--out and --report name the same file');
  if (isOnnx(out) && set.contributionsCol)
    throw new UsageError('ONNX cannot compute --contributionsCol. Leave it out, or save in our format.');
  await requireFree(out, overwrite);
  if ((await requireFree(report, overwrite)) && !/\.html?$/i.test(report!))
    throw new FileError(`${report} is no HTML file, and --overwrite replaces nothing else with a report`);
}

export type Split = Readonly<Record<'training' | 'test', Counted>>;

/** Without held-out rows, the scores are from those of the training. */
export const scoredIn = ({ training, test }: Split): Counted => (test.count > 0 ? test : training);

export function announce({ training, test }: Split, { quiet }: TrainFlags): void {
  if (!quiet)
    process.stderr.write(`Training on ${formatCount(training.count)} rows, with ${formatCount(test.count)} held out\n`);
}

export interface Trained extends Split {
  readonly model: PipelineModel;
  readonly estimator: string;
  readonly scores: Scores;
  readonly classes?: readonly unknown[];
  /** What was done with each column, for the HTML report. */
  readonly columnReport?: string;
}

const scoredName = ({ test }: Split): string => (test.count > 0 ? 'held-out rows' : 'training rows');

async function writeReport(trained: Trained, table: Table, flags: TrainFlags, path: string): Promise<void> {
  const [scored, rows] = [scoredIn(trained), scoredName(trained)];
  // Another seed than the split's, whose draws would come again.
  const frame = await inMemory(scored, table, BigInt(flags.seed) ^ 1n);
  const { report } = await import('../plot.js');
  const page = await report(trained.model, frame, {
    title: `${trained.estimator} on ${dataName(path).replace(/^.*[\\/](?=.)/, '')}`,
    rows: frame.count() < scored.count ? `of the ${formatCount(scored.count)} ${rows}, drawn at random` : rows,
  });
  const columns = trained.columnReport ? `<h2>The columns</h2>\n${preformatted(trained.columnReport)}\n` : '';
  const whole = page.replace(/(?=<\/html>\s*$)/, () => columns);
  await writeWhole(flags.report!, [new TextEncoder().encode(whole)], flags.overwrite);
}

/** Writes the model and the report. `path` is the data's first. The `lines` have the scores and the files. */
export async function finishTraining(
  trained: Trained,
  table: Table,
  flags: TrainFlags,
  path: string,
): Promise<{ json: object; description: string; lines: string[] }> {
  const [{ model, estimator, training, test, scores, classes }, { out, report, overwrite }] = [trained, flags];
  if (isOnnx(out)) await writeWhole(out!, [(await import('../onnx.js')).toOnnx(model)], overwrite);
  else if (out !== undefined) await model.save(out, { overwrite });
  if (report !== undefined) await writeReport(trained, table, flags, path);
  const heading = `On ${test.count > 0 ? formatCount(test.count) : 'the'} ${scoredName(trained)}`;
  const saved = [out, report].flatMap((file) => (file === undefined ? [] : `Wrote ${file}`));
  return {
    json: {
      estimator,
      trainingRows: training.count,
      heldOutRows: test.count,
      [test.count > 0 ? 'heldOut' : 'training']: scores,
      classes,
      fitInfo: model.fitInfo,
      model: out,
      report,
    },
    description: splitAtPredictor(model).last.description(),
    lines: ['', heading, scoreLines(scores), ...saved],
  };
}
