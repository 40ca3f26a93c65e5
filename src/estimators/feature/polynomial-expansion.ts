import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import { formatCount } from '../../core/text.js';
import { vectors } from '../../data/access.js';
import { type ColumnData, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { type FeatureGroup, featureNames } from '../../linalg/feature-groups.js';
import { denseRows, type Rows, rowStart, SparseRowsBuilder } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { ColumnMapper } from './column-mapper.js';
import { oneColumn } from './columns.js';

const MAX_NAMED = 10_000;
const MAX_VALUES = 2 ** 30;

const params = {
  ...oneColumn,
  degree: param.number({ default: 2, min: 1, max: 1000, integer: true, doc: 'The highest degree of a product.' }),
};

/** The products of up to `degree` of `count` features, the empty one included. */
function countProducts(count: number, degree: number): number {
  let products = 1;
  for (let k = 1; k <= degree; k++) products = (products * (count + k)) / k;
  return Math.round(products);
}

/**
 * Visits the products of some features with their positions in Spark's order: x, x², y, xy, y². Those with the same
 * power of the last feature lie together, so a position is a sum of counts, and absent features cost nothing.
 */
function expand<T>(
  indices: ArrayLike<number>,
  degree: number,
  one: T,
  times: (product: T, entry: number, power: number) => T,
  visit: (position: number, product: T) => void,
): void {
  function walk(entries: number, degreeLeft: number, product: T, start: number): void {
    if (start > 0) visit(start - 1, product);
    if (degreeLeft === 0) return;
    for (let entry = 0; entry < entries; entry++) {
      for (let power = 1, position = start; power <= degreeLeft; power++) {
        position += countProducts(indices[entry], degreeLeft - power + 1);
        walk(entry, degreeLeft - power, times(product, entry, power), position);
      }
    }
  }
  walk(indices.length, degree, one, 0);
}

function expandRows(rows: Rows, degree: number, size: number): Rows {
  let total = 0;
  for (let row = 0; row < rows.numRows; row++)
    total += countProducts(rowStart(rows, row + 1) - rowStart(rows, row), degree) - 1;
  if (size > MAX_VECTOR_SIZE || total > MAX_VALUES) {
    throw new DataError(
      `degree ${degree} would give ${size} features and ${total} values. The limits are ${formatCount(MAX_VECTOR_SIZE)} and ${formatCount(MAX_VALUES)}.`,
    );
  }
  const dense = rows.layout === 'dense' ? denseRows(rows.numRows, size) : undefined;
  const builder = new SparseRowsBuilder();
  const everyColumn = new Int32Array(dense ? rows.numCols : 0).map((_, j) => j);
  for (let row = 0; row < rows.numRows; row++) {
    const start = rowStart(rows, row);
    const indices = rows.layout === 'dense' ? everyColumn : rows.indices.subarray(start, rowStart(rows, row + 1));
    const times = (product: number, entry: number, power: number): number =>
      product * rows.values[start + entry] ** power;
    expand(indices, degree, 1, times, (position, value) =>
      dense ? (dense.values[row * size + position] = value) : builder.add(position, value),
    );
    builder.endRow();
  }
  return dense ?? builder.finish(size);
}

function expandNames(groups: readonly FeatureGroup[], degree: number): FeatureGroup[] {
  const names = featureNames(groups);
  const labels: string[] = [];
  const times = (product: string, entry: number, power: number): string =>
    `${names[entry]}${power > 1 ? `^${power}` : ''}${product && `:${product}`}`;
  expand([...names.keys()], degree, '', times, (position, label) => (labels[position] = label));
  return [{ name: '', size: labels.length, labels }];
}

export interface PolynomialExpansion extends Accessors<typeof params> {}

/** Adds the powers and products of a vector's features. Sparse vectors stay sparse. */
export class PolynomialExpansion extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'vectors of one size';

  constructor(options?: Options<typeof params>) {
    super({ type: 'PolynomialExpansion', params }, options);
  }

  /** @internal */
  protected mapColumn(frame: DataFrame, input: string): ColumnData {
    const { rows, metadata } = vectors(frame, input);
    const { degree } = this.params;
    const size = countProducts(rows.numCols, degree) - 1;
    return vectorColumn(
      expandRows(rows, degree, size),
      size <= MAX_NAMED && metadata?.features ? expandNames(metadata.features, degree) : undefined,
    );
  }
}
