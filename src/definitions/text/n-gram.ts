import { wordsColumn } from '../../columns/column.js';
import { firstOf } from '../../core/growable.js';
import { findInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { SequenceTable } from '../../core/sequence-table.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneColumn } from '../features/columns.js';
import { eachList, wordsIn } from './word-lists.js';

const params = {
  ...oneColumn,
  n: param.number({ default: 2, min: 1, integer: true, doc: 'The number of words in each run.' }),
};

export const nGram = defineFeature({
  type: 'NGram',
  params,
  prepare: ({ n, ...names }) =>
    eachColumn(columnPairs(names), { reads: 'lists of words', writes: 'strings' }, function* (block, input) {
      const words = wordsIn(block, input);
      const [starts, codes] = [new Uint32Array(words.starts.length), new Int32Array(words.codes.length)];
      const [table, dictionary] = [new SequenceTable(), [] as string[]];
      const run: string[] = [];
      const textAt = (first: number): string => {
        for (let i = 0; i < n; i++) run[i] = words.dictionary[words.codes[first + i]];
        return run.join(' ');
      };
      yield* eachList(words, (start, end, row) => {
        let count = starts[row];
        for (let at = start; at + n <= end; at++) {
          const code = (codes[count++] = table.codeOf(words.codes, at, at + n));
          if (code === dictionary.length) dictionary.push(textAt(at));
        }
        starts[row + 1] = count;
      });
      const hasSpace = (code: number): boolean => words.dictionary[code].includes(' ');
      const isDistinct = words.isDistinct && (yield* findInBlocks(words.dictionary.length, hasSpace)) < 0;
      return wordsColumn({ starts, codes: firstOf(codes, starts.at(-1)!), dictionary, isDistinct });
    }),
});
