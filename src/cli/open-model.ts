import { ModelFormatError } from '../core/errors.js';
import type { Stage } from '../framework/stage.js';
import { loadModel } from '../index.js';

export function openSaved(path: string): Promise<Stage> {
  return loadModel<Stage>(path).catch((cause) => {
    if (!(cause instanceof ModelFormatError) || cause.option !== 'stages') throw cause;
    throw new ModelFormatError(
      `${path} has a stage from defineStage, whose code the command line lacks. Load it in a program, with loadModel(path, { stages }).`,
      { cause },
    );
  });
}
