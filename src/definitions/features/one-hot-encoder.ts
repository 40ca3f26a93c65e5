import { numbersOrNaN } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { inBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { INDICATOR } from '../../linalg/feature-groups.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { defineFeature } from '../definition.js';
import { checking, isListOf, isTexts, listOf, whole } from '../shape.js';
import { columnPairs, dealWithInvalid, eachColumn, errorOrKeep, oneOrMoreColumns } from './columns.js';
import { categoriesOf, isIndex, oneHot, oneHotSize } from './encoding.js';

const params = {
  ...oneOrMoreColumns,
  dropLast: param.boolean({
    default: true,
    doc: 'Whether the last category is all zeros, which keeps the columns independent.',
  }),
  handleInvalid: errorOrKeep,
};

export interface CategoryCounts {
  readonly categorySizes: readonly number[];
  /** For each column, the categories that an indexer found; empty without one. */
  readonly labelsArray: readonly (readonly string[])[];
}

/** What is no index counts as the category after the last, and is marked. */
function* checkIndices(values: Float64Array, count: number): Steps<{ indices: Float64Array; mask?: Uint8Array }> {
  let [indices, mask] = [values, undefined as Uint8Array | undefined];
  yield* inBlocks(values.length, (start, end) => {
    for (let row = start; row < end; row++) {
      if (isIndex(values[row], count)) continue;
      if (!mask) [indices, mask] = [values.slice(), new Uint8Array(values.length)];
      indices[row] = count;
      mask[row] = 1;
    }
  });
  return { indices, mask };
}

export const oneHotEncoderModel = defineFeature({
  type: 'OneHotEncoderModel',
  params,
  check: checking<CategoryCounts>({
    categorySizes: listOf(whole(1, MAX_VECTOR_SIZE - 1)),
    labelsArray: (value, state) => isListOf(value, isTexts) && value.length === state.categorySizes.length,
  }),
  prepare(values, { categorySizes, labelsArray }) {
    const handling = values.handleInvalid;
    const pairs = columnPairs(values, categorySizes.length);
    return eachColumn(pairs, { reads: 'numbers', writes: 'vector' }, function* (block, input, index) {
      const [count, known] = [categorySizes[index], labelsArray[index]];
      const { indices, mask } = yield* checkIndices(numbersOrNaN(input, block.require(input)), count);
      if (mask)
        dealWithInvalid(block, handling, [
          { input, mask, problem: `The training data had the indices 0 to ${count - 1}` },
        ]);
      const size = oneHotSize(count, values);
      // A model from Spark has only counted the categories.
      const given = block.require(input).metadata?.categories;
      const own = known.length === 0 && given?.length === count ? given : known;
      const labels = own.length ? categoriesOf(own, handling) : undefined;
      return vectorColumn(yield* oneHot(indices, size), [{ name: '', size, labels, categories: INDICATOR }]);
    });
  },
});
