// What the docs' code takes for granted. samples.js has the values.
import type * as ml from 'orthant';

declare global {
  const frame: ml.DataFrame, test: ml.DataFrame, people: ml.DataFrame, claims: ml.DataFrame, released: ml.DataFrame;
  const estimator: ml.LogisticRegression, model: ml.LogisticRegressionModel;
  const pipeline: ml.Pipeline, pipelineModel: ml.PipelineModel;
  const arrowTable: import('apache-arrow').Table, files: File[];
  const spark: import('orthant/spark').SparkSession;
}
