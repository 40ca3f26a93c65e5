// The feature stages that learn nothing.
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import { binarizer } from '../definitions/features/binarizer.js';
import { bucketizer } from '../definitions/features/bucketizer.js';
import { featureHasher } from '../definitions/features/feature-hasher.js';
import { hashPosition } from '../definitions/features/hashing.js';
import { indexToString } from '../definitions/features/index-to-string.js';
import { polynomialExpansion } from '../definitions/features/polynomial-expansion.js';
import { hashingTF, tokenizer } from '../definitions/features/text.js';
import { vectorAssembler } from '../definitions/features/vector-assembler.js';
import { DefinedTransformer } from '../framework/defined.js';

export interface Binarizer extends Accessors<typeof binarizer.params> {}

/** Turns numbers, or a vector's values, into 0 and 1. Null stays null. */
export class Binarizer extends DefinedTransformer<typeof binarizer.params> {
  constructor(options?: Options<typeof binarizer.params>) {
    super(binarizer, options);
  }
}

export interface Bucketizer extends Accessors<typeof bucketizer.params> {}

/** Turns numbers into the indices of their buckets. With `keep`, null and NaN get a bucket after the last. */
export class Bucketizer extends DefinedTransformer<typeof bucketizer.params> {
  constructor(options?: Options<typeof bucketizer.params>) {
    super(bucketizer, options);
  }
}

export interface FeatureHasher extends Accessors<typeof featureHasher.params> {}

/** Hashes `column=value` to a 1 for a category, and the column's name to the value for a number. Null adds nothing. */
export class FeatureHasher extends DefinedTransformer<typeof featureHasher.params> {
  constructor(options?: Options<typeof featureHasher.params>) {
    super(featureHasher, options);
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

export interface IndexToString extends Accessors<typeof indexToString.params> {}

/** Turns indices back into their categories. */
export class IndexToString extends DefinedTransformer<typeof indexToString.params> {
  constructor(options?: Options<typeof indexToString.params>) {
    super(indexToString, options);
  }
}

export interface PolynomialExpansion extends Accessors<typeof polynomialExpansion.params> {}

/** Adds the powers and products of a vector's features. Sparse vectors stay sparse. */
export class PolynomialExpansion extends DefinedTransformer<typeof polynomialExpansion.params> {
  constructor(options?: Options<typeof polynomialExpansion.params>) {
    super(polynomialExpansion, options);
  }
}

export interface Tokenizer extends Accessors<typeof tokenizer.params> {}

/** Puts text in lower case, and splits it at white space. */
export class Tokenizer extends DefinedTransformer<typeof tokenizer.params> {
  constructor(options?: Options<typeof tokenizer.params>) {
    super(tokenizer, options);
  }
}

export interface VectorAssembler extends Accessors<typeof vectorAssembler.params> {}

/**
 * Joins columns into one vector column, and keeps their names as the features' names.
 *
 * @example
 * const withFeatures = await new VectorAssembler({ inputCols: ['hour', 'distance'] }).transform(flights);
 */
export class VectorAssembler extends DefinedTransformer<typeof vectorAssembler.params> {
  constructor(options?: Options<typeof vectorAssembler.params>) {
    super(vectorAssembler, options);
  }
}
