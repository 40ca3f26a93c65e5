// `train` without --label: a formula and an estimator say what to fit.
import { Run } from '../core/run.js';
import { formatCount, quoteAll } from '../core/text.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { Result } from './arguments.js';
import { openData, withDataRun } from './data-file.js';
import { configured } from './estimator-flags.js';
import { printWarning } from './output.js';
import { type AnyEstimator, columnsFor, pipelineFor } from './pipeline-for.js';
import { score } from './score.js';
import { counted, type Table, withGapAdvice, withTable } from './table.js';
import type { TrainFlags } from './train-flags.js';
import { announce, finishTraining, scoredIn, type Split } from './train-outputs.js';

const formulaOf = ({ formula }: TrainFlags): string => formula ?? 'label ~ .';

async function split(table: Table, columns: string[], flags: TrainFlags): Promise<Split> {
  const kept = flags.dropNulls ? await counted(table.rows.dropNulls(columns), table) : table;
  if (kept.count < table.count)
    process.stderr.write(`Left out ${formatCount(table.count - kept.count)} rows with missing values\n`);
  const [rows, heldOut] = kept.rows.randomSplit([1 - flags.holdout, flags.holdout], flags.seed);
  const test = await counted(heldOut, table);
  return { training: { rows, count: kept.count - test.count }, test };
}

async function trainOn(table: Table, estimator: AnyEstimator, flags: TrainFlags, path: string): Promise<Result> {
  const { stages, columns } = await pipelineFor(table, formulaOf(flags), estimator, flags.handleInvalid);
  const parts = await split(table, columns, flags);
  announce(parts, flags);
  // The warnings wait, so as not to break into the progress bar.
  const options = { ...table.options, backend: flags.backend, onWarning() {} };
  const model = await withGapAdvice(table, columns, new Pipeline({ stages }).fit(parts.training.rows, options));
  model.fitInfo.warnings.forEach(printWarning);
  const scoring = score(model, scoredIn(parts).rows, new Run('Scoring', table.options));
  const scores = await withGapAdvice(table, columns, scoring);
  const classes = stages.find((stage) => stage instanceof StringIndexerModel)?.labels;
  const trained = { ...parts, model, estimator: flags.estimator!, scores, classes };
  const { json, description, lines } = await finishTraining(trained, table, flags, path);
  const legend = classes ? [`Classes, from 0: ${quoteAll(classes)}`] : [];
  return { json, text: [description, ...legend, ...lines].join('\n') };
}

export function trainByFormula(
  paths: readonly string[],
  flags: TrainFlags,
  set: Record<string, unknown>,
): Promise<Result> {
  return withDataRun('Reading', flags, async (run) => {
    const data = await openData(paths, flags, run);
    const estimator = configured(flags.estimator!, set);
    const wanted = (names: readonly string[]): string[] => columnsFor(names, formulaOf(flags), estimator);
    return withTable(data, wanted, run, (table) => trainOn(table, estimator, flags, paths[0]));
  });
}
