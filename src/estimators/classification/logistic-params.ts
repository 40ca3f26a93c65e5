import { inStage, ParameterError } from '../../core/errors.js';
import { checkList, checkNumber, param, type Values } from '../../core/param.js';
import { contributionsCol, probabilisticParams, probabilityThreshold } from '../../definitions/models/params.js';
import { Matrix, type MatrixLike, toMatrix } from '../../linalg/matrix.js';
import { DenseVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { binaryThreshold } from '../../predictors/logistic.js';
import { classWeight } from '../class-weights.js';
import { descentParams } from '../descent-params.js';
import { initialModel } from '../path.js';
import { aggregationParams, elasticNetParams, fitIntercept, iterationParams, weightCol } from '../shared-params.js';

const checkLimits = (values: unknown, name: string): number[] =>
  checkList(values, name, (value, at) => checkNumber(value, at, { infinite: true }));

function checkVector(input: VectorLike, name: string): Vector {
  return new DenseVector(checkLimits(input, name));
}

function checkMatrix(input: MatrixLike, name: string): Matrix {
  return toMatrix(checkList(input instanceof Matrix ? input.toRows() : input, name, checkLimits), name);
}

export const logisticParams = {
  ...probabilisticParams,
  ...iterationParams,
  ...elasticNetParams,
  ...aggregationParams,
  ...descentParams,
  weightCol,
  fitIntercept,
  contributionsCol,
  solver: param.choice({
    of: ['auto', 'l-bfgs', 'gd', 'sgd', 'ftrl'],
    default: 'auto',
    doc: 'auto is l-bfgs, as in Spark. gd and sgd are gradient descent on all rows and on batches. ftrl learns row by row, in one pass unless maxIter is set. Models from sgd and ftrl can be updated.',
  }),
  family: param.choice({
    of: ['auto', 'binomial', 'multinomial'],
    default: 'auto',
    doc: 'One row of coefficients (binomial), or one for each class (multinomial). auto is binomial for two classes.',
  }),
  threshold: probabilityThreshold,
  initialModel,
  classWeight,
  centerFeatures: param.boolean({
    default: true,
    doc: 'Whether the solver centres the features when there is an intercept. false takes the steps of Spark 2.x.',
  }),
  lowerBoundsOnCoefficients: param.custom(
    { default: undefined, doc: 'The least coefficients, shaped like coefficientMatrix.' },
    checkMatrix,
  ),
  upperBoundsOnCoefficients: param.custom(
    { default: undefined, doc: 'The greatest coefficients, shaped like coefficientMatrix.' },
    checkMatrix,
  ),
  lowerBoundsOnIntercepts: param.custom(
    { default: undefined, doc: 'The least intercepts, shaped like interceptVector.' },
    checkVector,
  ),
  upperBoundsOnIntercepts: param.custom(
    { default: undefined, doc: 'The greatest intercepts, shaped like interceptVector.' },
    checkVector,
  ),
};

export type LogisticParams = Values<typeof logisticParams>;

export const THRESHOLD_RIVALS = [['threshold', 'thresholds']] as const;

/** The threshold in force. When both parameters were given at once, they must agree. */
export function thresholdOf(stage: string, params: LogisticParams, thresholdIsSet: boolean): number {
  return inStage(stage, () => {
    const threshold = binaryThreshold(params);
    if (!thresholdIsSet || Math.abs(threshold - params.threshold) < 1e-5) return threshold;
    throw new ParameterError(
      `threshold is ${params.threshold}, but thresholds amounts to ${threshold}. Set only one of them.`,
    );
  });
}

export function thresholdsOf({ threshold, thresholds }: LogisticParams, thresholdIsSet: boolean): number[] | undefined {
  return thresholds ? [...thresholds] : thresholdIsSet ? [1 - threshold, threshold] : undefined;
}
