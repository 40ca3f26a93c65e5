// What all models that predict have in common: features in, and the outputs of a `Predictor` out.
import { finiteNumbers, namingFeature, type Table, vectorsOfWidth } from '../../columns/access.js';
import { numericColumn, type VectorColumn, vectorColumn } from '../../columns/column.js';
import { UnavailableError } from '../../core/errors.js';
import type { ParamTable, Values } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { sum } from '../../linalg/arrays.js';
import type { FeatureGroup } from '../../linalg/feature-groups.js';
import { asColumn, perRowAndValue } from '../../linalg/row-jobs.js';
import { denseRows, type Rows, singleRow } from '../../linalg/rows.js';
import { toVector, type VectorLike } from '../../linalg/vector.js';
import {
  allOutputs,
  MAX_WEIGHTS,
  type Predictor,
  type PredictorState,
  requireUsableRow,
} from '../../predictors/predictor.js';
import type { Block, Operation, StageDefinition } from '../definition.js';
import { groups, isTexts, optional, type Shape, whole } from '../shape.js';
import {
  contributing,
  contributionRows,
  type Explaining,
  type ExplainOptions,
  explainRow,
  type Explanation,
} from './explanation.js';
import { predicting } from './predicting.js';

/** Writing one output value, which may take an exponential, in multiply-adds. */
const OUTPUT_WORK = 10;
const CONTRIBUTIONS = 'contributions';

export interface ModelOperation extends Operation {
  readonly predictor: Predictor;
  readonly featuresCol: string;
  /** The wanted outputs: the parameter that names each, its column, and the size of a vector. */
  readonly outputs: readonly { readonly param: string; readonly name: string; readonly width?: number }[];
  /** For a classifier, what its predictions stand for. */
  readonly classNames?: readonly string[];
  readFeatures(block: Table): VectorColumn;
  /** `scores` are those of all rows, if they were computed elsewhere. */
  apply(block: Block, scores?: Float64Array): Steps<void>;
  explain(features: VectorLike, options?: ExplainOptions): Explanation;
}

export interface ModelDefinition<Type extends string, Params extends ParamTable, State> extends StageDefinition<
  Type,
  Params,
  State
> {
  prepare(params: Values<Params>, state: State): ModelOperation;
}

export interface ModelDeclaration<Type extends string, Params extends ParamTable, State> {
  readonly type: Type;
  /** Those that a prediction reads. The model's class has its estimator's too. */
  readonly params: Params;
  check(state: State): string | undefined;
  predictor(state: NoInfer<State>, params: Values<Params>): Predictor;
  explaining?(state: NoInfer<State>): Explaining;
  /** For a model of one feature, which may be a plain number or lie within a vector. */
  pickFeature?(block: Table, params: Values<Params>, state: State): Float64Array;
}

export const INPUT_SHAPE: Shape<PredictorState> = {
  numFeatures: whole(1, MAX_WEIGHTS),
  features: groups((state) => state.numFeatures),
  classNames: optional(isTexts),
};

/** From the training column's metadata, or else the column's name with a number. */
export function featureGroupsOf(
  { features, numFeatures }: PredictorState,
  featuresCol: string,
): readonly FeatureGroup[] {
  return features ?? [{ name: featuresCol, size: numFeatures }];
}

export function checkedRow(predictor: Predictor, features: VectorLike): Rows {
  const row = singleRow(toVector(features, 'features'));
  requireUsableRow(predictor, row);
  return row;
}

export const predicts = (operation: Operation): operation is ModelOperation => 'predictor' in operation;

/** Copies of a model share its state, and so the explainer. */
const explainers = new WeakMap<PredictorState, Explaining>();

function prepareModel<Params extends ParamTable, State extends PredictorState>(
  model: ModelDeclaration<string, Params, State>,
  params: Values<Params>,
  state: State,
): ModelOperation {
  const predictor = model.predictor(state, params);
  const names = params as Readonly<Record<string, string | undefined>>;
  const { featuresCol = '', offsetCol, contributionsCol } = names;
  const outputs = Object.entries(allOutputs(predictor)).flatMap(([param, { width }]) =>
    names[param] ? [{ param, name: names[param], width }] : [],
  );
  const { numScores, valueWork = numScores, rowWork = 0 } = predictor;
  const written = sum(outputs.map(({ width = 1 }) => width));
  const groups = featureGroupsOf(state, featuresCol);
  const classNames = predictor.outputs.rawPredictionCol && state.classNames;

  function explaining(): Explaining {
    if (!model.explaining) throw new UnavailableError('only tree models and linear ones explain their predictions');
    if (!explainers.has(state)) explainers.set(state, model.explaining(state));
    return explainers.get(state)!;
  }

  const readFeatures = (block: Table): VectorColumn =>
    model.pickFeature
      ? vectorColumn(asColumn(model.pickFeature(block, params, state)))
      : vectorsOfWidth(block, featuresCol, state.numFeatures);

  return {
    predictor,
    featuresCol,
    outputs,
    classNames,
    readFeatures,

    plan(plan) {
      plan.need(featuresCol, model.pickFeature ? 'numbers or vectors' : 'vectors of one size');
      if (offsetCol) plan.need(offsetCol, 'numbers');
      for (const { name, width } of outputs) plan.add(name, width === undefined ? 'double' : 'vector');
      plan.add(contributionsCol, 'vector');
    },

    *apply(block, scores) {
      const [count, column] = [block.count(), readFeatures(block)];
      const inputs = [column.rows];
      if (scores) inputs.push(denseRows(count, numScores, scores));
      if (offsetCol) inputs.push(asColumn(count > 0 ? finiteNumbers(block, offsetCol) : new Float64Array(0)));
      const scoring = block.mapRows(scores !== undefined, inputs, () => ({
        // Each value is also checked.
        work: perRowAndValue(column.rows, rowWork + numScores + OUTPUT_WORK * written, valueWork + 1),
        bytes: perRowAndValue(column.rows, 8 * written, 0),
      }));
      const results = yield* namingFeature(featuresCol, column, scoring, predictor.domain?.rule);
      outputs.forEach(({ param, name, width }, i) => {
        const own = width === undefined ? numericColumn(results[i].values) : vectorColumn(results[i]);
        block.put(name, classNames && param === 'predictionCol' ? Object.assign(own, { classNames }) : own);
      });
      if (!contributionsCol) return;
      const shares = yield* contributionRows(block, CONTRIBUTIONS, column.rows, explaining().explainer);
      const sharers = groups.map((group) => ({ ...group, categories: undefined }));
      block.put(contributionsCol, vectorColumn(shares, [...sharers, { name: '(base)' }]));
    },

    task: (isScored: boolean | typeof CONTRIBUTIONS, newRoom) =>
      isScored === CONTRIBUTIONS
        ? contributing(predictor, explaining().explainer)
        : predicting(
            predictor,
            { outputs: outputs.map(({ param }) => param), isScored, hasOffsets: !!offsetCol },
            newRoom,
          ),

    explain: (features, options = {}) =>
      explainRow(predictor, explaining(), checkedRow(predictor, features), { groups, featuresCol }, options),
  };
}

export function defineModel<const Type extends string, Params extends ParamTable, State extends PredictorState>(
  model: ModelDeclaration<Type, Params, State>,
): ModelDefinition<Type, Params, State> {
  const { type, params, check } = model;
  return { type, params, check, prepare: (values, state) => prepareModel(model, values, state) };
}
