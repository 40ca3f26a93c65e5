// Every stage, under the name that it is saved by. `loadModel` looks types up here.
export { LogisticRegression, LogisticRegressionModel } from './estimators/classification/logistic-regression.js';
export { VectorAssembler } from './estimators/feature/vector-assembler.js';
export { Pipeline, PipelineModel } from './estimators/pipeline.js';
export { LinearRegression, LinearRegressionModel } from './estimators/regression/linear-regression.js';
