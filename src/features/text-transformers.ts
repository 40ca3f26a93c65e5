// The stages for text that learn nothing.
import type { Accessors } from '../core/configurable.js';
import { checkChoice, type Options } from '../core/param.js';
import { hashPosition } from '../definitions/features/hashing.js';
import { nGram } from '../definitions/text/n-gram.js';
import { ENGLISH_STOP_WORDS, stopWordsRemover } from '../definitions/text/stop-words-remover.js';
import { regexTokenizer, tokenizer } from '../definitions/text/tokenizers.js';
import { hashingTF } from '../definitions/text/word-counts.js';
import { DefinedTransformer } from '../framework/defined.js';
import { STOP_WORDS } from './stop-words.generated.js';

export interface Tokenizer extends Accessors<typeof tokenizer.params> {}

/** Puts text in lower case, and splits it at white space. */
export class Tokenizer extends DefinedTransformer<typeof tokenizer.params> {
  constructor(options?: Options<typeof tokenizer.params>) {
    super(tokenizer, options);
  }
}

export interface RegexTokenizer extends Accessors<typeof regexTokenizer.params> {}

/** Splits text at a pattern, or finds the words that match it. The pattern has the meaning that it has in Java. */
export class RegexTokenizer extends DefinedTransformer<typeof regexTokenizer.params> {
  constructor(options?: Options<typeof regexTokenizer.params>) {
    super(regexTokenizer, options);
  }
}

export interface StopWordsRemover extends Accessors<typeof stopWordsRemover.params> {}

/** Leaves out the words of a list. */
export class StopWordsRemover extends DefinedTransformer<typeof stopWordsRemover.params> {
  constructor(options?: Options<typeof stopWordsRemover.params>) {
    super(stopWordsRemover, options);
  }

  /** The list for a language that Spark has one for, such as `english` or `german`. */
  static loadDefaultStopWords(language: string): string[] {
    const known = checkChoice(language, 'language', ['english', ...Object.keys(STOP_WORDS)]);
    return known === 'english' ? [...ENGLISH_STOP_WORDS] : STOP_WORDS[known].split(' ');
  }
}

export interface NGram extends Accessors<typeof nGram.params> {}

/** Gives each run of `n` words, joined by spaces. */
export class NGram extends DefinedTransformer<typeof nGram.params> {
  constructor(options?: Options<typeof nGram.params>) {
    super(nGram, options);
  }
}

export interface HashingTF extends Accessors<typeof hashingTF.params> {}

/** Counts each row's words, at their hashed positions. */
export class HashingTF extends DefinedTransformer<typeof hashingTF.params> {
  constructor(options?: Options<typeof hashingTF.params>) {
    super(hashingTF, options);
  }

  /** The position at which a word is counted. */
  indexOf(word: string): number {
    return hashPosition(word, this.params.numFeatures);
  }
}
