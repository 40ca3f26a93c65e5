import { vectors } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { param } from '../../core/param.js';
import { formatCount } from '../../core/text.js';
import { type FeatureGroup, featureNames } from '../../linalg/feature-groups.js';
import { type Measure, sparseBytes } from '../../linalg/row-jobs.js';
import { denseRows, MAX_DENSE_VALUES, type Rows, rowStart, SparseRowsBuilder } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneColumn } from './columns.js';

const MAX_NAMED_PRODUCTS = 10_000;
/** Finding one product and its position, in multiply-adds. */
const PRODUCT_WORK = 24;

const params = {
  ...oneColumn,
  degree: param.number({ default: 2, min: 1, max: 1000, integer: true, doc: 'The highest degree of a product.' }),
};

/** The products of up to `degree` of `count` features, the empty one included. */
export function countProducts(count: number, degree: number): number {
  let products = 1;
  for (let k = 1; k <= degree; k++) products = (products * (count + k)) / k;
  return Math.round(products);
}

/**
 * Visits the products of some features with their positions in Spark's order: x, x², y, xy, y². Those with the same
 * power of the last feature lie together, so a position is a sum of counts, and absent features cost nothing.
 */
export function expand<T>(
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

/** The size of the expanded vectors, and the number of their stored values before a row. */
export function measureExpansion(rows: Rows, degree: number): { size: number; before: (row: number) => number } {
  const size = countProducts(rows.numCols, degree) - 1;
  const sums = new Float64Array(rows.layout === 'dense' ? 0 : rows.numRows + 1);
  for (let row = 1; row < sums.length; row++)
    sums[row] = sums[row - 1] + countProducts(rowStart(rows, row) - rowStart(rows, row - 1), degree) - 1;
  const before = (row: number): number => sums[row] ?? row * size;
  const total = before(rows.numRows);
  if (size > MAX_VECTOR_SIZE || total > MAX_DENSE_VALUES) {
    throw new DataError(
      `degree ${degree} would give ${size} features and ${total} values. The limits are ${formatCount(MAX_VECTOR_SIZE)} and ${formatCount(MAX_DENSE_VALUES)}.`,
    );
  }
  return { size, before };
}

export function expandRows(rows: Rows, degree: number): Rows {
  const { size, before } = measureExpansion(rows, degree);
  const dense = rows.layout === 'dense' ? denseRows(rows.numRows, size) : undefined;
  const builder = new SparseRowsBuilder(rows.numRows, dense ? 0 : before(rows.numRows));
  const everyColumn = new Int32Array(dense ? rows.numCols : 0).map((_, j) => j);
  for (let row = 0; row < rows.numRows; row++) {
    const start = rowStart(rows, row);
    const indices = rows.layout === 'dense' ? everyColumn : rows.indices.subarray(start, rowStart(rows, row + 1));
    const times = (product: number, entry: number, power: number): number => {
      const x = rows.values[start + entry];
      const next = product * x ** power;
      // Sparse rows never see their zeros, and the layout must not change a result.
      return Number.isNaN(next) && (x === 0 || product === 0) ? 0 : next;
    };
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

export const polynomialExpansion = defineFeature({
  type: 'PolynomialExpansion',
  params,
  prepare: ({ degree, ...names }) => ({
    ...eachColumn(columnPairs(names), { reads: 'vectors of one size' }, function* (block, input) {
      const { rows, metadata } = vectors(block, input);
      const { before } = measureExpansion(rows, degree);
      const count: Measure = (start, end) => before(end) - before(start);
      const [products] = yield* block.mapRows(0, [rows], () => ({
        work: (start, end) => PRODUCT_WORK * (end - start + count(start, end)),
        bytes: (start, end) => sparseBytes(end - start, count(start, end)),
        entries: before(rows.numRows),
      }));
      const isNamed = block.keepsNames && products.numCols <= MAX_NAMED_PRODUCTS && metadata?.features;
      return vectorColumn(products, isNamed ? expandNames(metadata.features, degree) : undefined);
    }),
    task:
      () =>
      ([rows]) => [expandRows(rows, degree)],
  }),
});
