import { wordsColumn } from '../../columns/column.js';
import { firstOf } from '../../core/growable.js';
import { listInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneOrMoreColumns } from '../features/columns.js';
import { eachList, wordsIn } from './word-lists.js';

/** The list of Apache Spark (Apache-2.0), which has it from the Snowball project by way of PostgreSQL and NLTK. */
export const ENGLISH_STOP_WORDS: readonly string[] = `i me my myself we our ours ourselves you your yours yourself
  yourselves he him his himself she her hers herself it its itself they them their theirs themselves what which who
  whom this that these those am is are was were be been being have has had having do does did doing a an the and but
  if or because as until while of at by for with about against between into through during before after above below
  to from up down in out on off over under again further then once here there when where why how all any both each
  few more most other some such no nor not only own same so than too very s t can will just don should now i'll
  you'll he'll she'll we'll they'll i'd you'd he'd she'd we'd they'd i'm you're he's she's it's we're they're i've
  we've you've they've isn't aren't wasn't weren't haven't hasn't hadn't don't doesn't didn't won't wouldn't shan't
  shouldn't mustn't can't couldn't cannot could here's how's let's ought that's there's what's when's where's who's
  why's would`.split(/\s+/);

const params = {
  ...oneOrMoreColumns,
  stopWords: param.strings({
    default: ENGLISH_STOP_WORDS,
    doc: "The words to leave out; by default Spark's English ones.",
  }),
  caseSensitive: param.boolean({ default: false, doc: 'Whether a word must have the case of the stop word too.' }),
  locale: param.string({
    default: 'en_US',
    doc: 'The rules for ignoring case. As in Spark, only "tr", "az" and "lt" have their own.',
  }),
};

export const stopWordsRemover = defineFeature({
  type: 'StopWordsRemover',
  params,
  prepare({ stopWords, caseSensitive, locale, ...names }) {
    const hasOwnRules = /^(tr|az|lt)$/.test(locale);
    const folded = (word: string): string =>
      caseSensitive ? word : hasOwnRules ? word.toLocaleLowerCase(locale) : word.toLowerCase();
    const unwanted = new Set(stopWords.map(folded));
    return eachColumn(columnPairs(names), { reads: 'lists of words', writes: 'strings' }, function* (block, input) {
      const words = wordsIn(block, input);
      const { codes, dictionary } = words;
      const isStopWord = yield* listInBlocks(dictionary.length, (code) => unwanted.has(folded(dictionary[code])));
      const [starts, kept] = [new Uint32Array(words.starts.length), new Int32Array(codes.length)];
      yield* eachList(words, (start, end, row) => {
        let count = starts[row];
        for (let at = start; at < end; at++) if (!isStopWord[codes[at]]) kept[count++] = codes[at];
        starts[row + 1] = count;
      });
      return wordsColumn({ ...words, starts, codes: firstOf(kept, starts.at(-1)!) });
    });
  },
});
