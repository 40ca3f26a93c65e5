import type { FeatureType } from '../../definitions/all.js';
import { columnPairs } from '../../definitions/features/columns.js';
import { categoryMapsOf } from '../../definitions/features/vector-indexer.js';
import { inOneRow, type SparkForms } from './form.js';
import { doubleCell, oneRow, vectorCell } from './output.js';
import { readFormula } from './read-formula.js';
import { checkCount, readVector } from './values.js';
import { labelsTable, sizesTable, writeFormula } from './write-formula.js';

export const FEATURE_FORMS: SparkForms<FeatureType> = {
  Binarizer: { name: 'feature.Binarizer' },
  Bucketizer: { name: 'feature.Bucketizer' },
  FeatureHasher: { name: 'feature.FeatureHasher' },
  HashingTF: { name: 'feature.HashingTF' },
  IndexToString: { name: 'feature.IndexToString' },
  PolynomialExpansion: { name: 'feature.PolynomialExpansion' },
  Tokenizer: { name: 'feature.Tokenizer' },
  VectorAssembler: { name: 'feature.VectorAssembler' },

  StringIndexerModel: inOneRow<'StringIndexerModel'>('feature.StringIndexer', {
    read: ({ labelsArray }) => ({ labelsArray }),
    write: ({ state }) => labelsTable(state.labelsArray),
  }),

  OneHotEncoderModel: inOneRow<'OneHotEncoderModel'>('feature.OneHotEncoder', {
    read: ({ categorySizes }) => ({ categorySizes, labelsArray: categorySizes.map(() => []) }),
    write: ({ state }) => sizesTable(state.categorySizes),
    more: ({ state }) => ({ ownState: { labelsArray: state.labelsArray } }),
  }),

  StandardScalerModel: inOneRow<'StandardScalerModel'>('feature.StandardScaler', {
    read: (row) => ({ mean: readVector(row.mean), std: readVector(row.std) }),
    write: ({ state }) => oneRow({ std: vectorCell(state.std), mean: vectorCell(state.mean) }),
  }),

  MinMaxScalerModel: inOneRow<'MinMaxScalerModel'>('feature.MinMaxScaler', {
    read: (row) => ({ originalMin: readVector(row.originalMin), originalMax: readVector(row.originalMax) }),
    write: ({ state }) =>
      oneRow({ originalMin: vectorCell(state.originalMin), originalMax: vectorCell(state.originalMax) }),
  }),

  ImputerModel: inOneRow<'ImputerModel'>('feature.Imputer', {
    read: (row, params) => ({ surrogates: columnPairs(params).map(({ input }) => row[input]), truncates: true }),
    write: ({ params, state }) =>
      oneRow(Object.fromEntries(columnPairs(params).map(({ input }, i) => [input, doubleCell(state.surrogates[i])]))),
    more: ({ state }) => ({ ownState: { truncates: state.truncates ?? false } }),
  }),

  VectorIndexerModel: inOneRow<'VectorIndexerModel'>('feature.VectorIndexer', {
    read: ({ numFeatures, categoryMaps = {} }) => ({
      categories: Array.from({ length: checkCount(numFeatures) }, (_, feature) => {
        const indices: Record<string, number> | undefined = categoryMaps[feature];
        return indices
          ? Object.keys(indices)
              .sort((a, b) => indices[a] - indices[b])
              .map(Number)
          : null;
      }),
    }),
    write: ({ state }) =>
      oneRow({
        numFeatures: ['integer', state.categories.length],
        categoryMaps: [{ map: ['integer', { map: ['double', 'integer'] }] }, categoryMapsOf(state)],
      }),
  }),

  RFormulaModel: {
    name: 'feature.RFormula',
    read: ({ folder, params }) => readFormula(folder, params.labelCol),
    write({ state, params }, out, uid) {
      writeFormula(out, uid, state, params);
      return {};
    },
  },
};
