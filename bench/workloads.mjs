const clicks = { clicks: true, rows: 1_000_000, cols: 2 ** 18, label: 'binary' };

/** `target` is the most that our time may be, as a share of the fastest peer's. `params` go to us and to Spark alike. */
export const WORKLOADS = [
  {
    name: 'logistic-dense',
    rows: 500_000,
    cols: 100,
    label: 'binary',
    estimator: 'LogisticRegression',
    params: { regParam: 1e-3 },
    peers: ['scikit-learn', 'spark'],
    target: 0.7,
  },
  {
    name: 'logistic-sparse',
    ...clicks,
    estimator: 'LogisticRegression',
    params: { regParam: 1e-5, standardization: false },
    peers: ['scikit-learn', 'spark'],
    target: 0.5,
  },
  {
    name: 'lasso-sparse',
    ...clicks,
    estimator: 'LogisticRegression',
    params: { regParam: 1e-5, standardization: false, elasticNetParam: 1 },
    peers: ['liblinear', 'spark'],
    target: 0.6,
  },
  {
    name: 'softmax',
    rows: 100_000,
    cols: 200,
    label: 'classes',
    classes: 10,
    estimator: 'LogisticRegression',
    params: { regParam: 1e-3 },
    peers: ['scikit-learn', 'spark'],
    target: 1,
  },
  {
    name: 'least-squares',
    rows: 1_000_000,
    cols: 100,
    label: 'real',
    estimator: 'LinearRegression',
    params: { regParam: 1e-3 },
    peers: ['scikit-learn', 'spark'],
    target: 1,
  },
];
