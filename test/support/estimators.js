import { LinearRegression, LogisticRegression } from '../../src/index.js';

/** Every estimator, in each of its ways to fit. `exact` makes it reach the unpenalised optimum. */
const exact = { regParam: 0, maxIter: 500, tol: 1e-14 };

export const ESTIMATORS = [
  { name: 'logistic', kind: LogisticRegression, label: 'binary', params: { regParam: 0.01 }, exact },
  { name: 'logistic lasso', kind: LogisticRegression, label: 'binary', params: { regParam: 0.02, elasticNetParam: 1 } },
  {
    name: 'bounded logistic',
    kind: LogisticRegression,
    label: 'binary',
    params: { upperBoundsOnIntercepts: [-1] },
    exact,
  },
  { name: 'softmax', kind: LogisticRegression, label: 'classes', params: { regParam: 0.01 }, exact },
  { name: 'least squares', kind: LinearRegression, label: 'real', params: {}, exact },
  { name: 'least squares by L-BFGS', kind: LinearRegression, label: 'real', params: { solver: 'l-bfgs' }, exact },
  { name: 'elastic net', kind: LinearRegression, label: 'real', params: { regParam: 0.1, elasticNetParam: 0.5 } },
  { name: 'huber', kind: LinearRegression, label: 'real', params: { loss: 'huber' }, exact },
];
