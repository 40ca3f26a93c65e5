import type { FeatureType, StateOf } from '../../definitions/all.js';
import { columnPairs } from '../../definitions/features/columns.js';
import type { SelectedFeatures } from '../../definitions/features/selectors.js';
import { categoryMapsOf } from '../../definitions/features/vector-indexer.js';
import { inOneRow, type SparkForms, type StateForm } from './form.js';
import { doubleCell, matrixCell, oneRow, vectorCell } from './output.js';
import { readFormula } from './read-formula.js';
import { TARGET_ENCODER_FORM } from './target-encoder-form.js';
import { checkCount, readMatrix, readVector } from './values.js';
import { labelsTable, sizesTable, writeFormula } from './write-formula.js';

function selectorForm<Type extends Extract<FeatureType, `${string}SelectorModel`>>(name: string): StateForm<Type> {
  return inOneRow<Type>(name, {
    read: ({ selectedFeatures = [] }) => ({ selectedFeatures: Array.from(selectedFeatures) }) as StateOf<Type>,
    write: ({ state }) =>
      oneRow({ selectedFeatures: [{ array: 'integer' }, (state as SelectedFeatures).selectedFeatures] }),
  });
}

export const FEATURE_FORMS: SparkForms<FeatureType> = {
  Binarizer: { name: 'feature.Binarizer' },
  Bucketizer: { name: 'feature.Bucketizer' },
  FeatureHasher: { name: 'feature.FeatureHasher' },
  HashingTF: { name: 'feature.HashingTF' },
  IndexToString: { name: 'feature.IndexToString' },
  PolynomialExpansion: { name: 'feature.PolynomialExpansion' },
  Tokenizer: { name: 'feature.Tokenizer' },
  VectorAssembler: { name: 'feature.VectorAssembler' },
  ElementwiseProduct: { name: 'feature.ElementwiseProduct' },
  Interaction: { name: 'feature.Interaction' },
  NGram: { name: 'feature.NGram' },
  Normalizer: { name: 'feature.Normalizer' },
  RegexTokenizer: { name: 'feature.RegexTokenizer' },
  StopWordsRemover: { name: 'feature.StopWordsRemover' },
  VectorSizeHint: { name: 'feature.VectorSizeHint' },
  VectorSlicer: { name: 'feature.VectorSlicer' },
  DateFeatures: {
    instead: 'Make those columns with SQL functions such as hour(), and join them with a VectorAssembler',
  },
  NumberParserModel: { instead: 'Make those columns numbers with SQL functions such as regexp_replace()' },

  ChiSqSelectorModel: selectorForm('feature.ChiSqSelector'),
  UnivariateFeatureSelectorModel: selectorForm('feature.UnivariateFeatureSelector'),
  VarianceThresholdSelectorModel: selectorForm('feature.VarianceThresholdSelector'),
  TargetEncoderModel: TARGET_ENCODER_FORM,

  CountVectorizerModel: inOneRow<'CountVectorizerModel'>('feature.CountVectorizer', {
    read: ({ vocabulary = [] }) => ({ vocabulary }),
    write: ({ state }) => oneRow({ vocabulary: [{ array: 'string' }, state.vocabulary] }),
  }),

  IDFModel: inOneRow<'IDFModel'>('feature.IDF', {
    read: (row) => ({
      idf: readVector(row.idf),
      docFreq: Float64Array.from(row.docFreq, Number),
      numDocs: Number(row.numDocs),
    }),
    write: ({ state }) =>
      oneRow({
        idf: vectorCell(state.idf),
        docFreq: [{ array: 'long' }, Array.from(state.docFreq, BigInt)],
        numDocs: ['long', BigInt(state.numDocs)],
      }),
  }),

  MaxAbsScalerModel: inOneRow<'MaxAbsScalerModel'>('feature.MaxAbsScaler', {
    read: (row) => ({ maxAbs: readVector(row.maxAbs) }),
    write: ({ state }) => oneRow({ maxAbs: vectorCell(state.maxAbs) }),
  }),

  RobustScalerModel: inOneRow<'RobustScalerModel'>('feature.RobustScaler', {
    read: (row) => ({ median: readVector(row.median), range: readVector(row.range) }),
    write: ({ state }) => oneRow({ range: vectorCell(state.range), median: vectorCell(state.median) }),
  }),

  PCAModel: inOneRow<'PCAModel'>('feature.PCA', {
    read: (row) => ({ explainedVariance: readVector(row.explainedVariance), pc: readMatrix(row.pc) }),
    write: ({ state: { pc, explainedVariance } }) =>
      oneRow({
        pc: matrixCell(pc, pc.length / explainedVariance.length),
        explainedVariance: vectorCell(explainedVariance),
      }),
  }),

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
