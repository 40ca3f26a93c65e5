// For the code that has a table over all built-in stages.
import { ALL_STAGES, type ModelType } from '../definitions/all.js';
import { catalogueOf, type Fitted, FittedStage } from './fitted-stage.js';
import type { SavedStage } from './saved-stage.js';

const catalogue = catalogueOf(ALL_STAGES);

/** The saved stage with its types, unless it is an estimator, a pipeline, a tuner or a user's own. */
export function asFitted(saved: SavedStage): Fitted | undefined {
  return !saved.own && catalogue(saved) ? (new FittedStage(saved, catalogue) as Fitted) : undefined;
}

/** The binary models of a one-vs-rest model. */
export function binaryModels({ state }: Fitted<'OneVsRestModel'>): readonly Fitted<ModelType>[] {
  return state.models as readonly Fitted<ModelType>[];
}
