import { binarizer } from './features/binarizer.js';
import { bucketizer } from './features/bucketizer.js';
import { featureHasher } from './features/feature-hasher.js';
import { minMaxScalerModel } from './features/min-max-scaler.js';
import { polynomialExpansion } from './features/polynomial-expansion.js';
import { hashingTF, tokenizer } from './features/text.js';
import { vectorIndexerModel } from './features/vector-indexer.js';

/** The stages that `orthant/predict` loads only for a model that has one. */
export const RARE_STAGES = [
  binarizer,
  bucketizer,
  featureHasher,
  hashingTF,
  minMaxScalerModel,
  polynomialExpansion,
  tokenizer,
  vectorIndexerModel,
] as const;
