export * from './stages.js';
export { loadModel } from './load.js';
export { Estimator, Model, Transformer, type SaveOptions } from './estimators/stage.js';
export type { PipelineStage } from './estimators/pipeline.js';
export type { FitInfo } from './estimators/fit-info.js';

export type { ClassificationSummary } from './summary/classification-summary.js';
export type { LinearRegressionSummary } from './summary/linear-regression-summary.js';
export type { TrainingHistory } from './summary/summary.js';

export { DataFrame, type CacheOptions, type FrameInput, type Row, type ShowOptions } from './data/frame.js';
export type { Cell, ColumnMetadata, ColumnType } from './data/column.js';
export type { Column } from './data/column-view.js';
export { readArrow } from './data/io/read-arrow.js';
export { readCsv, type CsvOptions } from './data/io/read-csv.js';
export { readLibsvm, type LibsvmOptions } from './data/io/read-libsvm.js';

export { availableBackends, type BackendStatus } from './kernels/choose.js';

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
export type { BackendName, Progress, RunOptions } from './core/run.js';
export type { Source } from './core/source.js';
