export * from './stages.js';
export { loadModel } from './load.js';
export type { ModelFiles, ModelSource } from './formats/open.js';
export { Estimator, Model, Transformer, type SaveOptions } from './framework/stage.js';
export { defineStage } from './framework/define-stage.js';
export { param } from './core/param.js';
export type { LoadOptions } from './definitions/own/declaration.js';
export type { PredictedRow } from './columns/predicted-row.js';
export type { PipelineStage } from './pipeline/pipeline.js';
export { autoPipeline, type AutoPipelineOptions } from './auto/auto-pipeline.js';
export type { ColumnReport, ColumnRole, TableReport } from './auto/report.js';
export { Evaluator } from './estimators/evaluation/evaluator.js';
export type { PathOptions } from './estimators/path.js';
export { ParamGridBuilder, type ParamMap } from './tuning/param-grid.js';
export type { ExplainOptions, Explanation } from './definitions/models/explanation.js';
export type { TreeNode, TreeSplit } from './estimators/trees/tree-views.js';
export type { FitInfo } from './framework/fit-info.js';

export { type ChiSquareResult, ChiSquareTest } from './features/statistics/chi-square-test.js';
export { Correlation } from './features/statistics/correlation.js';
export { Summarizer, type VectorSummary } from './features/statistics/summarizer.js';

export type { ClassificationSummary } from './summary/classification-summary.js';
export type { LinearRegressionSummary } from './summary/linear-regression-summary.js';
export type { GeneralizedLinearRegressionSummary } from './summary/glm-summary.js';
export type { RegressionSummary } from './summary/regression-summary.js';
export type { SurvivalSummary } from './summary/survival-summary.js';
export type { CoefficientTableOptions } from './summary/coefficient-table.js';
export type { TrainingHistory } from './summary/summary.js';

export { DataFrame, type CacheOptions, type FrameInput, type ShowOptions, type SortKey } from './data/frame.js';
export type { Cell, ColumnMetadata, ColumnType, Row } from './columns/column.js';
export type { GroupedData } from './data/grouped-data.js';
export type { Column } from './data/column-view.js';
export { scan } from './data/scan/batches.js';
export type { Scan } from './data/scan/scan.js';
export { readArrow, scanArrow, type ArrowOptions } from './data/io/read-arrow.js';
export type { CsvOptions } from './data/io/csv/options.js';
export { readCsv } from './data/io/csv/read.js';
export { scanCsv } from './data/io/csv/scan.js';
export { writeCsv, type CsvWriteOptions } from './data/io/csv/write.js';
export type { WriteOptions } from './data/io/output.js';
export { readJson } from './data/io/read-json.js';
export { readParquet, scanParquet, type ParquetOptions } from './data/io/read-parquet.js';
export { writeArrow, type ArrowWriteOptions } from './data/io/write-arrow.js';
export { writeLibsvm, type LibsvmWriteOptions } from './data/io/libsvm/write.js';
export { writeParquet } from './data/io/write-parquet.js';
export { readLibsvm } from './data/io/libsvm/read.js';
export type { LibsvmOptions } from './data/io/libsvm/rows.js';
export { scanLibsvm } from './data/io/libsvm/scan.js';

export { availableBackends, type BackendStatus } from './kernels/open.js';

export { Matrices, Matrix, type MatrixLike } from './linalg/matrix.js';
export { DenseVector, SparseVector, Vector, Vectors, type VectorLike } from './linalg/vector.js';

export {
  AbortError,
  BackendError,
  DataError,
  FileError,
  ModelFormatError,
  OrthantError,
  ParameterError,
  UnavailableError,
} from './core/errors.js';
export { progressBar } from './core/progress.js';
export type { BackendName, Progress, RunOptions } from './core/run.js';
export type { RemoteFrame } from './core/remote.js';
export type { WarningOptions } from './core/warnings.js';
export type { Source } from './core/source.js';
