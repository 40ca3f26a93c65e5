import { checkList, invalid, param, type Values } from '../../core/param.js';
import { isRecord } from '../../definitions/shape.js';
import { Model } from '../../framework/stage.js';
import type { BoostedState } from '../../predictors/boosted.js';
import { MAX_DEPTH } from '../../predictors/tree-nodes.js';
import { seedParam } from '../shared-params.js';
import { boostingParams, checkStrategy, type Strategy, treeParams } from './tree-params.js';

export type Direction = -1 | 0 | 1;
type Monotone = readonly Direction[] | Readonly<Record<string, Direction>>;

function checkDirection(value: unknown, name: string): Direction {
  if (value === 1 || value === 0 || value === -1) return value;
  throw invalid(name, '1, -1 or 0', value);
}

function checkMonotone(input: Iterable<number> | Readonly<Record<string, number>>, name: string): Monotone {
  if (!isRecord(input)) return checkList(input, name, checkDirection);
  return Object.fromEntries(
    Object.entries(input).map(([key, value]) => [key, checkDirection(value, `${name}.${key}`)]),
  );
}

export const boostedParams = {
  ...treeParams,
  maxIter: param.number({
    default: undefined,
    min: 1,
    integer: true,
    doc: 'The number of rounds, or with early stopping the most. Unset, it is found on held-out rows.',
  }),
  stepSize: param.number({
    default: undefined,
    above: 0,
    max: 1,
    doc: 'The weight of each tree. Unset, it is 0.1 if maxIter is set, and otherwise grows with the numbers of rows and classes.',
  }),
  numLeaves: param.number({
    default: undefined,
    min: 2,
    max: 2 ** 16,
    integer: true,
    doc: 'The most leaves of a tree. Unset, it grows with the number of rows, from 8 to 127.',
  }),
  maxDepth: param.number({
    default: MAX_DEPTH,
    min: 0,
    max: MAX_DEPTH,
    integer: true,
    doc: 'The most splits on the way to a leaf.',
  }),
  maxBins: param.number({
    default: 255,
    min: 2,
    max: 2 ** 16,
    integer: true,
    doc: 'The most ranges that a continuous feature is cut into. It does not limit categories.',
  }),
  minInstancesPerNode: param.number({
    default: undefined,
    min: 1,
    integer: true,
    doc: 'The fewest rows on each side of a split. Unset, it grows with the number of rows, from 1 to 20.',
  }),
  minWeightFractionPerNode: param.number({
    default: 0,
    min: 0,
    below: 0.5,
    doc: "The least share of all weight on each side of a split, where a row's weight is multiplied by its loss's curvature.",
  }),
  minInfoGain: param.number({
    default: 0,
    min: 0,
    doc: "The least fall in the mean loss of a node's rows that is worth a split, with the label scaled to a size of 1.",
  }),
  regParam: param.number({
    default: 1,
    min: 0,
    doc: "The L2 penalty on a leaf's value. It is added to the sum of the curvatures of the leaf's rows.",
  }),
  categorySmoothing: param.number({
    default: 20,
    min: 0,
    doc: 'How many average rows are mixed into each category before a node ranks them. With 0, rare categories are taken at face value.',
  }),
  splitNoise: param.number({
    default: undefined,
    min: 0,
    doc: 'How much chance there is in the choice of a split, which guards against overfitting. With 0 a node takes its best split. Unset, it is 3, or 0 with a stepSize above 0.3.',
  }),
  subsamplingRate: param.number({ default: 0.8, above: 0, max: 1, doc: 'The share of the rows that each tree draws.' }),
  featureSubsetStrategy: param.custom(
    {
      default: 'auto' as Strategy,
      doc: 'How many features each node tries: all, onethird, sqrt, log2, a count, or a share such as 0.5. auto is 0.4.',
    },
    checkStrategy,
  ),
  validationIndicatorCol: boostingParams.validationIndicatorCol,
  validationFraction: param.number({
    default: undefined,
    min: 0,
    below: 1,
    doc: 'The share of the rows that is held out, to decide when to stop. With 0 there is no early stopping.',
  }),
  patience: param.number({
    default: undefined,
    min: 0,
    integer: true,
    doc: 'Boosting stops after this many rounds without a gain on the held-out rows, and keeps the best round. With 0 it never stops early. Unset, it is 3 / stepSize, and at least 30.',
  }),
  validationTol: param.number({
    default: undefined,
    min: 0,
    below: 1,
    doc: 'The share of the held-out loss that counts as a gain for patience. Unset, it is 0 if maxIter or patience is set, and otherwise 0.001.',
  }),
  monotone: param.custom(
    {
      default: undefined,
      doc: 'For each feature in order, or for some by name: 1 if the prediction may only rise with it, -1 if only fall, and 0 for no constraint.',
    },
    checkMonotone,
  ),
  initialModel: param.custom(
    {
      default: undefined,
      doc: 'A fitted model of boosted trees with the same loss, to which the new rounds are added.',
    },
    (model: Model, name): Model => {
      if (model instanceof Model && (model as { state?: Partial<BoostedState> }).state?.baseScores) return model;
      throw invalid(name, 'a fitted model of BoostedTreesClassifier or BoostedTreesRegressor', model);
    },
  ),
  seed: seedParam(0),
};

export type BoostedParams = Values<typeof boostedParams>;
