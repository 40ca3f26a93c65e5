import { ModelFormatError } from './core/errors.js';
import { BuiltInModel } from './estimators/built-in.js';
import type { Model, Stage, StageClass } from './estimators/stage.js';
import { unknownStage } from './formats/check-stage.js';
import { type ModelSource, openModel } from './formats/open.js';
import { isNestedStage, mapTree, type SavedStage } from './formats/saved-stage.js';
import { loadCodecs } from './formats/spark/codecs.js';
import * as stages from './stages.js';

export function restore({ type, params, state }: SavedStage): Stage {
  if (!Object.hasOwn(stages, type)) throw unknownStage(type);
  const kind = stages[type as keyof typeof stages] as unknown as new (...args: unknown[]) => Stage;
  const revive = (value: unknown): unknown =>
    mapTree(value, (node) => (isNestedStage(node) ? restore(node.$stage) : undefined));
  return kind.prototype instanceof BuiltInModel ? new kind(revive(state), revive(params)) : new kind(revive(params));
}

/**
 * Loads what `save` or `toBytes` wrote, or a folder that Spark saved. With a class, the result has that type, and another
 * kind is an error.
 */
export function loadModel<S extends Stage = Model & Pick<BuiltInModel<unknown, {}>, 'transform'>>(
  source: ModelSource,
  expected?: StageClass<S>,
): Promise<S> {
  const build = (saved: SavedStage): S => {
    const stage = restore(saved);
    if (!expected || Object.prototype.isPrototypeOf.call(expected.prototype, stage)) return stage as S;
    throw new ModelFormatError(`it holds a ${saved.type}, not a ${expected.name}`);
  };
  return openModel(source, build, loadCodecs);
}
