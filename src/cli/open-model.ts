import { ModelFormatError } from '../core/errors.js';
import { type Stage, Transformer } from '../framework/stage.js';
import { loadModel } from '../index.js';
import { UsageError } from './arguments.js';
import { STANDARD_INPUT } from './standard-input.js';

export const isOnnx = (path = ''): boolean => /\.onnx$/i.test(path);

export async function openSaved(path: string): Promise<Stage> {
  if (path === STANDARD_INPUT) throw new UsageError('MODEL must be a file or a folder. "-" stands only for DATA.');
  return loadModel<Stage>(path).catch((cause) => {
    if (cause instanceof ModelFormatError && isOnnx(path))
      throw new ModelFormatError(
        `${path} is an ONNX file, which orthant writes but cannot read. Save the model as .safetensors too.`,
        { cause },
      );
    if (!(cause instanceof ModelFormatError) || cause.option !== 'stages') throw cause;
    throw new ModelFormatError(
      `${path} has a stage from defineStage, whose code the command line lacks. Load it in a program, with loadModel(path, { stages }).`,
      { cause },
    );
  });
}

export async function openFitted(path: string): Promise<Transformer> {
  const model = await openSaved(path);
  if (model instanceof Transformer) return model;
  throw new ModelFormatError(`${path} holds no fitted model`);
}
