// The parameters that a model reads when it predicts, with Spark's names and defaults.
import { checkList, checkNumber, invalid, param } from '../../core/param.js';

export const predictorParams = {
  featuresCol: param.string({ default: 'features', doc: 'The column of feature vectors.' }),
  labelCol: param.string({ default: 'label', doc: 'The column to predict.' }),
  predictionCol: param.string({ default: 'prediction', doc: 'The output column for the prediction; empty for none.' }),
};

export const contributionsCol = param.string({
  default: '',
  doc: 'The output column for what explain gives: a share for each feature, and then the base; empty for none.',
});

export const classifierParams = {
  ...predictorParams,
  rawPredictionCol: param.string({
    default: 'rawPrediction',
    doc: 'The output column for the score of each class; empty for none.',
  }),
};

function checkThresholds(input: Iterable<number>, name: string): readonly number[] {
  const values = checkList(input, name, (value, at) => checkNumber(value, at, { min: 0 }));
  if (values.length === 0 || values.filter((value) => value === 0).length > 1) {
    throw invalid(name, 'a number for each class, of which at most one is 0', values);
  }
  return values;
}

export const probabilisticParams = {
  ...classifierParams,
  probabilityCol: param.string({
    default: 'probability',
    doc: 'The output column for the probability of each class; empty for none.',
  }),
  thresholds: param.custom(
    {
      default: undefined,
      doc: 'One number for each class. The class with the largest probability / threshold is predicted.',
    },
    checkThresholds,
  ),
};

export const probabilityThreshold = param.number({
  default: 0.5,
  min: 0,
  max: 1,
  doc: 'The probability above which a binomial model predicts 1.',
});

export const marginThreshold = param.number({
  default: 0,
  infinite: true,
  doc: 'The margin above which the model predicts 1.',
});

export const offsetCol = param.string({
  default: undefined,
  doc: 'A column that is added to the linear predictor, such as the logarithm of an exposure.',
});

export const linkPredictionCol = param.string({
  default: undefined,
  doc: 'The output column for the linear predictor; unset or empty for none.',
});

export const quantileProbabilities = param.custom(
  {
    default: [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99],
    doc: 'The probabilities whose times are predicted.',
  },
  (input: Iterable<number>, name): readonly number[] => {
    const values = checkList(input, name, (value, at) => checkNumber(value, at, { above: 0, below: 1 }));
    if (values.length === 0) throw invalid(name, 'at least one probability', values);
    return values;
  },
);

export const quantilesCol = param.string({
  default: undefined,
  doc: 'The output column for the quantiles; unset or empty for none.',
});

export const leafCol = param.string({
  default: '',
  doc: 'The output column for the number of the leaf in each tree; empty for none.',
});

export const varianceCol = param.string({
  default: undefined,
  doc: "The output column for the variance of the labels in the row's leaf; unset or empty for none.",
});

export const featureIndex = param.number({
  default: 0,
  min: 0,
  integer: true,
  doc: "The feature's position, when featuresCol holds vectors and not plain numbers.",
});
