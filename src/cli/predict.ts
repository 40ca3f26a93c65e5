import type { InputType } from '../columns/conform.js';
import { ModelFormatError } from '../core/errors.js';
import { param } from '../core/param.js';
import { Run } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { findFiles } from '../data/io/find-files.js';
import { columnPairs } from '../definitions/features/columns.js';
import type { FormulaState } from '../definitions/features/formula-terms.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import { RFormulaModel } from '../features/r-formula.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { checkColumns } from '../framework/built-in.js';
import { Transformer } from '../framework/stage.js';
import { appliedStages, inputsOf } from '../pipeline/pipeline.js';
import { type Command, UsageError } from './arguments.js';
import { dataFlags, openData, type Rows, withDataRun } from './data-file.js';
import { type Expected, formatOf, FROM_ZERO } from './formats.js';
import { openSaved } from './open-model.js';
import { requireFree, requireOtherThan, standardOutput } from './output.js';
import { type OutputFormat, writePredictions } from './write-predictions.js';

const flags = {
  keep: param.strings({ default: [], doc: 'Columns to print before the predictions, such as an id.' }),
  out: param.string({
    default: undefined,
    doc: 'The file to write them in: CSV, or by its extension JSON, Parquet or Arrow. It is whole or not there.',
  }),
  overwrite: param.boolean({ default: false, doc: 'Replace an earlier file.' }),
  ...dataFlags,
};

function labelsOf(stages: readonly Transformer[], predictor: AnyPredictionModel | undefined): string[] {
  const { labelCol, censorCol, weightCol } = predictor?.anyParams ?? {};
  const sources = stages.flatMap((stage) => {
    if (stage instanceof RFormulaModel) return [stage.state.label, stage.state.event];
    return stage instanceof StringIndexerModel && stage.getOutputCol() === labelCol ? stage.getInputCol() : [];
  });
  const read = stages.flatMap((stage) => {
    const { inputCol, inputCols = [], outputCol } = stage.anyParams;
    return stage instanceof RFormulaModel
      ? stage.state.terms.flat()
      : outputCol === labelCol
        ? []
        : [inputCol, ...inputCols];
  });
  return [...sources, labelCol, censorCol, weightCol].filter((name): name is string => !!name && !read.includes(name));
}

/** A model from Spark has no `inputs`, but a category that is no number tells as much. */
function textsOf(stages: readonly Transformer[], inputs: readonly InputType[]): string[] {
  if (inputs.length > 0) return inputs.filter(({ type }) => type === 'string').map(({ name }) => name);
  const categories = stages.flatMap((stage): FormulaState['categories'] => {
    if (stage instanceof RFormulaModel) return stage.state.categories;
    if (!(stage instanceof StringIndexerModel)) return [];
    return columnPairs(stage.paramValues).map(({ input }, i) => [input, stage.state.labelsArray[i]]);
  });
  return categories
    .filter(([, own]) => own.some((label) => !/^(-?([1-9]\d*|0)(\.\d+(E.+)?)?|NaN|true|false)$/.test(label)))
    .map(([name]) => name);
}

/** How a model's predictions are made from a file. */
class Predicting {
  private readonly stages: Transformer[];
  private readonly predictor: AnyPredictionModel | undefined;
  /** They may be unknown yet, and an indexer or a formula would stumble over that. */
  private readonly labels: string[];

  constructor(
    private readonly model: Transformer,
    private readonly keep: readonly string[],
  ) {
    this.stages = appliedStages(model);
    this.predictor = this.stages.findLast((stage) => stage instanceof PredictionModel) as
      AnyPredictionModel | undefined;
    this.labels = labelsOf(this.stages, this.predictor);
  }

  get expected(): Expected {
    const { stages, predictor, labels } = this;
    const inputs = inputsOf(this.model).filter(({ name }) => !labels.includes(name));
    const unread = inputs.length > 0 ? this.keep.filter((name) => !inputs.some((own) => own.name === name)) : [];
    return {
      numFeatures:
        inputs.find(({ size }) => size)?.size ?? (predictor === stages[0] ? predictor.numFeatures : undefined),
      zeroBased: predictor?.state.features?.some(({ name }) => name.endsWith(FROM_ZERO)),
      texts: [...textsOf(stages, inputs).filter((name) => !labels.includes(name)), ...unread],
      dialect: inputs.find(({ dialect }) => dialect)?.dialect,
    };
  }

  /** Those of a file's columns that are worth parsing. */
  columnsIn(sample: DataFrame): Set<string> {
    const features = sample.drop(this.labels);
    const plan = checkColumns(this.model, features, new Run('predict', { onWarning() {} }));
    return new Set([...features.columns.filter((name) => plan.reads(name)), ...this.keep]);
  }

  /** The kept columns, and the model's outputs. */
  async outputsFor(input: DataFrame, run: Run): Promise<DataFrame> {
    const { predictor } = this;
    const keep = input.count() > 0 ? this.keep : [];
    // Under other names, the kept columns pass through every stage untouched.
    const features = input.drop(this.labels).append(keep.map((name, i) => [`\0${i}`, input.require(name)]));
    const output = await this.model.transform(features, run.options);
    const own = Object.keys(predictor?.predictor.outputs ?? {}).map((name) => predictor!.columnName(name));
    const first = output.columns.findIndex((name) => (predictor ? own.includes(name) : !features.data.has(name)));
    const kept = keep.map((name, i) => [name, output.require(`\0${i}`)] as const);
    return output.withData([...kept, ...[...output.data].slice(first)]);
  }
}

function outputFormat(out: string | undefined, json: boolean): OutputFormat {
  if (/\.(jsonl|ndjson)(\.gz)?$/i.test(out ?? '')) return 'jsonl';
  const named = formatOf(out ?? '');
  if (named === 'libsvm') throw new UsageError('--out writes CSV, JSON, Parquet or Arrow, and not LIBSVM');
  if (json && named && named !== 'json') throw new UsageError(`--json asks for JSON, but --out names ${named}`);
  return named ?? (json ? 'json' : 'csv');
}

export const predict: Command<typeof flags> = {
  summary: "Print a model's predictions for each row, as CSV",
  takes: ['MODEL', 'DATA...'],
  flags,

  async run([modelPath, ...paths], options) {
    const { out, overwrite } = options;
    const format = outputFormat(out, options.json);
    if (await requireFree(out, overwrite))
      await requireOtherThan(out!, [modelPath, ...(await findFiles(paths)).map(String)]);
    const model = await openSaved(modelPath);
    if (!(model instanceof Transformer)) throw new ModelFormatError(`${modelPath} holds no fitted model`);
    const predicting = new Predicting(model, options.keep);
    // A bar would break into the rows.
    const quiet = options.quiet || (out === undefined && process.stdout.isTTY);
    await withDataRun('Predicting', { ...options, quiet }, async (run) => {
      const write = (rows: Rows): Promise<void> =>
        writePredictions(rows, out ?? standardOutput(), format, overwrite, run);
      const outputsFor = (input: DataFrame): Promise<DataFrame> => predicting.outputsFor(input, run);
      const data = await openData(paths, options, run, predicting.expected);
      if (data instanceof DataFrame) return write(await outputsFor(data));
      return data.peek(run, (sample, scan) => {
        const columns = predicting.columnsIn(sample);
        return write(
          scan.derive(
            () => outputsFor,
            () => columns,
          ),
        );
      });
    });
    return undefined;
  },
};
