import { invalid, param, type Values } from '../../core/param.js';
import { contributionsCol, leafCol, predictorParams } from '../../definitions/models/params.js';
import { MAX_DEPTH } from '../../predictors/tree-nodes.js';
import { weightCol } from '../shared-params.js';

const NAMED_STRATEGIES = ['auto', 'all', 'onethird', 'sqrt', 'log2'] as const;
export type Strategy = (typeof NAMED_STRATEGIES)[number] | `${number}`;

export const treeParams = {
  ...predictorParams,
  weightCol,
  contributionsCol,
  maxDepth: param.number({
    default: 5,
    min: 0,
    max: MAX_DEPTH,
    integer: true,
    doc: 'The most splits on the way to a leaf.',
  }),
  maxBins: param.number({
    default: 32,
    min: 2,
    max: 2 ** 24,
    integer: true,
    doc: 'The most ranges that a continuous feature is cut into, and the most categories that a feature may have.',
  }),
  minInstancesPerNode: param.number({
    default: 1,
    min: 1,
    integer: true,
    doc: 'The fewest rows on each side of a split.',
  }),
  minWeightFractionPerNode: param.number({
    default: 0,
    min: 0,
    below: 0.5,
    doc: 'The least share of all weight on each side of a split.',
  }),
  minInfoGain: param.number({ default: 0, min: 0, doc: 'The least fall in impurity that is worth a split.' }),
  leafCol,
  maxMemoryInMB: param.number({
    default: 256,
    min: 0,
    integer: true,
    doc: 'A setting for Spark clusters. It changes no result.',
  }),
  cacheNodeIds: param.boolean({ default: false, doc: 'A setting for Spark clusters. It changes no result.' }),
  checkpointInterval: param.number({
    default: 10,
    min: -1,
    integer: true,
    doc: 'A setting for Spark clusters. It changes no result.',
  }),
};

export const classImpurity = param.choice({
  of: ['gini', 'entropy'],
  default: 'gini',
  doc: 'How mixed classes are measured.',
});
export const varianceImpurity = param.choice({
  of: ['variance'],
  default: 'variance',
  doc: 'How the spread of the labels is measured.',
});

export function checkStrategy(input: Strategy | number, name: string): Strategy {
  const text = typeof input === 'number' || typeof input === 'string' ? String(input).toLowerCase() : '';
  const isShare = Number(text) > 0 && Number(text) <= 1;
  if (NAMED_STRATEGIES.some((name) => name === text) || /^[1-9]\d*$/.test(text) || isShare) return text as Strategy;
  throw invalid(name, '"auto", "all", "onethird", "sqrt", "log2", a count, or a share up to "1.0"', input);
}

const STRATEGY_DOC =
  'How many features each node tries: all, onethird, sqrt, log2, a count, or a share such as 0.5. auto is all for one tree and for boosting. In a forest it is sqrt for classification and onethird for regression.';

const subsamplingRate = param.number({
  default: 1,
  above: 0,
  max: 1,
  doc: 'The share of the rows that each tree draws.',
});

export const forestParams = {
  ...treeParams,
  subsamplingRate,
  featureSubsetStrategy: param.custom({ default: 'auto' as Strategy, doc: STRATEGY_DOC }, checkStrategy),
  numTrees: param.number({ default: 20, min: 1, integer: true, doc: 'The number of trees.' }),
  bootstrap: param.boolean({ default: true, doc: 'Whether a tree may draw a row more than once.' }),
};

export const boostingParams = {
  ...treeParams,
  subsamplingRate,
  impurity: varianceImpurity,
  featureSubsetStrategy: param.custom({ default: 'all' as Strategy, doc: STRATEGY_DOC }, checkStrategy),
  maxIter: param.number({ default: 20, min: 1, integer: true, doc: 'The most trees.' }),
  stepSize: param.number({ default: 0.1, above: 0, max: 1, doc: 'The weight of each tree after the first.' }),
  validationIndicatorCol: param.string({
    default: undefined,
    doc: 'The column that is true in the rows that are held out, to decide when to stop.',
  }),
  validationTol: param.number({
    default: 0.01,
    min: 0,
    doc: 'Boosting stops at the first tree that lowers the held-out loss by less than this share.',
  }),
};

export type TreeParams = Values<typeof treeParams>;

/** As in Spark, "1" is one feature and "1.0" is all. */
export function featuresPerNode(strategy: Strategy, numFeatures: number, auto: Strategy): number {
  const counts: Partial<Record<Strategy, number>> = {
    all: numFeatures,
    onethird: numFeatures / 3,
    sqrt: Math.sqrt(numFeatures),
    log2: Math.max(1, Math.log2(numFeatures)),
  };
  const chosen = strategy === 'auto' ? auto : strategy;
  const count = counts[chosen] ?? Number(chosen) * (/^\d+$/.test(chosen) ? 1 : numFeatures);
  return Math.min(numFeatures, Math.ceil(count));
}
