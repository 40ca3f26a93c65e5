import { badCell, numbersOrNaN } from '../../columns/access.js';
import type { NumericColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneColumn } from './columns.js';

const params = {
  ...oneColumn,
  labels: param.strings({
    default: undefined,
    doc: 'The text for each index. Unset, it comes from the indexer or the classifier that made the input.',
  }),
};

export function unknownCategories(column: string): DataError {
  return new DataError(`column ${quote(column)} does not know its categories. Set labels to the indexer's.`, {
    column,
    option: 'labels',
  });
}

export const indexToString = defineFeature({
  type: 'IndexToString',
  params,
  prepare: (settings) =>
    eachColumn(columnPairs(settings), { reads: 'numbers', writes: 'string' }, function* (block, input) {
      const column = block.require(input);
      const { length, nulls, metadata } = column;
      const dictionary = settings.labels ?? metadata?.categories ?? (column as NumericColumn).classNames;
      if (!dictionary) throw unknownCategories(input);
      const values = numbersOrNaN(input, column);
      const codes = new Int32Array(length);
      yield* inSlices(length, (start, end) => {
        for (let row = start; row < end; row++) {
          if (!nulls?.[row] && dictionary[values[row]] === undefined)
            throw badCell(
              input,
              row,
              values[row],
              `An index must be a whole number from 0 to ${dictionary.length - 1}.`,
            );
          codes[row] = values[row];
        }
      });
      return { type: 'string', length, nulls, codes, dictionary };
    }),
});
