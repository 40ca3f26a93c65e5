import { binarizer } from './features/binarizer.js';
import { bucketizer } from './features/bucketizer.js';
import { dateFeatures } from './features/date-features.js';
import { elementwiseProduct } from './features/elementwise-product.js';
import { featureHasher } from './features/feature-hasher.js';
import { interaction } from './features/interaction.js';
import { maxAbsScalerModel } from './features/max-abs-scaler.js';
import { minMaxScalerModel } from './features/min-max-scaler.js';
import { normalizer } from './features/normalizer.js';
import { numberParserModel } from './features/number-parser.js';
import { pcaModel } from './features/pca.js';
import { polynomialExpansion } from './features/polynomial-expansion.js';
import { robustScalerModel } from './features/robust-scaler.js';
import { chiSqSelectorModel, univariateSelectorModel, varianceSelectorModel } from './features/selectors.js';
import { targetEncoderModel } from './features/target-encoder.js';
import { vectorIndexerModel } from './features/vector-indexer.js';
import { vectorSizeHint } from './features/vector-size-hint.js';
import { vectorSlicer } from './features/vector-slicer.js';
import { calibratedModel } from './models/calibrated-model.js';
import { idfModel } from './text/idf.js';
import { nGram } from './text/n-gram.js';
import { stopWordsRemover } from './text/stop-words-remover.js';
import { regexTokenizer, tokenizer } from './text/tokenizers.js';
import { countVectorizerModel, hashingTF } from './text/word-counts.js';

/** The stages that `orthant/predict` loads only for a model that has one. */
export const RARE_STAGES = [
  binarizer,
  bucketizer,
  calibratedModel,
  chiSqSelectorModel,
  countVectorizerModel,
  dateFeatures,
  elementwiseProduct,
  featureHasher,
  hashingTF,
  idfModel,
  interaction,
  maxAbsScalerModel,
  minMaxScalerModel,
  nGram,
  normalizer,
  numberParserModel,
  pcaModel,
  polynomialExpansion,
  regexTokenizer,
  robustScalerModel,
  stopWordsRemover,
  targetEncoderModel,
  tokenizer,
  univariateSelectorModel,
  varianceSelectorModel,
  vectorIndexerModel,
  vectorSizeHint,
  vectorSlicer,
] as const;
