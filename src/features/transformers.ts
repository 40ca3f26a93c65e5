// The stages for numbers, dates and vectors that learn nothing.
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import { binarizer } from '../definitions/features/binarizer.js';
import { bucketizer } from '../definitions/features/bucketizer.js';
import { dateFeatures } from '../definitions/features/date-features.js';
import { elementwiseProduct } from '../definitions/features/elementwise-product.js';
import { featureHasher } from '../definitions/features/feature-hasher.js';
import { indexToString } from '../definitions/features/index-to-string.js';
import { interaction } from '../definitions/features/interaction.js';
import { normalizer } from '../definitions/features/normalizer.js';
import { polynomialExpansion } from '../definitions/features/polynomial-expansion.js';
import { vectorAssembler } from '../definitions/features/vector-assembler.js';
import { vectorSizeHint } from '../definitions/features/vector-size-hint.js';
import { vectorSlicer } from '../definitions/features/vector-slicer.js';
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

  /** @internal */
  override get spelledColumns(): readonly string[] {
    return this.params.categoricalCols;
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

export interface DateFeatures extends Accessors<typeof dateFeatures.params> {}

/** Makes a vector of the year, month, weekday, hour and other parts of dates, as the clocks of a time zone show them. */
export class DateFeatures extends DefinedTransformer<typeof dateFeatures.params> {
  constructor(options?: Options<typeof dateFeatures.params>) {
    super(dateFeatures, options);
  }
}

export interface ElementwiseProduct extends Accessors<typeof elementwiseProduct.params> {}

/** Multiplies each feature by its own factor. */
export class ElementwiseProduct extends DefinedTransformer<typeof elementwiseProduct.params> {
  constructor(options?: Options<typeof elementwiseProduct.params>) {
    super(elementwiseProduct, options);
  }
}

export interface Interaction extends Accessors<typeof interaction.params> {}

/** Gives every product of one value from each column. A column of indices counts as its one-hot encoding. */
export class Interaction extends DefinedTransformer<typeof interaction.params> {
  constructor(options?: Options<typeof interaction.params>) {
    super(interaction, options);
  }
}

export interface Normalizer extends Accessors<typeof normalizer.params> {}

/** Scales each row to the norm 1. A row of zeros stays as it is. */
export class Normalizer extends DefinedTransformer<typeof normalizer.params> {
  constructor(options?: Options<typeof normalizer.params>) {
    super(normalizer, options);
  }
}

export interface VectorSizeHint extends Accessors<typeof vectorSizeHint.params> {}

/** Checks that a column's vectors have a size. Spark needs it to know the size before it sees a row. */
export class VectorSizeHint extends DefinedTransformer<typeof vectorSizeHint.params> {
  constructor(options?: Options<typeof vectorSizeHint.params>) {
    super(vectorSizeHint, options);
  }
}

export interface VectorSlicer extends Accessors<typeof vectorSlicer.params> {}

/** Takes some of a vector's features, by position or by name. */
export class VectorSlicer extends DefinedTransformer<typeof vectorSlicer.params> {
  constructor(options?: Options<typeof vectorSlicer.params>) {
    super(vectorSlicer, options);
  }
}
