// Any stage's output columns.
import { ModelFormatError } from '../core/errors.js';
import type { FeatureType, ModelType } from '../definitions/all.js';
import { type ModelOperation, predicts } from '../definitions/models/define-model.js';
import { asFitted } from '../formats/built-in-stages.js';
import type { Fitted } from '../formats/fitted-stage.js';
import { paramsOf, type SavedStage } from '../formats/saved-stage.js';
import { type Columns, inexpressibleOutput, type Outputs } from './columns.js';
import { FEATURE_OUTPUTS } from './features.js';
import { modelOutputs } from './models.js';

function featuresOf(columns: Columns, stage: Fitted<ModelType>): string {
  const [{ graph }, { featuresCol }] = [columns, stage.params];
  let x: string;
  if (stage.type === 'IsotonicRegressionModel') {
    const { tensor, width } = columns.get(featuresCol, stage.state.vectorSize ?? 1);
    x = width > 1 ? graph.column(tensor, stage.params.featureIndex) : tensor;
  } else {
    x = columns.ofWidth(featuresCol, stage.state.numFeatures);
  }
  columns.refuseWhere(graph.op('IsInf', [x]));
  if (!stage.predictor!.domain?.accepts(NaN)) columns.refuseWhere(graph.op('IsNaN', [x]));
  return x;
}

function predictionOutputs(
  stage: Fitted<ModelType>,
  { outputs, classNames }: ModelOperation,
  columns: Columns,
): Outputs {
  if (paramsOf(stage.saved).contributionsCol)
    throw new ModelFormatError(`ONNX cannot compute the contributionsCol of a ${stage.type}. Set it to '' first.`, {
      option: 'contributionsCol',
    });
  let tensors: Record<string, string> | undefined;
  const build = (): Record<string, string> => (tensors ??= modelOutputs(stage, featuresOf(columns, stage), columns));
  return outputs.map(({ param, name, width }) => [
    name,
    {
      make: () => ({ tensor: build()[param], width: width ?? 1, isVector: width !== undefined }),
      categories: param === 'predictionCol' ? classNames : undefined,
    },
  ]);
}

function featureOutputs<Type extends FeatureType>(stage: Fitted<Type>, columns: Columns): Outputs {
  return FEATURE_OUTPUTS[stage.type](stage, columns);
}

export interface DefinedColumns {
  readonly names: readonly string[];
  readonly isPrediction: boolean;
}

/** Tells `columns` how to make the stage's outputs. */
export function defineColumns(columns: Columns, saved: SavedStage): DefinedColumns {
  const stage = asFitted(saved);
  if (!stage && !saved.own)
    throw new ModelFormatError(`a ${saved.type} cannot be exported to ONNX. Fit it, and export its model.`);
  const [operation, types] = [stage?.operation, new Map(saved.own?.outputs)];
  const isPrediction = operation !== undefined && predicts(operation);
  const outputs = !stage
    ? [...types].map(([name, type]) => inexpressibleOutput(saved.type, name, 'it is JavaScript of your own', { type }))
    : isPrediction
      ? predictionOutputs(stage as Fitted<ModelType>, operation, columns)
      : featureOutputs(stage as Fitted<FeatureType>, columns);
  const named = outputs.filter(([name]) => name);
  for (const [name, output] of named) {
    columns.define(name, output);
    if (operation) columns.descriptions.define(name, operation);
  }
  return { names: named.map(([name]) => name), isPrediction };
}
