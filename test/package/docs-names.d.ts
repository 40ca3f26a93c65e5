// What the docs' code takes for granted.
import type * as ml from 'orthant';

declare global {
  const frame: ml.DataFrame, test: ml.DataFrame, people: ml.DataFrame, claims: ml.DataFrame, released: ml.DataFrame;
  const airports: ml.DataFrame, mails: ml.DataFrame;
  const estimator: ml.LogisticRegression, logistic: ml.LogisticRegression, model: ml.LogisticRegressionModel;
  const pipeline: ml.Pipeline, pipelineModel: ml.PipelineModel;
  const arrowTable: import('apache-arrow').Table, files: File[];
  const numRows: number, numCols: number, values: Float64Array, label: Float64Array;
  const spark: import('orthant/spark').SparkSession, clicks: import('orthant/spark').SparkFrame;
  const signal: AbortSignal, onProgress: ml.RunOptions['onProgress'];
}
