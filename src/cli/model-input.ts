// What a saved model knows of the files that it is given.
import type { InputType } from '../columns/conform.js';
import { Run } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { columnPairs } from '../definitions/features/columns.js';
import { type FormulaState, termColumns } from '../definitions/features/formula-terms.js';
import { OUTPUT_COLUMNS } from '../estimators/prediction-estimator.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import { RFormulaModel } from '../features/r-formula.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { VectorAssembler } from '../features/transformers.js';
import { checkColumns } from '../framework/built-in.js';
import type { Transformer } from '../framework/stage.js';
import { labelPairs } from '../pipeline/labelled-rows.js';
import { appliedStages, inputsOf } from '../pipeline/pipeline.js';
import { type Expected, FROM_ZERO } from './formats.js';
import { withGapMarks } from './gap-marks.js';

function labelsOf(stages: readonly Transformer[], predictor: AnyPredictionModel | undefined): string[] {
  const { labelCol, censorCol, weightCol } = predictor?.anyParams ?? {};
  const sources = stages.flatMap((stage) => {
    if (stage instanceof RFormulaModel) return [stage.state.label, stage.state.event];
    return stage instanceof StringIndexerModel && stage.getOutputCol() === labelCol ? stage.getInputCol() : [];
  });
  const read = stages.flatMap((stage) => {
    const { inputCol, inputCols = [], outputCol } = stage.anyParams;
    return stage instanceof RFormulaModel
      ? termColumns(stage.state)
      : outputCol === labelCol
        ? []
        : [inputCol, ...inputCols];
  });
  const marked = labelPairs(stages).map(({ input }) => input);
  return [...sources, ...marked, labelCol, censorCol, weightCol].filter(
    (name): name is string => !!name && !read.includes(name),
  );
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

export class ModelInput {
  readonly predictor: AnyPredictionModel | undefined;
  /** As a pipeline from `autoPipeline` is: it takes gaps, and knows which columns it reads. */
  readonly isForRawTables: boolean;
  private readonly stages: Transformer[];
  /** They may be unknown yet, and an indexer or a formula would stumble over that. */
  private readonly labels: string[];
  /** The training's other columns. A model from Spark has none. */
  private readonly inputs: InputType[];
  private readonly read: ReadonlySet<string>;

  /** `keep` are the columns that are wanted as the file has them. */
  constructor(
    readonly model: Transformer,
    readonly keep: readonly string[] = [],
  ) {
    this.stages = appliedStages(model);
    this.predictor = this.stages.findLast((stage) => stage instanceof PredictionModel) as
      AnyPredictionModel | undefined;
    this.labels = labelsOf(this.stages, this.predictor);
    this.inputs = inputsOf(model).filter(({ name }) => !this.labels.includes(name));
    this.read = new Set(this.inputs.map(({ name }) => name));
    this.isForRawTables =
      this.inputs.length > 0 &&
      !this.stages.some((stage) => stage instanceof RFormulaModel) &&
      this.stages.some((stage) => stage instanceof VectorAssembler && stage.getHandleInvalid() === 'keep');
  }

  get expected(): Expected {
    const { stages, predictor, labels, inputs } = this;
    const unread = inputs.length > 0 ? this.keep.filter((name) => !this.read.has(name)) : [];
    return {
      numFeatures:
        inputs.find(({ size }) => size)?.size ?? (predictor === stages[0] ? predictor.numFeatures : undefined),
      zeroBased: predictor?.state.features?.some(({ name }) => name.endsWith(FROM_ZERO)),
      texts: [...textsOf(stages, inputs).filter((name) => !labels.includes(name)), ...unread],
      dialect: inputs.find(({ dialect }) => dialect)?.dialect,
      takesGapMarks: this.isForRawTables ? () => true : undefined,
    };
  }

  /** The rows as the model takes them, without their labels. */
  featuresIn(rows: DataFrame): DataFrame {
    if (!this.isForRawTables) return rows.drop(this.labels);
    // Another column might have the name of an output. If one is lacking, they stay for the error to suggest.
    const isComplete = this.inputs.every(({ name }) => rows.data.has(name));
    const unread = isComplete ? rows.columns.filter((name) => !this.read.has(name)) : this.labels;
    return withGapMarks(rows.drop(unread), this.inputs);
  }

  /** Whether a stage writes a column of this name. */
  makes(column: string): boolean {
    return this.stages.some(
      ({ anyParams: { outputCol, outputCols } }) => outputCol === column || outputCols?.includes(column),
    );
  }

  /** Without the columns that have the name of a prediction, as in a file of earlier predictions. */
  withoutOutputs(rows: DataFrame): DataFrame {
    const { predictor, stages } = this;
    const outputs = Object.keys(OUTPUT_COLUMNS).map((param) => predictor?.columnName(param) ?? '');
    const later = stages.slice(stages.indexOf(predictor!) + 1).map(({ anyParams }) => anyParams.outputCol ?? '');
    return rows.drop([...outputs, ...later].filter(Boolean));
  }

  /** Those of a file's columns that are worth parsing. */
  columnsIn(sample: DataFrame): Set<string> {
    const features = this.featuresIn(sample.slice(0, this.isForRawTables ? 0 : sample.count()));
    const plan = checkColumns(this.model, features, new Run('predict', { onWarning() {} }));
    return new Set([...features.columns.filter((name) => plan.reads(name)), ...this.keep]);
  }
}
