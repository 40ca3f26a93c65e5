import { param, type Values } from '../../core/param.js';
import { contributionsCol, predictorParams } from '../../definitions/models/params.js';
import { descentParams } from '../descent-params.js';
import { initialModel } from '../path.js';
import { aggregationParams, elasticNetParams, fitIntercept, iterationParams, weightCol } from '../shared-params.js';

export const linearParams = {
  ...predictorParams,
  ...iterationParams,
  ...elasticNetParams,
  ...aggregationParams,
  ...descentParams,
  weightCol,
  fitIntercept,
  contributionsCol,
  initialModel,
  solver: param.choice({
    of: ['auto', 'normal', 'l-bfgs', 'gd', 'sgd', 'ftrl'],
    default: 'auto',
    doc: 'normal solves the normal equations after one pass over the data. auto takes it for up to 4,096 features. gd and sgd are gradient descent on all rows and on batches. ftrl learns row by row, in one pass unless maxIter is set. Models from sgd and ftrl can be updated.',
  }),
  loss: param.choice({
    of: ['squaredError', 'huber'],
    default: 'squaredError',
    doc: 'huber is squared for small residuals and linear for large ones, so that outliers pull less.',
  }),
  epsilon: param.number({
    default: 1.35,
    above: 1,
    doc: 'Where the Huber loss turns linear, in units of the fitted scale.',
  }),
};

export type LinearParams = Values<typeof linearParams>;
