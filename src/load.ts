import { ModelFormatError } from './core/errors.js';
import { gatherBytes, readChunks, type Source, sourceName } from './core/source.js';
import { quote } from './core/text.js';
import { BuiltInModel } from './estimators/built-in.js';
import type { Model, Stage, StageClass } from './estimators/stage.js';
import { decodeModel } from './formats/model-file.js';
import { isNestedStage, mapTree, type SavedStage } from './formats/saved-stage.js';
import * as stages from './stages.js';

function restore({ type, params, state }: SavedStage): Stage {
  if (!Object.hasOwn(stages, type)) {
    throw new ModelFormatError(
      `the model has a stage of the type ${quote(type)}, which this release lacks. Update orthant.`,
    );
  }
  const kind = stages[type as keyof typeof stages] as unknown as new (...args: unknown[]) => Stage;
  const revive = (value: unknown): unknown =>
    mapTree(value, (node) => (isNestedStage(node) ? restore(node.$stage) : undefined));
  return kind.prototype instanceof BuiltInModel ? new kind(revive(state), revive(params)) : new kind(revive(params));
}

/** Loads what `save` or `toBytes` wrote. With a class, the result has that type, and another kind is an error. */
export async function loadModel<S extends Stage = Model>(source: Source, expected?: StageClass<S>): Promise<S> {
  const bytes = await gatherBytes(readChunks(source));
  try {
    const saved = decodeModel(bytes);
    const stage = restore(saved);
    if (expected && !Object.prototype.isPrototypeOf.call(expected.prototype, stage)) {
      throw new ModelFormatError(`it holds a ${saved.type}, not a ${expected.name}`);
    }
    return stage as S;
  } catch (error) {
    if (error instanceof ModelFormatError)
      throw new ModelFormatError(`cannot load ${sourceName(source)}: ${error.message}`);
    throw error;
  }
}
