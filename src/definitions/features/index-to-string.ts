import { badCell, numbersOrNaN } from '../../columns/access.js';
import { type ColumnData, type NumericColumn, numericColumn, type StringColumn } from '../../columns/column.js';
import { parseNumber } from '../../columns/parse-number.js';
import { DataError } from '../../core/errors.js';
import { inSlices, listInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneColumn } from './columns.js';

const params = {
  ...oneColumn,
  labels: param.strings({
    default: undefined,
    doc: 'The text for each index. Unset, it comes from the indexer or the classifier that made the input.',
  }),
  outputType: param.choice({
    of: ['string', 'double', 'integer', 'bigint', 'boolean'],
    default: 'string',
    doc: 'The type of the output: string, or double, integer, bigint or boolean for labels that spell such values.',
  }),
};

export type LabelType = typeof params.outputType.default;

const SPELLINGS: Record<Exclude<LabelType, 'string'>, (label: string) => boolean> = {
  double: (label) => parseNumber(label) !== undefined,
  integer: (label) => Number.isSafeInteger(parseNumber(label)),
  bigint: (label) => /^-?\d+$/.test(label),
  boolean: (label) => label === 'true' || label === 'false',
};

/** The value that a label spells. */
export function labelValue(label: string, type: LabelType): string | number | bigint | boolean {
  if (type === 'string') return label;
  if (!SPELLINGS[type](label))
    throw new DataError(`the label ${quote(label)} is not of the outputType ${type}`, { option: 'outputType' });
  return type === 'bigint' ? BigInt(label) : type === 'boolean' ? label === 'true' : parseNumber(label)!;
}

function* typed({ codes, dictionary, nulls, length }: StringColumn, type: LabelType): Steps<ColumnData> {
  const known: unknown[] = [];
  const valueAt = (row: number): unknown =>
    nulls?.[row] ? null : (known[codes[row]] ??= labelValue(dictionary[codes[row]], type));
  if (type === 'bigint') return { type, length, nulls, cells: yield* listInBlocks(length, valueAt) };
  return numericColumn(yield* numbersInBlocks(length, (row) => Number(valueAt(row))), type as 'double', nulls);
}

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
    eachColumn(columnPairs(settings), { reads: 'numbers', writes: settings.outputType }, function* (block, input) {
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
      const texts: StringColumn = { type: 'string', length, nulls, codes, dictionary };
      return settings.outputType === 'string' ? texts : yield* typed(texts, settings.outputType);
    }),
});
