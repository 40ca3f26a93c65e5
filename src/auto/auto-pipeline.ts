import { noColumn, requireRows } from '../columns/access.js';
import { pick, rowsWhere } from '../columns/column.js';
import { DataError } from '../core/errors.js';
import { checkChoice, checkKeys, checkList, checkString, invalid } from '../core/param.js';
import { Run, type RunOptions } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import { OUTPUT_COLUMNS } from '../estimators/prediction-estimator.js';
import { extraInputs } from '../estimators/wrappers.js';
import { NumberParser } from '../features/number-parser.js';
import { StringIndexer } from '../features/string-indexer.js';
import { IndexToString } from '../features/transformers.js';
import { blaming, onFrame } from '../framework/built-in.js';
import type { Estimator, Transformer } from '../framework/stage.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { PipelineStage } from '../pipeline/stages.js';
import { type AnyEstimator, checkEstimator, estimatorFor, isBinomialGlm, needsOf, suit, taskOf } from './estimator.js';
import { FeatureStages, type Namer } from './feature-stages.js';
import { type Label, labelOf } from './label.js';
import { Predictability } from './leaks.js';
import { type ColumnRole, ROLES, TableReport, type Task } from './report.js';
import { type Choice, type Feature, featureOf } from './roles.js';
import { type Sample, sampleOf } from './sample.js';

export interface AutoPipelineOptions extends Omit<RunOptions, 'backend'> {
  /** The column to predict. */
  readonly label: string;
  /** A classifier or a regressor, of which the pipeline gets a copy. Boosted trees by default. */
  readonly estimator?: Estimator<Transformer>;
  /** By default the estimator's, or else what the label's values suggest. */
  readonly task?: Task;
  /** The columns to leave out. */
  readonly exclude?: readonly string[];
  /** What to take some columns for, in place of what their cells suggest. */
  readonly roles?: Readonly<Record<string, ColumnRole>>;
}

interface Request {
  readonly label: string;
  readonly estimator?: AnyEstimator;
  readonly task?: Task;
  /** The columns whose role is settled. */
  readonly settled: ReadonlyMap<string, Choice>;
}

const OWN_OPTIONS = ['label', 'estimator', 'task', 'exclude', 'roles'];
const RUN_OPTIONS = ['threads', 'memory', 'signal', 'onProgress', 'onWarning'];
const SHOWN_REASONS = 5;

function checkRequest(options: AutoPipelineOptions): Request {
  if (typeof options !== 'object') throw invalid('the options', "an object such as { label: 'price' }", options);
  checkKeys(options, [...OWN_OPTIONS, ...RUN_OPTIONS]);
  const { exclude = [], roles = {} } = options;
  if (typeof roles !== 'object' || roles === null || Symbol.iterator in roles)
    throw invalid('roles', "an object such as { zip: 'category' }", roles);
  const label = checkString(options.label, 'label');
  const estimator = options.estimator === undefined ? undefined : checkEstimator(options.estimator);
  const settled = new Map<string, Choice>();
  for (const [name, role] of Object.entries(roles))
    settled.set(name, { role: checkChoice(role, `roles.${name}`, ROLES), reason: 'That role was given.' });
  for (const name of checkList(exclude, 'exclude', checkString))
    settled.set(name, { role: 'unused', reason: 'It was excluded.' });
  for (const [name, param] of estimator ? extraInputs(estimator) : [])
    settled.set(name, { role: 'unused', reason: `It is the estimator's ${param}.` });
  const task =
    options.task === undefined
      ? undefined
      : checkChoice(options.task, 'task', ['classification', 'regression'] as const);
  return { label, estimator, task, settled };
}

function namer(frame: DataFrame): Namer {
  const taken = new Set(frame.columns);
  return (name) => {
    while (taken.has(name)) name += '_';
    return (taken.add(name), name);
  };
}

/** Warns of a column that tells the label, and leaves out one that only counts the rows. */
function judged(feature: Feature, predictability: Predictability, label: string, run: Run): Feature {
  const { name, role, numbers, dates, levels, warning, mayCountRows } = feature;
  if (warning) run.warn(warning);
  if (role === 'unused' || !levels) return feature;
  // No two texts need be alike, so only their gaps are compared.
  const own = role === 'text' ? levels.keys.map((key) => Number(Number.isNaN(key))) : levels.keys;
  const keys = role === 'number' ? numbers!.values : role === 'date' ? dates!.times : own;
  if (role === 'number' && numbers!.verdict?.doubt)
    run.warn(`${numbers!.verdict.doubt} Give the reader decimal to settle it.`);
  const score = predictability.of(keys);
  if (mayCountRows && !predictability.isRelated(score))
    return {
      ...feature,
      role: 'unused',
      reason: 'It is an identifier: it numbers the rows, and says nothing of the label.',
    };
  if (predictability.isGiveaway(score))
    run.warn(
      `Column ${quote(name)} gives the label away: it alone predicts ${quote(label)} almost perfectly${mayCountRows ? ', perhaps because the rows are sorted' : ''}. Leave it out unless it will be known when a prediction is needed.`,
    );
  return feature;
}

/** By the rows that have a label, since a fit sees no others. */
async function readFeatures(
  { frame: all, numRows }: Sample,
  label: Label,
  { settled }: Request,
  run: Run,
): Promise<Feature[]> {
  const labelled = rowsWhere(all.count(), (row) => !Number.isNaN(label.values[row]));
  const frame = labelled.length < all.count() ? all.take(labelled) : all;
  const predictability = new Predictability(pick(label.values, labelled), label.task);
  const features: Feature[] = [];
  for (const [name, column] of frame.data) {
    if (name === label.name) continue;
    features.push(
      judged(await run.finish(featureOf(name, column, numRows, settled.get(name))), predictability, label.name, run),
    );
    await run.pause();
  }
  if (features.some(({ role }) => role !== 'unused')) return features;
  const reasons = features.slice(0, SHOWN_REASONS).map(({ name, reason }) => ` ${quote(name)}: ${reason}`);
  throw new DataError(`the table has no column to predict ${quote(label.name)} from.${reasons.join('')}`);
}

/** A clean quantity needs none. */
function labelStage(
  { name, classes, type, numbers }: Label,
  free: Namer,
  hasGaps: boolean,
): StringIndexer | NumberParser | undefined {
  if (!classes && type !== 'string' && !hasGaps) return undefined;
  const columns = { inputCol: name, outputCol: free('label'), isLabel: true };
  return classes
    ? new StringIndexer(columns)
    : new NumberParser({ ...columns, decimal: numbers!.verdict?.format.decimal });
}

/** Moves the estimator's outputs out of the way of the table's columns. */
function nameOutputs(estimator: AnyEstimator, free: Namer, run: Run): void {
  for (const param of Object.keys(OUTPUT_COLUMNS)) {
    const name = estimator.anyParams[param] as string | undefined;
    if (name) estimator.setAnyParams({ [param]: outputName(name, free, run) });
  }
}

function outputName(name: string, free: Namer, run: Run): string {
  const own = free(name);
  if (own !== name) run.warn(`The table has a column ${quote(name)}, so the model's output is named ${quote(own)}.`);
  return own;
}

async function readLabel(frame: DataFrame, { label, estimator, task }: Request, run: Run): Promise<Label> {
  const column = frame.require(label);
  const wanted = taskOf(estimator, task);
  const hasOutcomes = estimator && isBinomialGlm(estimator) && column.type === 'string';
  const own = await run.finish(labelOf(label, column, hasOutcomes ? { ...wanted!, task: 'classification' } : wanted));
  const { numInvalid = 0, firstInvalid, verdict } = own.numbers ?? {};
  if (own.warning) run.warn(own.warning);
  if (verdict?.doubt) run.warn(`${verdict.doubt} Give the reader decimal to settle it.`);
  if (numInvalid > 0)
    run.warn(`The label ${quote(label)} has cells such as ${quote(firstInvalid)}, which count as missing.`);
  return own;
}

async function design(
  rows: DataFrame | Scan,
  request: Request,
  run: Run,
): Promise<{ stages: PipelineStage[]; report: TableReport }> {
  const sample = await sampleOf(rows, request.label, run);
  const { frame, numRows, lacksLabels } = sample;
  requireRows(frame);
  for (const name of request.settled.keys()) if (!frame.data.has(name)) throw noColumn(name, frame.columns);
  const label = await readLabel(frame, request, run);
  const features = await readFeatures(sample, label, request, run);

  const [free, estimator] = [namer(frame), estimatorFor(request.estimator, label)];
  nameOutputs(estimator, free, run);
  const namesClasses = label.classes !== undefined && !isBinomialGlm(estimator);
  const predictionCol = estimator.anyParams.predictionCol!;
  const outputCol = namesClasses && predictionCol ? outputName('predictedLabel', free, run) : predictionCol;
  const labeller = labelStage(label, free, lacksLabels);
  const [labelCol, featuresCol] = [labeller?.getOutputCol() ?? label.name, free('features')];
  estimator.setAnyParams({ labelCol, featuresCol });

  const targetType = !label.classes ? 'continuous' : label.classes.length === 2 && 'binary';
  const builder = new FeatureStages(
    needsOf(estimator, numRows),
    free,
    targetType ? { labelCol, targetType } : undefined,
  );
  const columns = features.map((feature) => {
    const { name, role, reason, possibleRoles } = feature;
    return { name, role, reason, treatment: builder.add(feature), possibleRoles };
  });
  const used = columns.filter(({ role }) => role !== 'unused');
  if (estimator.hasParam('isotonic') && used.length > 1)
    run.warn(
      `Isotonic regression takes one feature, here from ${quote(used[0].name)} unless featureIndex is set. Exclude the other columns.`,
    );
  const settings = suit(estimator, label, {
    numRows,
    mayBeCollinear: builder.hasIndicators || numRows < 10 * used.length,
  });
  const naming = { inputCol: predictionCol, outputCol, outputType: label.type === 'string' ? undefined : label.type };
  const { name, reason, classes, possibleTasks } = label;
  return {
    stages: [
      ...(labeller ? [labeller] : []),
      ...builder.stages(featuresCol),
      estimator as Estimator,
      ...(outputCol === predictionCol ? [] : [new IndexToString(naming)]),
    ],
    report: new TableReport({
      task: namesClasses ? 'classification' : 'regression',
      label: { name, reason, classes, possibleTasks },
      columns,
      estimator: estimator.typeName,
      settings,
      outputCol,
      numRows,
      numSampled: frame.count(),
      warnings: run.warnings,
    }),
  };
}

/**
 * An unfitted pipeline for a raw table. Its `report` says what is done with each column, and why.
 *
 * @example
 * const pipeline = await autoPipeline(flights, { label: 'late' });
 * console.log(pipeline.report);
 * const model = await pipeline.fit(flights);
 */
export function autoPipeline(
  input: FrameInput | Scan,
  options: AutoPipelineOptions,
): Promise<Pipeline & { readonly report: TableReport }> {
  return blaming('autoPipeline', async () => {
    const request = checkRequest(options ?? {});
    const run = new Run(
      'autoPipeline',
      Object.fromEntries(Object.entries(options).filter(([name]) => RUN_OPTIONS.includes(name))),
    );
    const { stages, report } = await (input instanceof Scan
      ? design(input, request, run)
      : onFrame(input, run, (frame) => design(frame, request, run)));
    function toString(this: Pipeline): string {
      const own = this.getStages();
      const isAsMade = own.length === stages.length && own.every(({ uid }, i) => uid === stages[i].uid);
      return [
        `Pipeline: uid=${this.uid}, ${own.length} stages`,
        ...own.map((stage) => `  ${stage}`),
        ...(isAsMade ? [report] : []),
      ].join('\n');
    }
    return Object.assign(new Pipeline({ parseText: true }).setStages(stages as readonly PipelineStage[]), {
      report,
      toString,
    });
  });
}
