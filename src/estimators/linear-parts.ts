import { alignColumns, formatShort } from '../core/text.js';
import { printedName } from '../linalg/feature-groups.js';
import { Matrix } from '../linalg/matrix.js';
import { denseRows, rowVector, singleRow, transposeRows } from '../linalg/rows.js';
import { DenseVector, type Vector } from '../linalg/vector.js';
import type { LinearState } from '../predictors/predictor.js';
import type { Affine } from '../solvers/scaling.js';
import type { FittedCoefficients } from '../summary/coefficient-tests.js';
import type { FitRun } from '../framework/fit-info.js';
import type { FitFacts } from './inference/estimates.js';
import { describeFeatures, type Instances } from './instances.js';

const PRINTED_COEFFICIENTS = 20;
const PRINTED_CLASSES = 10;

export function linearState(instances: Instances, { coefficients, intercepts }: Affine, run: FitRun): LinearState {
  const input = describeFeatures(instances);
  const byFeature = denseRows(input.numFeatures, intercepts.length, coefficients);
  const { values } = intercepts.length > 1 ? transposeRows(byFeature) : byFeature;
  return { ...input, coefficients: values, intercepts, means: run.featureMeans };
}

export function fittedCoefficients(
  model: { readonly state: LinearState; nameOf(feature: number): string },
  hasIntercept: boolean,
  { inverseDiagonal = 'only the training summary has them' }: FitFacts = {},
): FittedCoefficients {
  const { coefficients, intercepts } = model.state;
  return {
    coefficients,
    intercept: hasIntercept ? intercepts[0] : undefined,
    nameOf: (feature) => model.nameOf(feature),
    inverseDiagonal,
  };
}

// Sparse when that is smaller, as in Spark. Finding out takes a pass, so the form is remembered.
const vectorCopies = new WeakMap<Float64Array, Vector>();
const matrixCopies = new WeakMap<Float64Array, Matrix>();

/** A copy each time, since a vector's `values` can be written to. */
export function publicVector(values: Float64Array): Vector {
  if (!vectorCopies.has(values)) vectorCopies.set(values, new DenseVector(values).compressed);
  return rowVector(singleRow(vectorCopies.get(values)!), 0);
}

export function publicMatrix(values: Float64Array, numRows: number): Matrix {
  if (!matrixCopies.has(values))
    matrixCopies.set(values, new Matrix(denseRows(numRows, values.length / numRows, values)).compressed);
  return matrixCopies.get(values)!;
}

/** The coefficients by name; of a wide model, the largest ones. */
export function coefficientLines({ coefficients, intercepts, numFeatures, features = [] }: LinearState): string {
  const valuesOf = (j: number): number[] => Array.from(intercepts, (_, k) => coefficients[k * numFeatures + j]);
  let shown = Array.from({ length: numFeatures }, (_, j) => j);
  if (numFeatures > PRINTED_COEFFICIENTS) {
    const sizes = shown.map((j) => valuesOf(j).reduce((most, value) => Math.max(most, Math.abs(value)), 0));
    shown = shown
      .filter((j) => sizes[j] > 0)
      .sort((a, b) => sizes[b] - sizes[a])
      .slice(0, PRINTED_COEFFICIENTS);
  }
  const line = (name: string, values: number[]): string[] => [
    `  ${name}`,
    ...values.slice(0, PRINTED_CLASSES).map((value) => formatShort(value)),
  ];
  const classes = intercepts.length > PRINTED_CLASSES ? `class, of ${intercepts.length}` : 'class';
  const lines = alignColumns([
    ...(intercepts.length > 1 ? [line(classes, [...intercepts.keys()])] : []),
    line('(Intercept)', [...intercepts]),
    ...shown.map((j) => line(printedName(features, j) ?? `feature ${j}`, valuesOf(j))),
  ]);
  return shown.length < numFeatures ? `${lines}\n  ... ${numFeatures - shown.length} more, none larger` : lines;
}
