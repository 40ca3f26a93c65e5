import { FileError } from '../core/errors.js';
import { checkSeed, param, type ParamTable } from '../core/param.js';
import { nodeModule } from '../core/platform.js';
import { progressBar } from '../core/progress.js';
import { BACKENDS } from '../core/run.js';
import { alignColumns, formatCount, formatShort, quoteAll } from '../core/text.js';
import { writeWhole } from '../core/write-file.js';
import { badCell, finiteNumbers } from '../columns/access.js';
import { cellAt, isMissing, rowsWhere } from '../columns/column.js';
import type { DataFrame } from '../data/frame.js';
import { CellError, countingRowsOf } from '../columns/row-origins.js';
import { Pipeline, type PipelineModel, splitAtPredictor } from '../pipeline/pipeline.js';
import { AFTSurvivalRegressionModel } from '../estimators/regression/aft-survival-regression.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { pointwiseLosses } from '../losses/pointwise.js';
import type { Summary } from '../summary/summary.js';
import { type Command, UsageError } from './arguments.js';
import { dataFlags, readData } from './data-file.js';
import { printWarning } from './output.js';
import { estimatorNamed, ESTIMATORS, pipelineFor } from './pipeline-for.js';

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
  threads: param.number({ default: undefined, min: 1, integer: true, doc: 'The most CPU threads.' }),
  quiet: param.boolean({ default: false, doc: 'Show no progress.' }),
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

function configured(name: string, set: Record<string, unknown>): ReturnType<typeof estimatorNamed> {
  const estimator = estimatorNamed(name);
  const own = Object.fromEntries(Object.entries(set).filter(([flag]) => estimator.hasParam(flag)));
  if (name === 'OneVsRest') own.classifier = configured((set.classifier as string) ?? classifier.default, set);
  return estimator.setAnyParams(own);
}

async function score(pipeline: PipelineModel, data: DataFrame): Promise<Record<string, number>> {
  const { before, last: model } = splitAtPredictor(pipeline);
  const frame = await before.transform(data);
  if (!(model instanceof AFTSurvivalRegressionModel))
    return (
      await (model as unknown as { evaluate(frame: DataFrame, options: object): Promise<Summary> }).evaluate(frame, {
        onWarning: printWarning,
      })
    ).figures;
  const output = await model.transform(frame);
  const [times, seen, predicted] = [model.getLabelCol(), model.getCensorCol(), model.getPredictionCol()].map((name) =>
    finiteNumbers(output, name),
  );
  const loss = (time: number, row: number): number =>
    pointwiseLosses.weibull({
      margin: Math.log(predicted[row]),
      label: Math.log(time),
      extra: seen[row],
      scalar: Math.log(model.scale),
    }).value;
  return { meanNegativeLogLikelihood: times.reduce((total, time, row) => total + loss(time, row), 0) / times.length };
}

/** Found out before the fit, so that its time is not lost. */
async function requireFree(path: string | undefined, overwrite: boolean, mayReplace: RegExp): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  if (path === undefined || !(await fs.stat(path).catch(() => undefined))) return;
  if (!overwrite) throw new FileError(`${path} already exists. Give --overwrite to replace it.`);
  if (!mayReplace.test(path))
    throw new FileError(`${path} is no HTML file, and --overwrite replaces nothing else with a report`);
}

/** An error about a missing value points to the file's first in that column, and to the flag for it. */
function withGapAdvice(error: unknown, all: DataFrame, columns: readonly string[]): unknown {
  if (!(error instanceof CellError)) return error;
  const suspects = all.data.has(error.column) ? [error.column] : columns;
  const name = suspects.find((own) => isMissing(all.require(own), error.row));
  if (name === undefined) return error;
  const column = all.require(name);
  const [row] = rowsWhere(column.length, (at) => isMissing(column, at));
  return badCell(name, row, cellAt(column, row), 'The value is missing. --dropNulls leaves such rows out.');
}

export const train: Command<typeof flags> = {
  summary: 'Fit a model, and score it on held-out rows',
  takes: ['DATA'],
  flags,

  moreFlags(given) {
    const name = given.get('estimator');
    if (name === undefined && given.has('help')) return { title: '', flags: {} };
    if (name === undefined) throw new UsageError(`give --estimator, one of ${ESTIMATORS.join(', ')}`);
    const inner = name === 'OneVsRest' && { classifier, ...paramFlags(given.get('classifier') ?? classifier.default) };
    return { title: `Parameters of ${name}`, flags: { ...inner, ...paramFlags(name) } };
  },

  async run([path], options, set) {
    const { out, holdout, seed, backend, threads, overwrite } = options;
    const { resolve } = await nodeModule('node:path');
    if (out && options.report && resolve(out) === resolve(options.report))
      throw new UsageError('--out and --report name the same file');
    const isOnnx = /\.onnx$/i.test(out ?? '');
    if (isOnnx && set.contributionsCol)
      throw new UsageError('ONNX cannot compute --contributionsCol. Leave it out, or save in our format.');
    await requireFree(out, overwrite, /./);
    await requireFree(options.report, overwrite, /\.html?$/i);
    const note = (text: string): unknown => options.quiet || process.stderr.write(`${text}\n`);
    const all = await readData(path, options);
    const { stages, columns } = await pipelineFor(
      all,
      options.formula ?? 'label ~ .',
      configured(options.estimator!, set),
      options.handleInvalid,
    );
    const frame = options.dropNulls ? all.dropNulls(columns) : all;
    if (frame.count() < all.count())
      process.stderr.write(`Left out ${formatCount(all.count() - frame.count())} rows with missing values\n`);

    const [training, test] = frame.randomSplit([1 - holdout, holdout], seed);
    note(`Training on ${formatCount(training.count())} rows, with ${formatCount(test.count())} held out`);
    const onRows = <T>(work: Promise<T>): Promise<T> =>
      countingRowsOf(all, work).catch((error) => Promise.reject(withGapAdvice(error, all, columns)));
    const onProgress = options.quiet ? undefined : progressBar();
    // They wait, so as not to break into the progress bar.
    const model = await onRows(
      new Pipeline({ stages }).fit(training, { backend, threads, onProgress, onWarning() {} }),
    );
    model.fitInfo.warnings.forEach(printWarning);
    const scored = test.count() > 0 ? test : training;
    const scores = await onRows(score(model, scored));

    if (isOnnx) await writeWhole(out!, [(await import('../onnx.js')).toOnnx(model)], overwrite);
    else if (out !== undefined) await model.save(out, { overwrite });
    if (options.report !== undefined) {
      const page = await (
        await import('../plot.js')
      ).report(model, scored, {
        title: `${options.estimator} on ${path.replace(/^.*[\\/]/, '')}`,
        rows: scored === test ? 'held-out rows' : 'training rows',
      });
      await writeWhole(options.report, [new TextEncoder().encode(page)], overwrite);
    }
    const heading = scored === test ? `On ${formatCount(test.count())} held-out rows` : 'On the training rows';
    const table = alignColumns(Object.entries(scores).map(([name, value]) => [`  ${name}`, formatShort(value)]));
    const classes = stages.find((stage) => stage instanceof StringIndexerModel)?.labels;
    const legend = classes ? [`Classes, from 0: ${quoteAll(classes)}`] : [];
    const saved = [out, options.report].flatMap((file) => (file === undefined ? [] : `Wrote ${file}`));
    return {
      json: {
        estimator: options.estimator,
        trainingRows: training.count(),
        heldOutRows: test.count(),
        [scored === test ? 'heldOut' : 'training']: scores,
        classes,
        fitInfo: model.fitInfo,
        model: out,
        report: options.report,
      },
      text: [splitAtPredictor(model).last.description(), ...legend, '', heading, table, ...saved].join('\n'),
    };
  },
};
