// Training rows for a learner that takes them as they come, from a frame or from a scan.
import { finiteNumbers, requireRows, trainingVectors, vectorsOfWidth } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import { quote, quoteAll } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import { withStored } from '../../data/scan/stored.js';
import { findRenumberedFeature } from '../../features/numbering.js';
import type { PredictorState } from '../../predictors/predictor.js';
import { weightTotals } from '../../solvers/moments.js';
import { classWeights, type ColumnNames, describeFeatures, type Instances, readInstances } from '../instances.js';

export type Pass = (use: (batch: DataFrame) => Promise<void>) => Promise<void>;

export interface Batches {
  /** The first batch. */
  readonly sample: DataFrame;
  /** `use` may make up to `count` passes. The source is read once, and kept only if there may be more than one. */
  withPasses<T>(count: number, use: (pass: Pass) => Promise<T>): Promise<T>;
}

const columnsOf = ({ featuresCol, labelCol, weightCol }: ColumnNames): string[] => [
  ...new Set([featuresCol, labelCol, ...(weightCol ? [weightCol] : [])]),
];

export function batchesOfFrame(frame: DataFrame): Batches {
  requireRows(frame);
  return { sample: frame, withPasses: (_, use) => use((useBatch) => useBatch(frame)) };
}

export function batchesOfScan(scan: Scan, sample: DataFrame, names: ColumnNames, run: Run): Batches {
  const columns = columnsOf(names);
  const passOver =
    (rows: Scan): Pass =>
    (useBatch) =>
      rows.each(run, columns, useBatch);
  return {
    sample,
    withPasses: (count, use) =>
      count > 1
        ? withStored(scan, { columns, memory: run.memory }, run, (stored) => use(passOver(stored)))
        : use(passOver(scan)),
  };
}

/** As `readInstances`, but every row of one batch may have the weight 0. */
export function readBatch(batch: DataFrame, names: ColumnNames, numFeatures?: number): Instances {
  if (numFeatures === undefined) trainingVectors(batch, names.featuresCol);
  else vectorsOfWidth(batch, names.featuresCol, numFeatures);
  const weights = names.weightCol ? finiteNumbers(batch, names.weightCol) : undefined;
  if (!weights?.every((weight) => weight === 0)) return readInstances(batch, names);
  return { ...readInstances(batch, { ...names, weightCol: undefined }), weights, totals: weightTotals(undefined, 0) };
}

export function requireSomeWeight(total: number, { weightCol: column }: ColumnNames): void {
  if (total > 0) return;
  throw new DataError(`column ${quote(column)} is 0 in every row. Some row must have weight.`, { column });
}

/** The classes that are known before any label is read: two, or those that an indexer or a tuner found. */
export function countKnownClasses(sample: DataFrame, { labelCol }: ColumnNames): number {
  return classWeights(sample, { labelCol, labels: new Float64Array(0) } as Instances).length;
}

/** What a model knows of its input, from the first batch and from the model that is being updated. */
export function describeInput(sample: DataFrame, names: ColumnNames, before?: PredictorState): PredictorState {
  const given = describeFeatures(readBatch(sample, names, before?.numFeatures));
  if (!before) return given;
  const { numFeatures, features, classNames: known } = before;
  const moved = findRenumberedFeature(features, given.features);
  if (moved) {
    throw new DataError(
      `in ${moved.where}, the model has ${quote(moved.before)} as category ${moved.index}, but these rows have ${quote(moved.now)}. Transform them with the feature stages of the first fit.`,
      { column: names.featuresCol },
    );
  }
  if (!known || !given.classNames) return { numFeatures, features, classNames: known };
  // An indexer that was fitted on the new rows alone numbers the classes by their counts there.
  if (given.classNames.some((name, k) => k < known.length && name !== known[k])) {
    throw new DataError(
      `column ${quote(names.labelCol)} numbers the classes as ${quoteAll(given.classNames)}, but the model has ${quoteAll(known)}. Index new rows with the indexer's first model.`,
      { column: names.labelCol },
    );
  }
  return { numFeatures, features, classNames: given.classNames.length > known.length ? given.classNames : known };
}
