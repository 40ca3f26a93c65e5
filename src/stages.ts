// Every stage, under the name that it is saved by. `loadModel` looks types up here.
export { LogisticRegression, LogisticRegressionModel } from './estimators/classification/logistic-regression.js';
export {
  DecisionTreeClassificationModel,
  DecisionTreeClassifier,
} from './estimators/classification/decision-tree-classifier.js';
export {
  RandomForestClassificationModel,
  RandomForestClassifier,
} from './estimators/classification/random-forest-classifier.js';
export { GBTClassificationModel, GBTClassifier } from './estimators/classification/gbt-classifier.js';
export {
  BoostedTreesClassificationModel,
  BoostedTreesClassifier,
} from './estimators/classification/boosted-trees-classifier.js';
export { FMClassificationModel, FMClassifier } from './estimators/classification/fm-classifier.js';
export { LinearSVC, LinearSVCModel } from './estimators/classification/linear-svc.js';
export {
  MultilayerPerceptronClassificationModel,
  MultilayerPerceptronClassifier,
} from './estimators/classification/multilayer-perceptron.js';
export { NaiveBayes, NaiveBayesModel } from './estimators/classification/naive-bayes.js';
export { OneVsRest, OneVsRestModel } from './estimators/classification/one-vs-rest.js';
export { CalibratedClassifier, CalibratedClassifierModel } from './tuning/calibration/calibrated-classifier.js';

export { AFTSurvivalRegression, AFTSurvivalRegressionModel } from './estimators/regression/aft-survival-regression.js';
export { DecisionTreeRegressionModel, DecisionTreeRegressor } from './estimators/regression/decision-tree-regressor.js';
export { RandomForestRegressionModel, RandomForestRegressor } from './estimators/regression/random-forest-regressor.js';
export { GBTRegressionModel, GBTRegressor } from './estimators/regression/gbt-regressor.js';
export { BoostedTreesRegressionModel, BoostedTreesRegressor } from './estimators/regression/boosted-trees-regressor.js';
export { FMRegressionModel, FMRegressor } from './estimators/regression/fm-regressor.js';
export {
  GeneralizedLinearRegression,
  GeneralizedLinearRegressionModel,
} from './estimators/regression/generalized-linear-regression.js';
export { IsotonicRegression, IsotonicRegressionModel } from './estimators/regression/isotonic-regression.js';
export { LinearRegression, LinearRegressionModel } from './estimators/regression/linear-regression.js';

export { CountVectorizer, CountVectorizerModel } from './features/count-vectorizer.js';
export { IDF, IDFModel } from './features/idf.js';
export { Imputer, ImputerModel } from './features/imputer.js';
export { MaxAbsScaler, MaxAbsScalerModel } from './features/max-abs-scaler.js';
export { MinMaxScaler, MinMaxScalerModel } from './features/min-max-scaler.js';
export { NumberParser, NumberParserModel } from './features/number-parser.js';
export { OneHotEncoder, OneHotEncoderModel } from './features/one-hot-encoder.js';
export { PCA, PCAModel } from './features/pca.js';
export { QuantileDiscretizer } from './features/quantile-discretizer.js';
export { RFormula, RFormulaModel } from './features/r-formula.js';
export { RobustScaler, RobustScalerModel } from './features/robust-scaler.js';
export {
  ChiSqSelector,
  ChiSqSelectorModel,
  UnivariateFeatureSelector,
  UnivariateFeatureSelectorModel,
  VarianceThresholdSelector,
  VarianceThresholdSelectorModel,
} from './features/selectors.js';
export { StandardScaler, StandardScalerModel } from './features/standard-scaler.js';
export { StringIndexer, StringIndexerModel } from './features/string-indexer.js';
export { TargetEncoder, TargetEncoderModel } from './features/target-encoder.js';
export { HashingTF, NGram, RegexTokenizer, StopWordsRemover, Tokenizer } from './features/text-transformers.js';
export {
  Binarizer,
  Bucketizer,
  DateFeatures,
  ElementwiseProduct,
  FeatureHasher,
  IndexToString,
  Interaction,
  Normalizer,
  PolynomialExpansion,
  VectorAssembler,
  VectorSizeHint,
  VectorSlicer,
} from './features/transformers.js';
export { VectorIndexer, VectorIndexerModel } from './features/vector-indexer.js';

export { BinaryClassificationEvaluator } from './estimators/evaluation/binary-classification-evaluator.js';
export { ConcordanceEvaluator } from './estimators/evaluation/concordance-evaluator.js';
export { MulticlassClassificationEvaluator } from './estimators/evaluation/multiclass-classification-evaluator.js';
export { RegressionEvaluator } from './estimators/evaluation/regression-evaluator.js';

export { Pipeline, PipelineModel } from './pipeline/pipeline.js';
export { CrossValidator, CrossValidatorModel } from './tuning/cross-validator.js';
export { TrainValidationSplit, TrainValidationSplitModel } from './tuning/train-validation-split.js';
