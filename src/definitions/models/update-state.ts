// What a model keeps so that it can go on learning. No prediction reads it, and a file may lack it.
import { findNonFinite } from '../../linalg/arrays.js';
import type { BayesState } from '../../predictors/naive-bayes.js';
import type { LinearState } from '../../predictors/predictor.js';
import { isRecord, type Test, whole } from '../shape.js';

/** The sums over all rows so far. Weights are in units of the first, so that their squares do not overflow. */
export interface FtrlTotals {
  /** The rows with a weight above 0, and their values other than 0. */
  rows: number;
  entries: number;
  weight: number;
  weightUnit: number;
  /** Of a regression's label. */
  labelMean: number;
  labelScatter: number;
}

export const NO_TOTALS: Readonly<FtrlTotals> = {
  rows: 0,
  entries: 0,
  weight: 0,
  weightUnit: 0,
  labelMean: 0,
  labelScatter: 0,
};

export const FTRL_FEATURE_SIZE = 3;
export const FTRL_OUTPUT_SIZE = 4;

/** A record has some sums of a feature's values, and then some numbers for each output. */
export const ftrlRecordSize = (outputs: number): number => FTRL_FEATURE_SIZE + FTRL_OUTPUT_SIZE * outputs;

export interface FtrlState {
  readonly totals: Readonly<FtrlTotals>;
  /** Empty for a regression. */
  readonly classWeights: Float64Array;
  /** The numbers for each output's intercept. */
  readonly intercepts: Float64Array;
  /** The features that some row has used, and a record for each. The first `numCentred` have never been 0. */
  readonly columns: Int32Array;
  readonly records: Float64Array;
  readonly numCentred: number;
}

export interface WithOptimizer {
  readonly optimizer?: FtrlState;
}

/** The tables of classes × features that naive Bayes sums, without the cells that are 0 in all of them. */
export interface BayesSums {
  readonly classWeights: Float64Array;
  readonly cells: Int32Array;
  /** For each table, its values at the `cells`. */
  readonly tables: readonly Float64Array[];
}

export interface WithSums {
  readonly sums?: BayesSums;
}

export const countBayesTables = (modelType: BayesState['modelType']): number => (modelType === 'gaussian' ? 4 : 1);

const areFinite = (value: unknown, length: number): value is Float64Array =>
  value instanceof Float64Array && value.length === length && findNonFinite(value) < 0;
const areWeights = (value: unknown, length: number): boolean => areFinite(value, length) && value.every((x) => x >= 0);
const areIndices = (value: unknown, size: number): value is Int32Array =>
  value instanceof Int32Array && value.every((index) => index >= 0 && index < size);

function areTotals(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const isSound = (name: string): boolean =>
    Number.isFinite(value[name]) && (name === 'labelMean' || (value[name] as number) >= 0);
  const { rows, weight, weightUnit } = value as unknown as FtrlTotals;
  return Object.keys(NO_TOTALS).every(isSound) && rows > 0 && weight > 0 && weightUnit > 0;
}

export function isFtrlState(isClassifier: boolean): Test<LinearState> {
  return (value, { numFeatures, intercepts: { length: outputs } }) =>
    isRecord(value) &&
    areTotals(value.totals) &&
    areWeights(value.classWeights, isClassifier ? Math.max(2, outputs) : 0) &&
    areFinite(value.intercepts, FTRL_OUTPUT_SIZE * outputs) &&
    areIndices(value.columns, numFeatures) &&
    areFinite(value.records, value.columns.length * ftrlRecordSize(outputs)) &&
    whole(0, value.columns.length)(value.numCentred);
}

export const areBayesSums: Test<BayesState> = (value, { modelType, pi, theta }) => {
  if (!isRecord(value)) return false;
  const { classWeights, cells, tables } = value;
  return (
    areWeights(classWeights, pi.length) &&
    areIndices(cells, theta.length) &&
    Array.isArray(tables) &&
    tables.length === countBayesTables(modelType) &&
    tables.every((table) => (modelType === 'gaussian' ? areFinite : areWeights)(table, cells.length))
  );
};
