import * as stages from './stages.js';
import { ModelFormatError } from './core/errors.js';
import { nextTurn } from './core/platform.js';
import { ALL_STAGES, type StageType } from './definitions/all.js';
import type { LoadOptions } from './definitions/own/declaration.js';
import { definitionsIn, type OwnDefinition, ownDefinitionOf } from './definitions/own/define.js';
import { checkStage, unknownStage } from './formats/check-stage.js';
import { catalogueOf } from './formats/fitted-stage.js';
import { type ModelSource, openModel } from './formats/open.js';
import { findOwn, isPacked, unpack } from './formats/own-stages.js';
import { isNestedStage, mapTree, type SavedStage } from './formats/saved-stage.js';
import { loadCodecs } from './formats/spark/codecs.js';
import { BuiltInModel } from './framework/built-in.js';
import { restoreOwn } from './framework/define-stage.js';
import type { Model, Stage, StageClass } from './framework/stage.js';

type StageConstructor = new (...args: unknown[]) => Stage;

/** It does not compile while a definition has no class. */
const CLASSES: Record<string, StageClass<Stage>> = stages satisfies Record<StageType, unknown>;

export function restore(saved: SavedStage, own: readonly OwnDefinition[] = []): Stage {
  const { type, params, state } = saved;
  if (saved.own) return restoreOwn(saved, findOwn(saved, own));
  if (!Object.hasOwn(CLASSES, type)) throw unknownStage(type);
  const kind = CLASSES[type] as StageConstructor;
  const revive = (value: unknown): unknown =>
    mapTree(value, (node) =>
      isNestedStage(node) ? restore(node.$stage, own) : isPacked(node) ? unpack(node) : undefined,
    );
  return kind.prototype instanceof BuiltInModel ? new kind(revive(state), revive(params)) : new kind(revive(params));
}

/** What a file holds, unless the caller says otherwise: a fitted model or pipeline. */
type LoadedModel = Model & Pick<BuiltInModel<unknown, {}>, 'transform' | 'predictRow'>;

/**
 * Loads what `save` or `toBytes` wrote, or a folder that Spark saved. With a class, the result has that type, and another
 * kind is an error. `stages` gives the classes from `defineStage` that the model has.
 *
 * @example
 * const model = await loadModel('flights.safetensors');
 * const pipeline = await loadModel('loans.safetensors', { stages: [Ratio] });
 */
export function loadModel<S extends Stage = LoadedModel>(
  source: ModelSource,
  expected?: StageClass<S>,
  options?: LoadOptions,
): Promise<S>;
export function loadModel<S extends Stage = LoadedModel>(source: ModelSource, options: LoadOptions): Promise<S>;
export async function loadModel(
  source: ModelSource,
  second?: StageClass<Stage> | LoadOptions,
  third?: LoadOptions,
): Promise<Stage> {
  const expected = typeof second === 'function' ? (second as StageClass<Stage>) : undefined;
  const own = definitionsIn(expected || second == null ? third : (second as LoadOptions));
  const itself = ownDefinitionOf(expected);
  if (itself) own.push(itself);
  const build = async (saved: SavedStage): Promise<Stage> => {
    checkStage(saved, catalogueOf(ALL_STAGES, own));
    await nextTurn();
    const stage = restore(saved, own);
    if (
      !expected ||
      (itself
        ? stage.ownDefinition?.declaration === itself.declaration
        : Object.prototype.isPrototypeOf.call(expected.prototype, stage))
    )
      return stage;
    throw new ModelFormatError(`it holds a ${saved.type}, not a ${expected.name}`);
  };
  return openModel(source, build, loadCodecs);
}
