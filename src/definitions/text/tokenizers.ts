import { withoutNulls } from '../../columns/access.js';
import { cellAt, wordsColumn } from '../../columns/column.js';
import { eachText } from '../../columns/dictionary.js';
import { TextBuffer, WordTable } from '../../columns/word-table.js';
import { Growable } from '../../core/growable.js';
import { checkString, invalid, param, type Values } from '../../core/param.js';
import { defineFeature, type Operation } from '../definition.js';
import { columnPairs, eachColumn, errorOrKeep, oneColumn } from '../features/columns.js';
import { translatePattern } from './java-pattern.js';
import { eachBetween, type Matcher, matcherFor, type Visit } from './matches.js';

const params = {
  ...oneColumn,
  pattern: param.custom(
    { default: '\\s+', doc: "A regular expression in Java's syntax, for the gaps or for the words." },
    (pattern: string, name) => {
      if ((pattern as unknown) instanceof RegExp) throw invalid(name, "a string in Java's syntax", pattern);
      translatePattern(checkString(pattern, name));
      return pattern;
    },
  ),
  gaps: param.boolean({ default: true, doc: 'Whether the pattern matches the gaps between words, or the words.' }),
  minTokenLength: param.number({ default: 1, min: 0, integer: true, doc: 'Shorter words are left out.' }),
  toLowercase: param.boolean({ default: true, doc: 'Whether the text is put in lower case first.' }),
  handleInvalid: {
    ...errorOrKeep,
    doc: 'What to do with null: raise an error, or keep it as a text without words.',
  } as const,
};

function tokenizing(values: Values<typeof params>): Operation {
  const { pattern, gaps, minTokenLength, toLowercase, handleInvalid } = values;
  const eachMatch = matcherFor(pattern);
  const eachWord: Matcher = gaps ? (text, visit) => eachBetween(eachMatch, text, visit) : eachMatch;
  // Each text is loaded and split without a pause, so calls that overlap can share it.
  const buffer = new TextBuffer();
  return eachColumn(columnPairs(values), { reads: 'text', writes: 'strings' }, function* (block, input) {
    const column = handleInvalid === 'keep' ? block.require(input) : withoutNulls(block, input);
    const [starts, codes] = [new Uint32Array(column.length + 1), new Growable(Int32Array)];
    // One row repeats too few words to pay for a table.
    const table = column.length > 1 ? new WordTable() : undefined;
    const dictionary = table?.words ?? [];
    const add: Visit = (start, end) => {
      if (end - start < minTokenLength) return;
      codes.items[codes.length++] = table
        ? table.codeOf(buffer, start, end)
        : dictionary.push(buffer.text.slice(start, end)) - 1;
    };
    yield* eachText(column.length, (row) => {
      const text = (cellAt(column, row) ?? '') as string;
      buffer.load(toLowercase ? text.toLowerCase() : text);
      // At most one word begins at each place.
      codes.reserve(buffer.text.length + 1);
      if (!column.nulls?.[row]) eachWord(buffer, add);
      starts[row + 1] = codes.length;
      return text.length;
    });
    return wordsColumn({ starts, codes: codes.finish(), dictionary, isDistinct: table !== undefined });
  });
}

export const regexTokenizer = defineFeature({ type: 'RegexTokenizer', params, prepare: tokenizing });

export const tokenizer = defineFeature({
  type: 'Tokenizer',
  params: oneColumn,
  prepare: (names) =>
    tokenizing({ ...names, pattern: '\\s', gaps: true, minTokenLength: 0, toLowercase: true, handleInvalid: 'error' }),
});
