import { FileError } from '../core/errors.js';
import { checkSeed, param, type ParamTable, type Values } from '../core/param.js';
import { nodeModule } from '../core/platform.js';
import { BACKENDS, Run } from '../core/run.js';
import { alignColumns, formatCount, formatShort, quoteAll } from '../core/text.js';
import { writeWhole } from '../core/write-file.js';
import { Pipeline, type PipelineModel, splitAtPredictor } from '../pipeline/pipeline.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { type Command, type Result, UsageError } from './arguments.js';
import { dataFlags, openData, withDataRun } from './data-file.js';
import { printWarning, requireFree } from './output.js';
import { type AnyEstimator, columnsFor, estimatorNamed, ESTIMATORS, pipelineFor } from './pipeline-for.js';
import { score } from './score.js';
import { type Counted, counted, inMemory, type Table, withGapAdvice, withTable } from './table.js';

const flags = {
  formula: param.string({
    default: undefined,
    doc: 'The label and the features, as "late ~ hour + origin". Without it: "label ~ .".',
  }),
  estimator: param.string({
    default: undefined,
    doc: `One of ${ESTIMATORS.join(', ')}. With --help it lists its parameters.`,
  }),
  out: param.string({ default: undefined, doc: 'The file to save the model in. A name that ends in .onnx gets ONNX.' }),
  report: param.string({ default: undefined, doc: 'The HTML file to write a report in.' }),
  overwrite: param.boolean({ default: false, doc: 'Replace an earlier model or report.' }),
  holdout: param.number({
    default: 0.2,
    min: 0,
    below: 1,
    doc: 'The share of the rows that the model is scored on, and not trained on.',
  }),
  seed: param.custom({ default: 0, doc: 'The seed of the split, and of the estimator if it is given.' }, checkSeed),
  dropNulls: param.boolean({
    default: false,
    doc: 'Leave out the rows with a missing value in a column that is used.',
  }),
  handleInvalid: param.choice({
    of: ['error', 'keep'],
    default: undefined,
    doc: 'Whether a missing or new category, or for trees a missing number, is an error or is kept. Trees keep by default.',
  }),
  backend: param.choice({ of: BACKENDS, default: 'auto', doc: `One of ${BACKENDS.join(', ')}.` }),
  ...dataFlags,
};

/** These come from the formula, or are objects that no command line can hold. */
const NOT_FLAGS = ['featuresCol', 'labelCol', 'initialModel', 'classifier', 'seed'];
const classifier = param.string({
  default: 'LogisticRegression',
  doc: 'The classifier for each class. Its parameters are flags too.',
});

function paramFlags(name: string): ParamTable {
  return Object.fromEntries(
    Object.entries(estimatorNamed(name).paramTable).filter(([own]) => !NOT_FLAGS.includes(own)),
  );
}

function configured(name: string, set: Record<string, unknown>): AnyEstimator {
  const estimator = estimatorNamed(name);
  const own = Object.fromEntries(Object.entries(set).filter(([flag]) => estimator.hasParam(flag)));
  if (name === 'OneVsRest') own.classifier = configured((set.classifier as string) ?? classifier.default, set);
  return estimator.setAnyParams(own);
}

type Flags = Values<typeof flags>;

const isOnnx = (path = ''): boolean => /\.onnx$/i.test(path);
const formulaOf = ({ formula }: Flags): string => formula ?? 'label ~ .';

async function checkTargets({ out, report, overwrite }: Flags, set: Record<string, unknown>): Promise<void> {
  const { resolve } = await nodeModule('node:path');
  if (out && report && resolve(out) === resolve(report)) throw new UsageError('--out and --report name the same file');
  if (isOnnx(out) && set.contributionsCol)
    throw new UsageError('ONNX cannot compute --contributionsCol. Leave it out, or save in our format.');
  await requireFree(out, overwrite);
  if ((await requireFree(report, overwrite)) && !/\.html?$/i.test(report!))
    throw new FileError(`${report} is no HTML file, and --overwrite replaces nothing else with a report`);
}

async function split(table: Table, columns: string[], flags: Flags): Promise<Record<'training' | 'test', Counted>> {
  const kept = flags.dropNulls ? await counted(table.rows.dropNulls(columns), table) : table;
  if (kept.count < table.count)
    process.stderr.write(`Left out ${formatCount(table.count - kept.count)} rows with missing values\n`);
  const [rows, heldOut] = kept.rows.randomSplit([1 - flags.holdout, flags.holdout], flags.seed);
  const test = await counted(heldOut, table);
  return { training: { rows, count: kept.count - test.count }, test };
}

async function writeReport(
  model: PipelineModel,
  scored: Counted,
  table: Table,
  flags: Flags,
  names: Record<'data' | 'rows', string>,
): Promise<void> {
  // Another seed than the split's, whose draws would come again.
  const frame = await inMemory(scored, table, BigInt(flags.seed) ^ 1n);
  const page = await (
    await import('../plot.js')
  ).report(model, frame, {
    title: `${flags.estimator} on ${names.data.replace(/^.*[\\/](?=.)/, '')}`,
    rows:
      frame.count() < scored.count ? `of the ${formatCount(scored.count)} ${names.rows}, drawn at random` : names.rows,
  });
  await writeWhole(flags.report!, [new TextEncoder().encode(page)], flags.overwrite);
}

async function trainOn(table: Table, estimator: AnyEstimator, flags: Flags, path: string): Promise<Result> {
  const { out, report, backend, overwrite } = flags;
  const { stages, columns } = await pipelineFor(table, formulaOf(flags), estimator, flags.handleInvalid);
  const { training, test } = await split(table, columns, flags);
  if (!flags.quiet)
    process.stderr.write(`Training on ${formatCount(training.count)} rows, with ${formatCount(test.count)} held out\n`);
  // The warnings wait, so as not to break into the progress bar.
  const fitting = new Pipeline({ stages }).fit(training.rows, {
    ...table.options,
    backend,
    onWarning() {},
  });
  const model = await withGapAdvice(table, columns, fitting);
  model.fitInfo.warnings.forEach(printWarning);
  const scored = test.count > 0 ? test : training;
  const scores = await withGapAdvice(table, columns, score(model, scored.rows, new Run('Scoring', table.options)));

  if (isOnnx(out)) await writeWhole(out!, [(await import('../onnx.js')).toOnnx(model)], overwrite);
  else if (out !== undefined) await model.save(out, { overwrite });
  const rows = scored === test ? 'held-out rows' : 'training rows';
  if (report !== undefined) await writeReport(model, scored, table, flags, { data: path, rows });
  const heading = `On ${scored === test ? formatCount(test.count) : 'the'} ${rows}`;
  const lines = alignColumns(Object.entries(scores).map(([name, value]) => [`  ${name}`, formatShort(value)]));
  const classes = stages.find((stage) => stage instanceof StringIndexerModel)?.labels;
  const legend = classes ? [`Classes, from 0: ${quoteAll(classes)}`] : [];
  const saved = [out, report].flatMap((file) => (file === undefined ? [] : `Wrote ${file}`));
  return {
    json: {
      estimator: flags.estimator,
      trainingRows: training.count,
      heldOutRows: test.count,
      [scored === test ? 'heldOut' : 'training']: scores,
      classes,
      fitInfo: model.fitInfo,
      model: out,
      report,
    },
    text: [splitAtPredictor(model).last.description(), ...legend, '', heading, lines, ...saved].join('\n'),
  };
}

export const train: Command<typeof flags> = {
  summary: 'Fit a model, and score it on held-out rows',
  takes: ['DATA...'],
  flags,

  moreFlags(given) {
    const name = given.get('estimator');
    if (name === undefined && given.has('help')) return { title: '', flags: {} };
    if (name === undefined) throw new UsageError(`give --estimator, one of ${ESTIMATORS.join(', ')}`);
    const inner = name === 'OneVsRest' && { classifier, ...paramFlags(given.get('classifier') ?? classifier.default) };
    return { title: `Parameters of ${name}`, flags: { ...inner, ...paramFlags(name) } };
  },

  async run(paths, flags, set) {
    await checkTargets(flags, set);
    return withDataRun('Reading', flags, async (run) => {
      const data = await openData(paths, flags, run);
      const estimator = configured(flags.estimator!, set);
      const wanted = (names: readonly string[]): string[] => columnsFor(names, formulaOf(flags), estimator);
      return withTable(data, wanted, run, (table) => trainOn(table, estimator, flags, paths[0]));
    });
  },
};
