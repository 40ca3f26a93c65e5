// orthant/predict: loads a model and predicts rows, and is small enough for any page or function.
import { nextTurn } from './core/platform.js';
import { COMMON_STAGES } from './definitions/common.js';
import type { LoadOptions } from './definitions/own/declaration.js';
import { ServedModel } from './serving/served-model.js';
import { definitionsIn } from './definitions/own/define.js';
import { checkStage, lacksSome } from './formats/check-stage.js';
import { catalogueOf } from './formats/fitted-stage.js';
import { type ModelSource, openModel } from './formats/open.js';

export {
  DataError,
  FileError,
  ModelFormatError,
  OrthantError,
  ParameterError,
  UnavailableError,
} from './core/errors.js';
export { param } from './core/param.js';
export { DenseVector, SparseVector, Vector, Vectors } from './linalg/vector.js';
export { defineStage } from './serving/define-stage.js';
export type { PredictedRow } from './columns/predicted-row.js';
export type { ExplainOptions, Explanation } from './definitions/models/explanation.js';
export type { LoadOptions, ModelSource, ServedModel };

/**
 * Loads a fitted model or pipeline that orthant or Spark saved.
 *
 * @example
 * const model = await loadModel('flights.safetensors');
 * const { prediction, probability } = model.predictRow({ origin: 'ORD', distance: 733 });
 */
export function loadModel(source: ModelSource, options?: LoadOptions): Promise<ServedModel>;
export function loadModel(source: ModelSource): Promise<ServedModel>;
export async function loadModel(source: ModelSource, options: LoadOptions = {}): Promise<ServedModel> {
  const own = definitionsIn(options);
  return openModel(source, async (saved) => {
    let catalogue = catalogueOf(COMMON_STAGES, own);
    if (lacksSome(saved, catalogue))
      catalogue = catalogueOf([...COMMON_STAGES, ...(await import('./definitions/rare.js')).RARE_STAGES], own);
    checkStage(saved, catalogue);
    await nextTurn();
    return new ServedModel(saved, catalogue);
  });
}
