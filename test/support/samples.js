// A small table, and a pipeline for each kind of stage, as plain data that Python can build too.
import { Random } from '../../src/core/random.js';
import * as orthant from '../../src/index.js';

/** Every number is a float32, so that ONNX sees the same values. */
export function sampleRows(count = 80, seed = 1) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  return Array.from({ length: count }, (_, i) => {
    const [a, b, size] = [3 * random.uniform(), 2 * random.uniform(), random.below(4)].map(Math.fround);
    const colour = ['red', 'green', 'blue', 'grey'][i < 4 ? i : random.below(4)];
    const score = a - b - 0.5 + (colour === 'green' ? 1 : 0) - 0.2 * size + 0.5 * random.normal();
    return {
      a,
      b,
      size,
      flag: random.below(2),
      gap: i % 5 === 0 ? null : Math.fround(score + random.normal()),
      colour,
      text: `${pick(['Good', 'bad', 'été'])} ${pick(['film', 'book'])} ${pick(['good', 'long'])}`,
      binary: Number(score > 0.3),
      classes: Number(score > -0.2) + Number(score > 0.9),
      real: score,
      count: Math.floor(Math.exp(score / 2) * 2 * random.uniform()),
      time: Math.exp(score / 2),
      censor: Number(i % 4 > 0),
      offset: Math.fround(random.uniform() / 4),
    };
  });
}

const stage = (type, params = {}) => ({ type, params });
const assemble = (inputCols, outputCol = 'features', more = {}) =>
  stage('VectorAssembler', { inputCols, outputCol, ...more });
const index = (more) => stage('StringIndexer', { inputCol: 'colour', outputCol: 'index', ...more });
const mapping = (type, inputCol, outputCol, more) => stage(type, { inputCol, outputCol, ...more });
const plain = (type, labelCol, params) => [assemble(['a', 'b', 'size']), stage(type, { labelCol, ...params })];
const tree = (type, labelCol, params) => [
  index(),
  assemble(['a', 'b', 'index']),
  stage(type, { labelCol, maxDepth: 3, leafCol: 'leaf', ...params }),
];
const secondOrder = (kind, labelCol, params) => [
  index({ handleInvalid: 'keep' }),
  assemble(['a', 'gap', 'index'], 'features', { handleInvalid: 'keep' }),
  stage(`BoostedTrees${kind}`, { labelCol, maxIter: 4, leafCol: 'leaf', ...params }),
];
const ridge = stage('LinearRegression', { labelCol: 'real', regParam: 0.1 });
const glm = (labelCol, params) =>
  plain('GeneralizedLinearRegression', labelCol, { linkPredictionCol: 'link', ...params });
const tuner = (type, params) => [
  assemble(['a', 'b']),
  stage(type, {
    estimator: ridge,
    evaluator: stage('RegressionEvaluator', { labelCol: 'real' }),
    grid: { regParam: [1, 0.01], maxIter: [5] },
    ...params,
  }),
];

export const SAMPLES = {
  logistic: plain('LogisticRegression', 'binary', { regParam: 0.05, elasticNetParam: 1, threshold: 0.3 }),
  bounded: plain('LogisticRegression', 'binary', {
    upperBoundsOnCoefficients: [[0.5, 9, 9]],
    lowerBoundsOnIntercepts: [0],
  }),
  softmax: plain('LogisticRegression', 'classes', { regParam: 0.05, thresholds: [1, 0.5, 2] }),
  linear: plain('LinearRegression', 'real', { loss: 'huber' }),
  svm: plain('LinearSVC', 'binary', { regParam: 0.1, maxIter: 10, threshold: 0.2 }),
  poisson: glm('count', { family: 'poisson', offsetCol: 'offset' }),
  probit: glm('binary', { family: 'binomial', link: 'probit' }),
  cloglog: glm('binary', { family: 'binomial', link: 'cloglog' }),
  gamma: glm('time', { family: 'gamma', link: 'log' }),
  tweedie: glm('time', { family: 'tweedie', variancePower: 1.5 }),
  survival: plain('AFTSurvivalRegression', 'time', { quantilesCol: 'quantiles', quantileProbabilities: [0.1, 0.5] }),
  isotonic: plain('IsotonicRegression', 'real', { featureIndex: 1, isotonic: false }),
  multinomial: plain('NaiveBayes', 'classes'),
  complement: plain('NaiveBayes', 'classes', { modelType: 'complement' }),
  gaussian: plain('NaiveBayes', 'classes', { modelType: 'gaussian' }),
  bernoulli: [assemble(['flag', 'censor']), stage('NaiveBayes', { labelCol: 'binary', modelType: 'bernoulli' })],
  network: plain('MultilayerPerceptronClassifier', 'classes', { layers: [3, 4, 3], maxIter: 8, seed: 1 }),
  'fm-classifier': plain('FMClassifier', 'binary', { factorSize: 2, stepSize: 0.1, maxIter: 8, seed: 1 }),
  'fm-regressor': plain('FMRegressor', 'real', { factorSize: 2, stepSize: 0.1, maxIter: 8, seed: 1 }),
  'one-vs-rest': plain('OneVsRest', 'classes', { classifier: stage('LogisticRegression', { regParam: 0.1 }) }),
  'tree-classifier': tree('DecisionTreeClassifier', 'classes', { impurity: 'entropy' }),
  'tree-regressor': tree('DecisionTreeRegressor', 'real', { varianceCol: 'variance' }),
  'forest-classifier': tree('RandomForestClassifier', 'classes', { numTrees: 3 }),
  'forest-regressor': tree('RandomForestRegressor', 'real', { numTrees: 3, featureSubsetStrategy: '0.5' }),
  'boosted-classifier': tree('GBTClassifier', 'binary', { maxIter: 3 }),
  'boosted-regressor': tree('GBTRegressor', 'real', { maxIter: 3 }),
  'one-hot': [
    stage('StringIndexer', {
      inputCols: ['colour', 'size'],
      outputCols: ['index', 'sizeIndex'],
      handleInvalid: 'keep',
    }),
    stage('OneHotEncoder', { inputCols: ['index', 'sizeIndex'], outputCols: ['hot', 'sizeHot'] }),
    mapping('OneHotEncoder', 'flag', 'flagHot', { handleInvalid: 'keep', dropLast: false }),
    assemble(['hot', 'a', 'sizeHot', 'flagHot']),
    ridge,
  ],
  scalers: [
    mapping('Imputer', 'gap', 'filled'),
    assemble(['a', 'filled'], 'raw'),
    mapping('StandardScaler', 'raw', 'standard', { withMean: true }),
    mapping('MinMaxScaler', 'standard', 'features', { min: -1 }),
    ridge,
  ],
  'cross-validator': tuner('CrossValidator', { numFolds: 2 }),
  'train-validation-split': tuner('TrainValidationSplit'),
  formula: [
    stage('RFormula', { formula: 'real ~ colour + a * b + a:colour', handleInvalid: 'keep' }),
    stage('LinearRegression', { regParam: 0.1 }),
  ],
  'formula-of-classes': [
    assemble(['a', 'b'], 'pair'),
    stage('RFormula', { formula: 'colour ~ text + pair + pair:size - 1' }),
    stage('LogisticRegression', { regParam: 0.1 }),
  ],
  words: [mapping('Tokenizer', 'text', 'words'), mapping('HashingTF', 'words', 'features', { numFeatures: 16 }), ridge],
  hashed: [
    stage('FeatureHasher', {
      inputCols: ['colour', 'a', 'size'],
      categoricalCols: ['size'],
      outputCol: 'features',
      numFeatures: 16,
    }),
    ridge,
  ],
  shapes: [
    mapping('Binarizer', 'a', 'high', { threshold: 1 }),
    mapping('Bucketizer', 'b', 'bucket', { splits: [-Infinity, 0.5, 1, Infinity] }),
    assemble(['high', 'bucket', 'size', 'b'], 'raw'),
    mapping('VectorIndexer', 'raw', 'indexed', { maxCategories: 4, handleInvalid: 'keep' }),
    mapping('PolynomialExpansion', 'indexed', 'features'),
    ridge,
  ],
  labels: [
    stage('Pipeline', { stages: [index(), assemble(['a', 'b'])] }),
    stage('NaiveBayes', { labelCol: 'index' }),
    mapping('IndexToString', 'prediction', 'guess', { labels: ['w', 'x', 'y', 'z'] }),
  ],
  'tf-idf': [
    mapping('RegexTokenizer', 'text', 'words', {
      pattern: '\\p{L}+',
      gaps: false,
      minTokenLength: 3,
      toLowercase: false,
    }),
    mapping('StopWordsRemover', 'words', 'kept', { stopWords: ['FILM', 'été'] }),
    mapping('NGram', 'words', 'pairs'),
    mapping('CountVectorizer', 'kept', 'single', { minDF: 0.1, vocabSize: 4 }),
    mapping('HashingTF', 'pairs', 'double', { numFeatures: 8 }),
    assemble(['single', 'double'], 'counts'),
    mapping('IDF', 'counts', 'weights', { minDocFreq: 2 }),
    mapping('Normalizer', 'weights', 'features', { p: Infinity }),
    ridge,
  ],
  interactions: [
    index(),
    mapping('QuantileDiscretizer', 'b', 'bucket', { numBuckets: 3, relativeError: 0 }),
    mapping('Binarizer', 'a', 'high', { threshold: 1 }),
    assemble(['a', 'b', 'high', 'flag', 'size'], 'raw'),
    stage('VectorSizeHint', { inputCol: 'raw', size: 5 }),
    mapping('VectorSlicer', 'raw', 'some', { indices: [1], names: ['high', 'a'] }),
    stage('Interaction', { inputCols: ['index', 'some', 'bucket'], outputCol: 'features' }),
    ridge,
  ],
  'robust-scalers': [
    assemble(['a', 'b', 'size'], 'raw'),
    mapping('RobustScaler', 'raw', 'robust', { withCentering: true, lower: 0.1, relativeError: 0 }),
    mapping('MaxAbsScaler', 'robust', 'bounded'),
    mapping('ElementwiseProduct', 'bounded', 'features', { scalingVec: [2, 0, -1] }),
    ridge,
  ],
  components: [assemble(['a', 'b', 'size'], 'raw'), mapping('PCA', 'raw', 'features', { k: 2 }), ridge],
  selectors: [
    assemble(['flag', 'size', 'censor', 'count'], 'kinds'),
    assemble(['offset', 'a', 'b', 'size', 'flag'], 'raw'),
    stage('ChiSqSelector', { featuresCol: 'kinds', labelCol: 'classes', outputCol: 'tied', numTopFeatures: 2 }),
    stage('VarianceThresholdSelector', { featuresCol: 'raw', outputCol: 'varying', varianceThreshold: 0.1 }),
    stage('UnivariateFeatureSelector', {
      featuresCol: 'varying',
      labelCol: 'classes',
      outputCol: 'features',
      featureType: 'continuous',
      labelType: 'categorical',
      selectionThreshold: 2,
    }),
    ridge,
  ],
  'target-encoder': [
    index(),
    stage('TargetEncoder', { inputCols: ['index', 'size'], labelCol: 'binary', smoothing: 5 }),
    mapping('TargetEncoder', 'count', 'mean', { labelCol: 'real', targetType: 'continuous', handleInvalid: 'keep' }),
    assemble(['index_indexed', 'size_indexed', 'mean']),
    stage('LogisticRegression', { labelCol: 'index', regParam: 0.1 }),
  ],
};

const many = (type, inputCols, more) =>
  stage(type, { inputCols, outputCols: inputCols.map((name) => `${name}_${type}`), ...more });
const onPair = (type, more, inputs = ['a', 'size']) => [
  assemble(inputs, 'pair', { handleInvalid: 'keep' }),
  mapping(type, 'pair', 'out', more),
];
const formula = (text, more) => [stage('RFormula', { formula: text, ...more })];

/** Stages with the parameters that nobody tries first. Most end without a model, so that each output is compared. */
export const ODD_SAMPLES = {
  'second-order logistic': secondOrder('Classifier', 'binary', { monotone: { a: 1 }, classWeight: [1, 2] }),
  'second-order softmax': secondOrder('Classifier', 'classes', { thresholds: [1, 0.5, 2], patience: 2 }),
  'second-order quantile': secondOrder('Regressor', 'real', { lossType: 'quantile', quantile: 0.8 }),
  'second-order poisson': secondOrder('Regressor', 'count', { lossType: 'poisson' }),
  'negative binomial': glm('count', { family: 'negativebinomial', alpha: 0.5, offsetCol: 'offset' }),
  'one threshold for two columns': [many('Binarizer', ['a', 'gap'], { threshold: 1.5 })],
  'a threshold for each column': [many('Binarizer', ['a', 'gap'], { thresholds: [2, -0.5] })],
  'a negative threshold on sparse vectors': [
    mapping('OneHotEncoder', 'size', 'hot'),
    assemble(['hot', 'gap'], 'pair', { handleInvalid: 'keep' }),
    mapping('Binarizer', 'pair', 'out', { threshold: -0.25 }),
  ],
  'splits for each column': [
    many('Bucketizer', ['size', 'gap'], {
      splitsArray: [
        [0, 1, 3],
        [-Infinity, -1, 0, Infinity],
      ],
      handleInvalid: 'keep',
    }),
  ],
  'buckets that skip': [mapping('Bucketizer', 'gap', 'out', { splits: [-99, 0, 99], handleInvalid: 'skip' })],
  'buckets by name': [
    mapping('Bucketizer', 'a', 'bucket', { splits: [0, 1, 3] }),
    mapping('IndexToString', 'bucket', 'out'),
  ],
  'indices and back': [
    index({ stringOrderType: 'alphabetDesc', handleInvalid: 'keep' }),
    mapping('IndexToString', 'index', 'out'),
  ],
  'numbers as categories': [many('StringIndexer', ['size', 'flag'], { stringOrderType: 'frequencyAsc' })],
  'a range below 0': onPair('MinMaxScaler', { min: -5, max: -2 }, ['gap', 'size']),
  'neither mean nor deviation': onPair('StandardScaler', { withStd: false }),
  'the mean alone': onPair('StandardScaler', { withMean: true, withStd: false }),
  'degree 1': onPair('PolynomialExpansion', { degree: 1 }),
  'degree 4': onPair('PolynomialExpansion', { degree: 4 }, ['a', 'b', 'size']),
  'products of zeros and gaps': onPair('PolynomialExpansion', {}, ['flag', 'gap']),
  'a vector of one gap': [
    ...onPair('StandardScaler', {}, ['a']),
    assemble(['gap'], 'one', { handleInvalid: 'keep' }),
    mapping('Binarizer', 'one', 'bit'),
    assemble(['one', 'bit', 'out']),
  ],
  'few categories': onPair('VectorIndexer', { maxCategories: 2, handleInvalid: 'skip' }, ['flag', 'size', 'gap']),
  'a missing value of 0': [many('Imputer', ['size', 'gap'], { strategy: 'mode', missingValue: 0 })],
  'the median': [mapping('Imputer', 'gap', 'out', { strategy: 'median' })],
  'every category kept': [many('OneHotEncoder', ['flag', 'size'], { dropLast: false, handleInvalid: 'keep' })],
  'a column twice, and gaps skipped': [assemble(['a', 'gap', 'a'], 'out', { handleInvalid: 'skip' })],
  'numbers that collide': [stage('FeatureHasher', { inputCols: ['a', 'b', 'size', 'gap'], numFeatures: 3 })],
  'words that collide': [
    mapping('Tokenizer', 'text', 'words'),
    mapping('HashingTF', 'words', 'out', { numFeatures: 2, binary: true }),
  ],
  'three factors': formula('~ 0 + colour + a:colour:text', { stringIndexerOrderType: 'alphabetAsc' }),
  'gaps in an interaction': formula('~ colour:gap + a', { handleInvalid: 'keep' }),
  'a formula that skips': formula('~ (a + gap + size)^2', { handleInvalid: 'skip' }),
  'a numeric label as classes': [
    ...formula('count ~ a + colour', { forceIndexLabel: true, handleInvalid: 'keep' }),
    mapping('IndexToString', 'label', 'out'),
  ],
  'outputs switched off': plain('LogisticRegression', 'classes', {
    rawPredictionCol: '',
    predictionCol: '',
    probabilityCol: 'p',
  }),
  'a threshold of 0': plain('NaiveBayes', 'classes', { thresholds: [1, 0, 1] }),
  'one-vs-rest of trees with gaps': [
    assemble(['a', 'gap'], 'features', { handleInvalid: 'keep' }),
    stage('OneVsRest', { labelCol: 'classes', classifier: stage('GBTClassifier', { maxIter: 2 }) }),
  ],
  'calibrated by a sigmoid': plain('CalibratedClassifier', 'binary', {
    classifier: stage('LinearSVC', { regParam: 0.1, maxIter: 5 }),
    numFolds: 2,
    thresholds: [1, 2],
  }),
  'calibrated by steps': plain('CalibratedClassifier', 'classes', {
    classifier: stage('NaiveBayes', { modelType: 'gaussian' }),
    method: 'isotonic',
  }),
  'class names without help': [
    index(),
    ...plain('NaiveBayes', 'index'),
    mapping('IndexToString', 'prediction', 'guess'),
  ],
  'a norm of 1.5, with gaps': onPair('Normalizer', { p: 1.5 }, ['flag', 'gap']),
  'a range with gaps': onPair('RobustScaler', {}, ['gap', 'size']),
  'largest values with gaps': onPair('MaxAbsScaler', {}, ['gap', 'a']),
  'quantiles of two columns': [
    many('QuantileDiscretizer', ['gap', 'size'], { numBucketsArray: [3, 2], handleInvalid: 'keep' }),
  ],
  'a sparse slice out of order': [
    ...formula('~ colour:text + a'),
    mapping('VectorSlicer', 'features', 'out', { indices: [9, 2, 5], names: ['a', 'colour_red:text_bad film good'] }),
  ],
  'indexed vectors in an interaction': [
    ...onPair('VectorIndexer', { maxCategories: 4 }, ['size', 'a', 'flag']),
    stage('Interaction', { inputCols: ['b', 'out'], outputCol: 'products' }),
  ],
  'means for gaps, and out of fold': [
    mapping('Bucketizer', 'gap', 'bucket', { splits: [-99, 0, 99], handleInvalid: 'keep' }),
    many('TargetEncoder', ['bucket', 'count'], { labelCol: 'binary', numFolds: 4, smoothing: 1 }),
    assemble(['bucket_TargetEncoder', 'count_TargetEncoder']),
    ridge,
  ],
  'functions in a formula': [
    ...formula(
      'log(time) ~ log(a) * factor(size) + sqrt(b) + log1p(offset) + poly(a, 3) + poly(b, 2, raw = TRUE):flag',
    ),
    assemble(['features', 'label'], 'out'),
  ],
  'functions that keep': formula('~ log(gap) + sqrt(gap) + poly(gap, 2) + factor(count)', { handleInvalid: 'keep' }),
  'functions that skip': formula('~ log1p(gap) + log(a)', { handleInvalid: 'skip' }),
  'parts of dates': [
    mapping('IndexToString', 'size', 'when', {
      labels: ['2024-03-10', '2024-03-10T07:00Z', '1969-12-31 23:59:59', 'Feb 29, 2000'],
    }),
    stage('DateFeatures', { inputCols: ['when'], outputCol: 'out', timeZone: 'America/New_York' }),
  ],
  'parsed numbers': [stage('NumberParser', { inputCols: ['a', 'gap'], outputCols: ['x', 'y'], handleInvalid: 'keep' })],
  'a label in its own type': [
    mapping('StringIndexer', 'size', 'label', { isLabel: true }),
    assemble(['a', 'b']),
    stage('MultilayerPerceptronClassifier', { hiddenLayers: [3], regParam: 0.001, maxIter: 8 }),
    mapping('IndexToString', 'prediction', 'guess', { outputType: 'double' }),
  ],
  'a scaled label': plain('FMRegressor', 'count', { standardizeLabel: true, stepSize: 0.1, maxIter: 8 }),
  'isotonic on a number': [stage('IsotonicRegression', { featuresCol: 'a', labelCol: 'real' })],
};

function revive(value) {
  if (Array.isArray(value)) return value.map(revive);
  if (!value?.type) return value;
  const { grid, ...params } = Object.fromEntries(
    Object.entries(value.params).map(([name, item]) => [name, revive(item)]),
  );
  const add = (builder, [name, values]) => builder.addGrid(params.estimator, name, values);
  if (grid) params.estimatorParamMaps = Object.entries(grid).reduce(add, new orthant.ParamGridBuilder()).build();
  return new orthant[value.type](params);
}

export const stageOf = revive;
export const pipelineOf = (stages) => revive(stage('Pipeline', { stages }));

/** What a model adds to each row, with vectors as arrays. */
export function addedTo(input, output) {
  const added = Object.entries(output).filter(([name]) => !Object.hasOwn(input, name));
  return Object.fromEntries(added.map(([name, cell]) => [name, cell?.toArray?.() ?? cell]));
}

export async function outputsOf(model, rows) {
  return (await model.transform(rows)).collect().map((output, i) => addedTo(rows[i], output));
}
