// The selectors differ in how they are fitted, and their models only in their parameters.
import { vectorsOfWidth } from '../../columns/access.js';
import { param, required } from '../../core/param.js';
import { defineFeature, type Operation } from '../definition.js';
import { checking, isListOf, isSize, optional } from '../shape.js';
import { type ColumnPair, eachColumn, oneColumn } from './columns.js';
import { pickFeatures, picking } from './pick-features.js';

export interface SelectedFeatures {
  readonly selectedFeatures: readonly number[];
  /** Of the training rows. A model from Spark does not know it. */
  readonly vectorSize?: number;
}

const check = checking<SelectedFeatures>({
  selectedFeatures: (value) => isListOf(value, isSize) && new Set(value).size === value.length,
  vectorSize: optional(isSize),
});

export interface SelectorColumns {
  readonly featuresCol: string;
  readonly outputCol?: string;
}

export function selectorPair({ featuresCol, outputCol }: SelectorColumns): ColumnPair {
  return { input: featuresCol, output: required(outputCol, 'outputCol') };
}

export const keptPositions = ({ selectedFeatures }: SelectedFeatures): number[] =>
  selectedFeatures.toSorted((a, b) => a - b);

function prepare(names: SelectorColumns, state: SelectedFeatures): Operation {
  const positions = keptPositions(state);
  return {
    ...eachColumn([selectorPair(names)], { reads: 'vectors of one size', writes: 'vector' }, (block, input) => {
      if (state.vectorSize !== undefined) vectorsOfWidth(block, input, state.vectorSize);
      return pickFeatures(block, input, positions, 0);
    }),
    task: (_, newRoom) => picking(positions, newRoom()),
  };
}

const columns = {
  featuresCol: param.string({ default: 'features', doc: 'The vector column to select from.' }),
  outputCol: oneColumn.outputCol,
};

const labelled = { ...columns, labelCol: param.string({ default: 'label', doc: 'The column of labels.' }) };

const selectionMode = param.choice({
  of: ['numTopFeatures', 'percentile', 'fpr', 'fdr', 'fwe'],
  default: 'numTopFeatures',
  doc: 'How p-values select: a number or a share of the best, or by the false positive, false discovery or family-wise error rate.',
});

export type SelectionMode = typeof selectionMode.default;

const SHARE = { min: 0, max: 1 };

export const chiSqSelectorModel = defineFeature({
  type: 'ChiSqSelectorModel',
  params: {
    ...labelled,
    selectorType: selectionMode,
    numTopFeatures: param.number({ default: 50, min: 1, integer: true, doc: 'How many features to keep.' }),
    percentile: param.number({ default: 0.1, ...SHARE, doc: 'The share of the features to keep.' }),
    fpr: param.number({ default: 0.05, ...SHARE, doc: 'A kept feature has a p-value under this.' }),
    fdr: param.number({ default: 0.05, ...SHARE, doc: "The false discovery rate, by Benjamini and Hochberg's rule." }),
    fwe: param.number({
      default: 0.05,
      ...SHARE,
      doc: 'A kept feature has a p-value under this over the number of features.',
    }),
  },
  check,
  prepare,
});

const KINDS = ['categorical', 'continuous'] as const;

export const univariateSelectorModel = defineFeature({
  type: 'UnivariateFeatureSelectorModel',
  params: {
    ...labelled,
    featureType: param.choice({
      of: KINDS,
      default: undefined,
      doc: 'Whether the features are categorical or continuous.',
    }),
    labelType: param.choice({ of: KINDS, default: undefined, doc: 'Whether the label is categorical or continuous.' }),
    selectionMode,
    selectionThreshold: param.number({
      default: undefined,
      min: 0,
      doc: 'The number, share or rate. Unset, it is 50 for numTopFeatures, 0.1 for percentile, and otherwise 0.05.',
    }),
  },
  check,
  prepare,
});

export const varianceSelectorModel = defineFeature({
  type: 'VarianceThresholdSelectorModel',
  params: {
    ...columns,
    varianceThreshold: param.number({ default: 0, min: 0, doc: 'A kept feature has a sample variance above this.' }),
  },
  check,
  prepare,
});
