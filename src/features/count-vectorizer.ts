import type { ColumnPlan } from '../columns/plan.js';
import { sortTexts } from '../columns/sort-texts.js';
import { TextBuffer, WordTable } from '../columns/word-table.js';
import type { Words } from '../columns/words.js';
import type { Accessors } from '../core/configurable.js';
import { DataError, ParameterError } from '../core/errors.js';
import { CELLS_PER_BLOCK, inBlocks, listInBlocks, numbersInBlocks } from '../core/in-blocks.js';
import type { Options, Values } from '../core/param.js';
import type { Steps } from '../core/run.js';
import { formatCount, quote } from '../core/text.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import {
  countOrShare,
  countVectorizerModel,
  trainingPositions,
  type Vocabulary,
} from '../definitions/text/word-counts.js';
import { eachList, wordsIn } from '../definitions/text/word-lists.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';
import { checkLabels, mergeTally, type Tally, withOwnDictionary } from './categories.js';

const { params } = countVectorizerModel;

interface Frequencies {
  /** For each different word, how often it occurs and in how many rows. */
  readonly tally: Tally;
  readonly numDocs: number;
}

function* frequenciesOf(given: Words): Steps<Frequencies> {
  const lists = yield* withOwnDictionary(given);
  const { codes, dictionary, isDistinct } = lists;
  const [table, buffer] = [new WordTable(), new TextBuffer()];
  const codeOf = (i: number): number => table.codeOf(buffer.load(dictionary[i]));
  const recoded = isDistinct
    ? undefined
    : new Int32Array(yield* numbersInBlocks(dictionary.length, codeOf, CELLS_PER_BLOCK));
  const texts = isDistinct ? dictionary : table.words;
  const [counts, docFreq, lastRow] = [
    new Float64Array(texts.length),
    new Float64Array(texts.length),
    new Uint32Array(texts.length),
  ];
  yield* eachList(lists, (start, end, row) => {
    for (let at = start; at < end; at++) {
      const code = recoded ? recoded[codes[at]] : codes[at];
      counts[code]++;
      if (lastRow[code] <= row) docFreq[code]++;
      lastRow[code] = row + 1;
    }
  });
  return { tally: { texts, counts: [counts, docFreq] }, numDocs: lists.starts.length - 1 };
}

function* mergeFrequencies(earlier: Frequencies, later: Frequencies): Steps<Frequencies> {
  return { tally: yield* mergeTally(earlier.tally, later.tally), numDocs: earlier.numDocs + later.numDocs };
}

function* chooseVocabulary(
  { tally, numDocs }: Frequencies,
  { inputCol, vocabSize, minDF, maxDF }: Values<typeof params>,
): Steps<string[]> {
  const [words, [counts, docFreq]] = [tally.texts, tally.counts];
  const [least, most] = [countOrShare(minDF, numDocs), countOrShare(maxDF, numDocs)];
  if (most < least)
    throw new ParameterError(`minDF asks for at least ${least} rows, but maxDF for at most ${most}`, {
      option: 'maxDF',
    });
  const kept: number[] = [];
  yield* inBlocks(words.length, (start, end) => {
    for (let code = start; code < end; code++)
      if (counts[code] > 0 && docFreq[code] >= least && docFreq[code] <= most) kept.push(code);
  });
  if (kept.length === 0) {
    const reason = counts.some(Boolean)
      ? `no word is in enough of the ${formatCount(numDocs)} rows for minDF, and few enough for maxDF`
      : "its rows have no words. Look at the tokenizer's pattern and the stop words";
    throw new DataError(`the vocabulary of column ${quote(inputCol)} is empty: ${reason}`, { column: inputCol });
  }
  const byLetters = yield* sortTexts(yield* listInBlocks(kept.length, (i) => words[kept[i]]));
  const keys = yield* numbersInBlocks(kept.length, (i) => -counts[kept[byLetters[i]]]);
  const { order } = yield* sortWithOrder(keys, sortingRoom(keys.length));
  const positions = new Float64Array(words.length).fill(-1);
  const vocabulary = yield* listInBlocks(Math.min(vocabSize, kept.length), (position) => {
    const code = kept[byLetters[order[position]]];
    positions[code] = position;
    return words[code];
  });
  trainingPositions.set(words, { vocabulary, positions });
  return vocabulary;
}

export interface CountVectorizer extends Accessors<typeof params> {}

/**
 * Finds the most frequent words, and counts them in each row. Equally frequent ones are in alphabetical order.
 *
 * @example
 * const model = await new CountVectorizer({ inputCol: 'words', outputCol: 'counts', minDF: 2 }).fit(frame);
 */
export class CountVectorizer extends FeatureEstimator<CountVectorizerModel, typeof params, Vocabulary> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'CountVectorizer', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'lists of words', 'vector');
  }

  /** @internal */
  protected learner(): Learner<Frequencies, Vocabulary> {
    const values = this.params;
    return {
      measure: (block) => frequenciesOf(wordsIn(block, values.inputCol!)),
      merge: mergeFrequencies,
      *finish(all) {
        return { vocabulary: yield* chooseVocabulary(all, values) };
      },
    };
  }

  /** @internal */
  modelOf(state: Vocabulary): CountVectorizerModel {
    return new CountVectorizerModel(state, this.options);
  }
}

export interface CountVectorizerModel extends Accessors<typeof params> {}

export class CountVectorizerModel extends DefinedModel<Vocabulary, typeof params> {
  /** @internal */
  constructor(state: Vocabulary, options: Options<typeof params>) {
    super(countVectorizerModel, state, options);
  }

  /** A model for words that are known already. */
  static fromVocabulary(vocabulary: readonly string[], options: Options<typeof params> = {}): CountVectorizerModel {
    return new CountVectorizerModel({ vocabulary: checkLabels(vocabulary, 'vocabulary') }, options);
  }

  /** The word at each position. */
  get vocabulary(): string[] {
    return [...this.state.vocabulary];
  }
}
