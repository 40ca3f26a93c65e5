// Words to counts, at their hashed positions or at those of a vocabulary.
import { vectorColumn } from '../../columns/column.js';
import { CELLS_PER_BLOCK, numbersInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, numFeatures, oneColumn } from '../features/columns.js';
import { positionsOf } from '../features/encoding.js';
import { hashPosition } from '../features/hashing.js';
import { checking, isTexts } from '../shape.js';
import { countWords, wordsIn } from './word-lists.js';

const binary = param.boolean({ default: false, doc: 'Whether a word counts as 1 however often it occurs.' });
const WORDS_TO_VECTOR = { reads: 'lists of words', writes: 'vector' } as const;

export const hashingTF = defineFeature({
  type: 'HashingTF',
  params: { ...oneColumn, numFeatures, binary },
  prepare: ({ numFeatures: size, ...values }) =>
    eachColumn(columnPairs(values), WORDS_TO_VECTOR, function* (block, input) {
      const words = wordsIn(block, input);
      const positionOf = (code: number): number => hashPosition(words.dictionary[code], size);
      const positions = yield* numbersInBlocks(words.dictionary.length, positionOf, CELLS_PER_BLOCK);
      return vectorColumn(yield* countWords(words, { size, positions, binary: values.binary }));
    }),
});

const params = {
  ...oneColumn,
  vocabSize: param.number({
    default: 262_144,
    min: 1,
    integer: true,
    doc: 'The most words; the most frequent are kept.',
  }),
  minDF: param.number({ default: 1, min: 0, doc: 'The fewest rows that must have a word; under 1, their share.' }),
  maxDF: param.number({ default: 2 ** 63, min: 0, doc: 'The most rows that may have a word; under 1, their share.' }),
  minTF: param.number({
    default: 1,
    min: 0,
    doc: "A word that occurs less often in a row is not counted there; under 1, its share of the row's words.",
  }),
  binary,
};

/** A limit under 1 is a share of `total`. */
export const countOrShare = (limit: number, total: number): number => (limit >= 1 ? limit : limit * total);

export interface Vocabulary {
  readonly vocabulary: readonly string[];
}

/** By the dictionary of the rows that a vocabulary was chosen from, which a pipeline transforms next. */
export const trainingPositions: WeakMap<readonly string[], Vocabulary & { readonly positions: Float64Array }> =
  new WeakMap();

function* positionsIn(vocabulary: readonly string[], dictionary: readonly string[]): Steps<Float64Array> {
  const trained = trainingPositions.get(dictionary);
  if (trained?.vocabulary === vocabulary) return trained.positions;
  const known = yield* positionsOf(vocabulary);
  return yield* numbersInBlocks(dictionary.length, (code) => known.get(dictionary[code]) ?? -1, CELLS_PER_BLOCK);
}

export const countVectorizerModel = defineFeature({
  type: 'CountVectorizerModel',
  params,
  check: checking<Vocabulary>({ vocabulary: isTexts }),
  prepare: (values, { vocabulary }) =>
    eachColumn(columnPairs(values), WORDS_TO_VECTOR, function* (block, input) {
      const [words, size] = [wordsIn(block, input), vocabulary.length];
      const positions = yield* positionsIn(vocabulary, words.dictionary);
      const leastCount = (total: number): number => countOrShare(values.minTF, total);
      const rows = yield* countWords(words, { size, positions, binary: values.binary, leastCount });
      return vectorColumn(rows, [{ name: '', size, labels: vocabulary }]);
    }),
});
