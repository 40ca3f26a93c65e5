// From a table and a label to a fitted pipeline. Nothing here touches the page.
import * as ml from 'orthant';

const MAX_CATEGORIES = 30;

/** Each takes the number of iterations, and the numbers of features and classes. */
export const CLASSIFIERS = {
  'Logistic regression': (maxIter) => new ml.LogisticRegression({ maxIter, regParam: 0.001 }),
  'Neural network': (maxIter, features, classes) =>
    new ml.MultilayerPerceptronClassifier({ maxIter, layers: [features, 16, classes] }),
  'Boosted trees': (maxIter) => new ml.BoostedTreesClassifier({ maxIter }),
  'Random forest': (numTrees) => new ml.RandomForestClassifier({ numTrees, maxDepth: 8 }),
  'Decision tree': () => new ml.DecisionTreeClassifier(),
};

export const REGRESSORS = {
  'Linear regression': (maxIter) => new ml.LinearRegression({ maxIter, solver: 'l-bfgs', regParam: 0.001 }),
  'Factorization machine': (maxIter) => new ml.FMRegressor({ maxIter, stepSize: 0.3 }),
  'Boosted trees': (maxIter) => new ml.BoostedTreesRegressor({ maxIter }),
  'Random forest': (numTrees) => new ml.RandomForestRegressor({ numTrees, maxDepth: 8 }),
};

const isNumeric = (frame, name) => ['double', 'integer'].includes(frame.column(name).type);
const countValues = (frame, name) => new Set(frame.dropNulls(name).column(name)).size;

/** Numbers, and categories of which there are few: a date or a name would only be learnt by heart. */
export function usableColumns(frame) {
  const isCategorical = (name) =>
    ['string', 'boolean'].includes(frame.column(name).type) && countValues(frame, name) <= MAX_CATEGORIES;
  return frame.columns.filter((name) => isNumeric(frame, name) || isCategorical(name));
}

export const hasClasses = (frame, label) => !isNumeric(frame, label) || countValues(frame, label) <= 2;

/** `options` are those of `fit`. It returns the pipeline, and the summary of its model on held-out rows. */
export async function train(table, { label, create, steps }, options) {
  const frame = table.select(usableColumns(table)).dropNulls();
  const inputs = frame.columns.filter((name) => name !== label);
  const texts = inputs.filter((name) => frame.column(name).type === 'string');
  const indices = texts.map((name) => `${name} index`);
  const vectors = texts.map((name) => `${name} is`);
  const encoders = [
    new ml.StringIndexer({ inputCols: texts, outputCols: indices }),
    new ml.OneHotEncoder({ inputCols: indices, outputCols: vectors }),
  ];
  const labelCol = hasClasses(frame, label) ? 'class index' : label;
  const preparation = await new ml.Pipeline({
    stages: [
      ...(labelCol === label ? [] : [new ml.StringIndexer({ inputCol: label, outputCol: labelCol })]),
      ...(texts.length > 0 ? encoders : []),
      new ml.VectorAssembler({
        inputCols: [...inputs.filter((name) => !texts.includes(name)), ...vectors],
        outputCol: 'all features',
      }),
    ],
  }).fit(frame);

  const [training, test] = frame.randomSplit([0.8, 0.2], 1);
  const width = preparation.predictRow(frame.head())['all features'].size;
  const estimator = create(steps, width, countValues(frame, label)).setLabelCol(labelCol);
  // Trees read better on the features' own scales.
  const isScaled = !estimator.hasParam('maxDepth');
  const scaler = new ml.StandardScaler({ inputCol: 'all features', outputCol: 'scaled features', withMean: true });
  estimator.setFeaturesCol(isScaled ? 'scaled features' : 'all features');
  const pipeline = await new ml.Pipeline({ stages: [preparation, ...(isScaled ? [scaler] : []), estimator] }).fit(
    training,
    options,
  );
  const model = pipeline.stages.at(-1);
  return {
    pipeline,
    model,
    heldOut: await model.evaluate(await pipeline.transform(test)),
    leftOut: table.count() - frame.count(),
  };
}
