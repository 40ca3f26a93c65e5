import { invalid } from '../core/param.js';
import type { DenseVector } from '../linalg/vector.js';
import type { Row } from './column.js';

/** A model's outputs under their default names. Which of them a row has depends on the model. */
export interface KnownOutputs {
  prediction: number;
  probability: DenseVector;
  rawPrediction: DenseVector;
}

/** What `predictRow` returns. Any other key compiles too, unless `Columns` lists them. */
export type PredictedRow<Columns extends object = never> = [Columns] extends [never]
  ? KnownOutputs & Row
  : Omit<KnownOutputs, keyof Columns> & Columns;

export function requireRowObject(row: unknown): void {
  if (typeof row !== 'object' || row === null || Symbol.iterator in row)
    throw invalid('the row', 'one plain object', row);
}
