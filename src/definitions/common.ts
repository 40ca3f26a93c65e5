import { imputerModel } from './features/imputer.js';
import { indexToString } from './features/index-to-string.js';
import { oneHotEncoderModel } from './features/one-hot-encoder.js';
import { rFormulaModel } from './features/r-formula.js';
import { standardScalerModel } from './features/standard-scaler.js';
import { stringIndexerModel } from './features/string-indexer.js';
import { vectorAssembler } from './features/vector-assembler.js';
import { boostedClassificationModel, boostedRegressionModel } from './models/boosted-models.js';
import { glmModel, linearRegressionModel, logisticModel, survivalModel, svmModel } from './models/linear-models.js';
import {
  bayesModel,
  fmClassificationModel,
  fmRegressionModel,
  isotonicModel,
  networkModel,
  oneVsRestModel,
} from './models/other-models.js';
import {
  forestClassificationModel,
  forestRegressionModel,
  gbtClassificationModel,
  gbtRegressionModel,
  treeClassificationModel,
  treeRegressionModel,
} from './models/tree-models.js';

export const MODELS = [
  logisticModel,
  svmModel,
  linearRegressionModel,
  glmModel,
  survivalModel,
  treeClassificationModel,
  forestClassificationModel,
  gbtClassificationModel,
  treeRegressionModel,
  forestRegressionModel,
  gbtRegressionModel,
  boostedClassificationModel,
  boostedRegressionModel,
  fmClassificationModel,
  fmRegressionModel,
  networkModel,
  bayesModel,
  isotonicModel,
  oneVsRestModel,
] as const;

/** The stages that `orthant/predict` has at once. */
export const COMMON_STAGES = [
  ...MODELS,
  imputerModel,
  indexToString,
  oneHotEncoderModel,
  rFormulaModel,
  standardScalerModel,
  stringIndexerModel,
  vectorAssembler,
] as const;
