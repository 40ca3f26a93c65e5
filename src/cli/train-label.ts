// `train --label`: the table says what to fit.
import { counted as plural, TableReport } from '../auto/report.js';
import { countingRowsOf } from '../columns/row-origins.js';
import { Run } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { columnPairs } from '../definitions/features/columns.js';
import { NumberParser } from '../features/number-parser.js';
import { eachBlock } from '../framework/accumulator.js';
import { inputTypesOf } from '../framework/input-types.js';
import type { Estimator, Transformer } from '../framework/stage.js';
import { makesLabels } from '../pipeline/labelled-rows.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { advisingFlags } from './advice.js';
import type { Result } from './arguments.js';
import { openData, type Rows, withDataRun } from './data-file.js';
import { checkChoices, designFor, requireFitForOnnx } from './design.js';
import { labelBehind, type ModelLabel } from './model-label.js';
import { RowTally, scorable, scorableRows } from './scorable.js';
import { score } from './score.js';
import { counted, silently, type Table, withTable } from './table.js';
import type { TrainFlags } from './train-flags.js';
import { isOnnx } from './open-model.js';
import { announce, finishTraining, scoredIn, type Split } from './train-outputs.js';

/** The label as the fit will read it, so that the rows can be counted beforehand. */
async function labelFor(
  pipeline: Pipeline,
  name: string,
  training: Rows,
  { sample, options }: Table,
): Promise<ModelLabel> {
  const inputs = inputTypesOf(sample, [name]);
  const stage = pipeline.getStages().find(makesLabels) as Estimator<Transformer> | undefined;
  if (!stage) return labelBehind([], name, inputs);
  const fitted = await stage.fit(training.select(name) as DataFrame, { ...silently(options), onWarning() {} });
  return labelBehind([fitted], stage.anyParams.outputCol!, inputs);
}

async function tallied(rows: Rows, label: ModelLabel, { options }: Table): Promise<RowTally> {
  const tally = new RowTally();
  const count = async (block: DataFrame): Promise<void> => void scorable(block, label, tally);
  await eachBlock(rows.select(label.name), new Run('train', silently(options)), count);
  return tally;
}

/** Without the rows that can be neither learnt from nor scored. */
async function labelledSplit(
  parts: readonly Rows[],
  label: ModelLabel,
  table: Table,
  run: Run,
): Promise<Split & { unlabelledRows: number; unknownLabelRows: number }> {
  const tallies = [await tallied(parts[0], label, table), await tallied(parts[1], label, table)];
  const [training, test] = parts.map((rows, i) => ({ rows: scorableRows(rows, label), count: tallies[i].usable }));
  // A word among quantities is no label.
  const unknownLabelRows = label.values ? tallies[1].unknown : 0;
  const unlabelledRows = table.count - training.count - test.count - unknownLabelRows;
  if (unlabelledRows > 0)
    run.warn(
      `The fit and the scores leave out ${plural(unlabelledRows, 'row')} whose ${quote(label.name)} is missing.`,
    );
  if (unknownLabelRows > 0)
    run.warn(
      `The scores leave out ${plural(unknownLabelRows, 'held-out row')} of a class that no training row has, such as ${quoteAll([...tallies[1].unknownLabels])}.`,
    );
  return { training, test, unlabelledRows, unknownLabelRows };
}

function warnOfParsedInputs(pipeline: Pipeline, { sample }: Table, run: Run): void {
  const parsers = pipeline.getStages().filter((stage) => stage instanceof NumberParser && !makesLabels(stage));
  const names = parsers
    .flatMap(({ anyParams }) => columnPairs(anyParams).map(({ input }) => input))
    .filter((name) => sample.require(name).type === 'string');
  if (names.length > 0)
    run.warn(
      `ONNX cannot read numbers from text, so the graph takes ${quoteAll(names)} as numbers, with NaN for a gap.`,
    );
}

async function trainOn(
  table: Table,
  flags: TrainFlags,
  set: Record<string, unknown>,
  path: string,
  run: Run,
): Promise<Result> {
  const { rows, options } = table;
  const parts = rows.randomSplit([1 - flags.holdout, flags.holdout], flags.seed);
  const { pipeline, report } = await designFor(await counted(parts[0], table), table, flags, set);
  if (isOnnx(flags.out)) {
    requireFitForOnnx(report, flags.exclude);
    warnOfParsedInputs(pipeline, table, run);
  }
  for (const warning of report.warnings) run.warn(warning);
  const label = await labelFor(pipeline, flags.label!, parts[0], table);
  const { unlabelledRows, unknownLabelRows, ...split } = await labelledSplit(parts, label, table, run);
  announce(split, flags);

  const inFile = <T>(work: Promise<T>): Promise<T> => (rows instanceof DataFrame ? countingRowsOf(rows, work) : work);
  // The warnings wait, so as not to break into the progress bar.
  const model = await inFile(pipeline.fit(split.training.rows, { ...options, backend: flags.backend, onWarning() {} }));
  for (const warning of model.fitInfo.warnings) run.warn(warning);
  const scores = await inFile(score(model, scoredIn(split).rows, new Run('Scoring', options)));

  // The report's classes are those of a sample.
  const classes = label.values;
  const facts = new TableReport({ ...report, label: { ...report.label, classes }, warnings: [] });
  const columnReport = `${report.numRows < table.count ? 'From the rows that are not held out:\n' : ''}${facts}`;
  const trained = { ...split, model, estimator: report.estimator, scores, classes, columnReport };
  const { json, description, lines } = await finishTraining(trained, table, flags, path);
  const { task, settings, outputCol } = report;
  const columns = report.columns.map(({ name, role, reason, treatment }) => ({ name, role, reason, treatment }));
  return {
    json: { label: label.name, task, ...json, unlabelledRows, unknownLabelRows, outputCol, settings, columns },
    text: [columnReport, '', description, ...lines].join('\n'),
  };
}

/** `params` are the estimator's parameters that are flags. */
export function trainByLabel(
  paths: readonly string[],
  flags: TrainFlags,
  set: Record<string, unknown>,
  params: readonly string[],
): Promise<Result> {
  checkChoices(flags);
  async function work(run: Run): Promise<Result> {
    // As text, an excluded column cannot fail to be read.
    const data = await openData(paths, flags, run, { texts: flags.exclude, takesGapMarks: () => true });
    return withTable(
      data,
      (names) => [...names],
      run,
      (table) => trainOn(table, flags, set, paths[0], run),
    );
  }
  return advisingFlags(params, async (warn, warnings) => {
    const { json, text } = await withDataRun('Reading', flags, work, warn);
    return { json: { ...(json as object), warnings: [...warnings] }, text };
  });
}
