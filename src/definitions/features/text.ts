import { badCell, type Table } from '../../columns/access.js';
import { type BoxedColumn, cellAt, type ColumnData, firstNull, vectorColumn } from '../../columns/column.js';
import { inSlices } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, numFeatures, oneColumn } from './columns.js';
import { hashPosition, hashRows, summingDuplicates } from './hashing.js';

/** The characters that are split between two pauses. */
const PAUSE_CHARACTERS = 2 ** 16;

function withoutNulls(block: Table, name: string): ColumnData {
  const column = block.require(name);
  if (firstNull(column) >= 0) throw badCell(name, firstNull(column), null, 'Drop the row, or fill it in.');
  return column;
}

/** As Java splits: at each single white-space character, without the empty words at the end. */
function tokenize(text: string): string[] {
  const words = text.toLowerCase().split(/[ \t\n\v\f\r]/);
  return text === '' ? words : words.slice(0, words.findLastIndex(Boolean) + 1);
}

export const tokenizer = defineFeature({
  type: 'Tokenizer',
  params: oneColumn,
  prepare: (names) =>
    eachColumn(columnPairs(names), { reads: 'text', writes: 'strings' }, function* (block, input) {
      const column = withoutNulls(block, input);
      const cells: string[][] = [];
      for (let row = 0, characters = 0; row < column.length; row++) {
        const text = cellAt(column, row) as string;
        cells.push(tokenize(text));
        if ((characters += text.length + 1) < PAUSE_CHARACTERS) continue;
        characters = 0;
        yield;
      }
      return { type: 'strings', length: column.length, cells };
    }),
});

const params = {
  ...oneColumn,
  numFeatures,
  binary: param.boolean({ default: false, doc: 'Whether a word counts as 1 however often it occurs.' }),
};

export const hashingTF = defineFeature({
  type: 'HashingTF',
  params,
  prepare: ({ numFeatures: size, binary, ...names }) => ({
    ...eachColumn(columnPairs(names), { reads: 'lists of words', writes: 'vector' }, function* (block, input) {
      const column = withoutNulls(block, input);
      const lists = (column as BoxedColumn).cells as readonly string[][];
      const before = new Float64Array(column.length + 1);
      yield* inSlices(column.length, (start, end) => {
        for (let row = start; row < end; row++) before[row + 1] = before[row] + lists[row].length;
      });
      const rows = yield* hashRows(block, {
        numFeatures: size,
        count: (start, end) => before[end] - before[start],
        addRow(row, entries) {
          for (const word of lists[row]) entries.add(hashPosition(word, size), 1);
        },
      });
      return vectorColumn(rows);
    }),
    task: () => summingDuplicates(binary),
  }),
});
