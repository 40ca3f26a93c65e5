// Interactions, for formulas and for the stage of that name.
import type { ColumnData } from '../../columns/column.js';
import { sourceOf } from '../../columns/sources.js';
import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote } from '../../core/text.js';
import { featureCount, type FeatureGroup, featureNames, MAX_NAMED } from '../../linalg/feature-groups.js';
import { blockOf } from '../../linalg/row-jobs.js';
import { type Rows, SparseRowsBuilder, toSparseRows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';

/** Every product of a value on the left and one on the right. The right varies faster. */
export function* interact(left: Rows, right: Rows): Steps<Rows> {
  const builder = new SparseRowsBuilder(left.numRows, left.numRows);
  const addRows = (start: number, end: number): void => {
    const [a, b] = [toSparseRows(blockOf(left, start, end)), toSparseRows(blockOf(right, start, end))];
    for (let row = 0; row < end - start; row++) {
      for (let i = a.starts[row]; i < a.starts[row + 1]; i++) {
        for (let j = b.starts[row]; j < b.starts[row + 1]; j++)
          builder.add(a.indices[i] * b.numCols + b.indices[j], a.values[i] * b.values[j]);
      }
      builder.endRow();
    }
  };
  const perRow = (rows: Rows): number => 1 + rows.values.length / (rows.numRows || 1);
  yield* inSlices(left.numRows, addRows, perRow(left) * perRow(right));
  return builder.finish(left.numCols * right.numCols);
}

export function requireFewProducts(factors: readonly (readonly [name: string, size: number])[]): void {
  if (factors.reduce((product, [, size]) => product * size, 1) <= MAX_VECTOR_SIZE) return;
  const term = factors.map(([name]) => name).join(':');
  throw new DataError(`the term ${quote(term)} has more features than the limit of ${formatCount(MAX_VECTOR_SIZE)}`);
}

/** `parts` has each factor's groups. */
export function productGroup(
  factors: readonly { readonly name: string; readonly column: ColumnData }[],
  parts: readonly (readonly FeatureGroup[])[],
): FeatureGroup {
  const size = parts.reduce((product, groups) => product * featureCount(groups), 1);
  const source = [...new Set(factors.map(({ name, column }) => sourceOf(name, column) ?? name))].join(':');
  if (size > MAX_NAMED) return { name: factors.map(({ name }) => name).join(':'), size, source };
  const labels = parts.map(featureNames).reduce((left, right) => left.flatMap((a) => right.map((b) => `${a}:${b}`)));
  return { name: '', size, labels, source };
}
