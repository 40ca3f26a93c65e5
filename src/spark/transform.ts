// A local stage, applied to rows on the cluster.
import type { InputType } from '../columns/conform.js';
import { blameStage } from '../core/errors.js';
import type { AnyParams } from '../core/param.js';
import type { DataFrame } from '../data/frame.js';
import { columnPairs } from '../definitions/features/columns.js';
import { targetPairs } from '../definitions/features/target-encoder.js';
import { OneVsRestModel } from '../estimators/classification/one-vs-rest.js';
import { asFitted } from '../formats/built-in-stages.js';
import type { Fitted } from '../formats/fitted-stage.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { ClassNames } from '../formats/spark/class-names.js';
import { transformAny } from '../framework/built-in.js';
import type { Transformer } from '../framework/stage.js';
import { appliedStages, inputsOf } from '../pipeline/pipeline.js';
import { checkColumns, refuseIndexInInteraction, refuseIndexInVector, refuseOwnStage } from './checks.js';
import type { Job } from './job.js';
import { operator, ourOwn, paramsMessage, stageParams } from './literals.js';
import { uploadModel } from './models.js';
import { asArray, doubleSql, drop, internal, named, type Relation, withColumns } from './plans.js';
import type { Message } from './protocol.js';
import { type Spelling, spellingOf, whileSpelt } from './spelling.js';

export const withTransformer = (input: Relation, saved: SavedStage): Relation => ({
  mlRelation: { transform: { input, transformer: operator(saved.type, 'transformer'), params: stageParams(saved) } },
});

export async function modelOnServer({ cluster, scope }: Job, model: Transformer): Promise<Message> {
  if (!scope.find(model)) scope.pair(model, scope.hold(await uploadModel(cluster, model.toSaved())));
  return scope.find(model)!;
}

function spellingsFor(stage: Fitted, columns: DataFrame, inputs: readonly InputType[]): Map<string, Spelling> {
  if (stage.type === 'StringIndexerModel')
    return new Map(columnPairs(stage.params).map(({ input }, i) => [input, spellingOf(stage.state.labelsArray[i])]));
  if (stage.type === 'RFormulaModel') {
    const { categories, label, labelCategories } = stage.state;
    const all = labelCategories ? [...categories, [label!, labelCategories] as const] : categories;
    return new Map(all.map(([name, labels]) => [name, spellingOf(labels)]));
  }
  if (stage.type !== 'FeatureHasher') return new Map();
  const { params } = stage;
  const typeOf = (name: string): string => (inputs.find((own) => own.name === name) ?? columns.require(name)).type;
  const hashed = params.inputCols.filter((name) => typeOf(name) === 'string' || params.categoricalCols.includes(name));
  return new Map(hashed.map((name) => [name, typeOf(name) === 'double' ? 'float' : 'whole']));
}

/** Spark's own would cut a fraction in a column of integers. */
function imputed(
  input: Relation,
  columns: DataFrame,
  { params, state: { surrogates } }: Fitted<'ImputerModel'>,
): Relation {
  const filled = columnPairs(params).map(({ input: name, output }, i) => {
    const cast = columns.require(name).type === 'integer' && Number.isInteger(surrogates[i]) ? 'bigint' : 'double';
    const x = `double(${named(name)})`;
    const isMissing = `${x} IS NULL OR isnan(${x}) OR ${x} = ${doubleSql(params.missingValue)}`;
    return [output, `IF(${isMissing}, ${cast}(${doubleSql(surrogates[i])}), ${cast}(${named(name)}))`] as const;
  });
  return withColumns(input, filled);
}

/** Spark calls its output categorical, which would make a tree take the means for indices. */
async function targetEncoded(
  job: Job,
  model: Transformer,
  input: Relation,
  { params }: Fitted<'TargetEncoderModel'>,
): Promise<Relation> {
  const numeric = { ml_attr: { type: 'numeric' } };
  const outputs = targetPairs(params).map(({ output }) => [output, named(output), numeric] as const);
  return withColumns(await applyModel(job, model, input), outputs);
}

async function oneVsRest(job: Job, model: OneVsRestModel, input: Relation, params: AnyParams): Promise<Relation> {
  const scores = model.models.map((_, label) => `orthant_score_${label}`);
  for (const [label, binary] of model.models.entries()) {
    const off = ['predictionCol', 'probabilityCol', 'leafCol']
      .filter((name) => binary.hasParam(name))
      .map((name) => [name, '']);
    const outputs = { ...Object.fromEntries(off), featuresCol: params.featuresCol, rawPredictionCol: scores[label] };
    const transform = { input, objRef: await modelOnServer(job, binary), params: paramsMessage(outputs) };
    input = { mlRelation: { transform } };
  }
  const raw = `array(${scores.map((name) => `${name}[1]`).join()})`;
  const outputs = [
    [params.rawPredictionCol ?? '', internal('array_to_vector', raw)],
    [params.predictionCol ?? '', `double(array_position(${raw}, array_max(${raw})) - 1)`],
  ] as const;
  const opened = withColumns(
    input,
    scores.map((name) => [name, asArray(name)]),
  );
  return drop(
    withColumns(
      opened,
      outputs.filter(([name]) => name),
    ),
    scores,
  );
}

/** `outputs` renames a model's output columns. */
export async function applyModel(
  job: Job,
  model: Transformer,
  input: Relation,
  outputs: AnyParams = {},
): Promise<Relation> {
  if (model instanceof OneVsRestModel) return oneVsRest(job, model, input, { ...model.paramValues, ...outputs });
  return {
    mlRelation: { transform: { input, objRef: await modelOnServer(job, model), params: paramsMessage(outputs) } },
  };
}

async function applyStage(
  job: Job,
  stage: Transformer,
  input: Relation,
  inputs: readonly InputType[],
  classNames: ClassNames,
): Promise<Relation> {
  refuseOwnStage(stage);
  const saved = classNames.tell(stage.toSaved());
  if (stage.anyParams.contributionsCol) throw ourOwn(saved.type, 'contributionsCol');
  const columns = await job.cluster.columnsOf(input);
  checkColumns(stage, columns);
  const fitted = asFitted(saved)!;
  if (fitted.type === 'RFormulaModel') refuseIndexInInteraction(fitted.state, columns);
  if (fitted.type === 'Interaction') refuseIndexInVector(fitted.params.inputCols, columns);
  if (fitted.type === 'ImputerModel' && !fitted.state.truncates) return imputed(input, columns, fitted);
  if (stage instanceof OneVsRestModel) return applyModel(job, stage, input);
  if (fitted.type === 'TargetEncoderModel') return targetEncoded(job, stage, input, fitted);
  const objRef = saved.state !== undefined && (await modelOnServer(job, stage));
  return whileSpelt(input, columns, spellingsFor(fitted, columns, inputs), (own) =>
    objRef ? { mlRelation: { transform: { input: own, objRef } } } : withTransformer(own, saved),
  );
}

export async function transformRemotely(job: Job, model: Transformer, input: Relation): Promise<Relation> {
  const classNames = new ClassNames();
  for (const stage of appliedStages(model)) {
    try {
      if (stage.isBuiltIn) input = await applyStage(job, stage, input, inputsOf(model), classNames);
      else input = job.relationOf(await transformAny(stage, job.frameOf(input, job.scope), job.run.options));
    } catch (error) {
      throw blameStage(stage.typeName ?? model.typeName, error);
    }
  }
  // Spark's objections come now, and not with the first action.
  await job.cluster.columnsOf(input);
  return input;
}
