// A model's label as a file has it, before any stage has numbered or parsed it.
import type { ColumnType, Dialect } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import type { AmountFormat } from '../columns/parse-amount.js';
import { formatDouble } from '../core/text.js';
import { columnPairs } from '../definitions/features/columns.js';
import { labelValue, type LabelType } from '../definitions/features/index-to-string.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import { NumberParserModel } from '../features/number-parser.js';
import { RFormulaModel } from '../features/r-formula.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import type { Transformer } from '../framework/stage.js';
import { appliedStages, inputsOf } from '../pipeline/pipeline.js';

export type LabelValue = ReturnType<typeof labelValue>;

export interface ModelLabel {
  readonly name: string;
  /** In training. A model from Spark does not tell. */
  readonly type?: ColumnType;
  readonly dialect?: Dialect;
  /** The classes as a stage has them, if one numbers them. */
  readonly categories?: readonly string[];
  /** If a stage reads the label from text such as "$1,200". */
  readonly format?: AmountFormat;
  /** The classes as the user wrote them, in the order of the probabilities. */
  readonly values?: readonly LabelValue[];
  /** Of a survival model: the column that says whether the event was seen. */
  readonly event?: string;
}

/** What the stage makes the column `output` of, if it makes it. */
function sourceIn(stage: Transformer, output: string): Omit<ModelLabel, 'type'> | undefined {
  if (stage instanceof RFormulaModel) {
    const { label: name, labelCategories: categories, event } = stage.state;
    return name !== undefined && stage.getLabelCol() === output ? { name, categories, event } : undefined;
  }
  if (!(stage instanceof StringIndexerModel || stage instanceof NumberParserModel)) return undefined;
  const pairs = columnPairs(stage.anyParams);
  const i = pairs.findIndex((pair) => pair.output === output);
  if (i < 0) return undefined;
  return stage instanceof NumberParserModel
    ? { name: pairs[i].input, format: stage.state.formats[i] }
    : { name: pairs[i].input, categories: stage.state.labelsArray[i] };
}

/** An indexer spells the float 1 as "1.0". Without a type, texts that are all spelt so were floats. */
function valuesOf(texts: readonly string[], type: ColumnType | undefined): LabelValue[] {
  const isFloat = (text: string): boolean => formatDouble(Number(text)) === text;
  if (type === undefined) return texts.every(isFloat) ? texts.map(Number) : [...texts];
  if (type === 'string') return [...texts];
  // A scan's first rows may have had only integers.
  return texts.map((text) => labelValue(text, type === 'integer' ? 'double' : (type as LabelType)));
}

/** The label that the `stages` give an estimator as `labelCol`. `inputs` are the columns that they were trained on. */
export function labelBehind(
  stages: readonly Transformer[],
  labelCol: string,
  inputs: readonly InputType[],
): ModelLabel {
  const source = stages.map((stage) => sourceIn(stage, labelCol)).findLast(Boolean) ?? { name: labelCol };
  const { type, dialect } = inputs.find(({ name }) => name === source.name) ?? {};
  return { ...source, type, dialect, values: source.categories && valuesOf(source.categories, type) };
}

/** `undefined` if no stage predicts. */
export function labelOfModel(model: Transformer): ModelLabel | undefined {
  const stages = appliedStages(model);
  const index = stages.findLastIndex((stage) => stage instanceof PredictionModel);
  if (index < 0) return undefined;
  const last = stages[index] as AnyPredictionModel<{ classNames?: readonly string[] }>;
  const label = labelBehind(stages.slice(0, index), last.columnName('labelCol'), inputsOf(model));
  const numClasses = last.predictor.outputs.rawPredictionCol?.width;
  if (numClasses === undefined) return { ...label, event: label.event ?? (last.columnName('censorCol') || undefined) };
  const numbered = Array.from({ length: numClasses }, (_, i) => (label.type === 'boolean' ? i === 1 : i));
  const { classNames } = last.state;
  return { ...label, values: label.values ?? (classNames ? valuesOf(classNames, undefined) : numbered) };
}
