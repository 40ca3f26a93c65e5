// Whether a stage that came from a file has the shape that its arithmetic relies on.
import { ModelFormatError } from '../core/errors.js';
import { quote } from '../core/text.js';
import { checking, isNumber, isRecord, isSize, isText, listOf, optional, whole } from '../definitions/shape.js';
import { type Catalogue, FittedStage } from './fitted-stage.js';
import { isPacked } from './own-stages.js';
import { isNestedStage, mapTree, type SavedStage } from './saved-stage.js';

type Check = (state: Record<string, unknown>) => string | undefined;

/** Pipelines and tuners apply other stages, and have no definition. */
function holderCheck(type: string, catalogue: Catalogue): Check | undefined {
  const transforms = (value: unknown): boolean => {
    if (!isNestedStage(value)) return false;
    const definition = catalogue(value.$stage);
    return definition
      ? !definition.check || value.$stage.state !== undefined
      : !!holderCheck(value.$stage.type, catalogue);
  };
  const isInput = (input: unknown): boolean =>
    isRecord(input) && isText(input.name) && isText(input.type) && (input.type !== 'vector' || isSize(input.size));
  if (type === 'PipelineModel')
    return checking<Record<string, unknown>>({ stages: listOf(transforms), inputs: listOf(isInput) });
  if (type !== 'CrossValidatorModel' && type !== 'TrainValidationSplitModel') return undefined;
  return checking<Record<string, unknown>>({
    bestModel: transforms,
    metrics: listOf(isNumber, 1),
    deviations: optional(listOf(isNumber, 1)),
    bestIndex: optional((value, { metrics }) => whole(0, (metrics as number[]).length - 1)(value)),
  });
}

/** Whether the catalogue lacks a stage that is fitted, or that stands where only such a one may. It takes unchecked stages. */
export function lacksSome(stage: SavedStage, catalogue: Catalogue, mustTransform = true): boolean {
  const within = (value: unknown, must: boolean): boolean => {
    let lacks = false;
    mapTree(value, (node) => (isNestedStage(node) ? (lacks ||= lacksSome(node.$stage, catalogue, must)) : undefined));
    return lacks;
  };
  if (!isRecord(stage)) return false;
  if ((mustTransform || stage.state !== undefined) && !catalogue(stage) && !holderCheck(stage.type, catalogue))
    return true;
  return within(stage.params, false) || within(stage.state, true);
}

export function unknownStage(type: string): ModelFormatError {
  return new ModelFormatError(
    `the model has a stage of the type ${quote(type)}, which this release lacks. Update orthant.`,
  );
}

function stateFault(stage: SavedStage, catalogue: Catalogue): string | undefined {
  const { type, state, own } = stage;
  if (own) return catalogue(stage) && state !== undefined && !isPacked(state) ? 'state' : undefined;
  const [checkHolder, definition] = [holderCheck(type, catalogue), catalogue(stage)];
  if (!checkHolder && !definition?.check) {
    if (state !== undefined) throw unknownStage(type);
    return undefined;
  }
  if (!isRecord(state)) return 'state';
  return checkHolder ? checkHolder(state) : definition!.check!(new FittedStage(stage, catalogue).state);
}

/** Checks the stage and all within it. */
export function checkStage(stage: SavedStage, catalogue: Catalogue): SavedStage {
  if (!isText(stage?.type) || !isRecord(stage.params) || !isRecord(stage.defaults))
    throw new ModelFormatError('a stage is malformed: it needs a type and parameters');
  mapTree([stage.params, stage.state], (node) =>
    isNestedStage(node) ? checkStage(node.$stage, catalogue) : undefined,
  );
  const fault = stateFault(stage, catalogue);
  if (fault) throw new ModelFormatError(`the ${stage.type} is malformed, in its ${fault}`);
  return stage;
}
