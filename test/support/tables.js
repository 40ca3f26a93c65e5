// Frames for trees, whose first feature may be categorical.
import { vectorColumn } from '../../src/columns/column.js';
import { DataFrame } from '../../src/index.js';
import { toSparseRows } from '../../src/linalg/rows.js';

/** The first feature has `categories` values, if there are any. */
export function toFrame(rows, { categories = 0, sparse = false } = {}) {
  const frame = DataFrame.from(rows);
  const stored = frame.require('features').rows;
  const first = { name: 'first', categories: Array.from({ length: categories }, (_, k) => `${k}`) };
  const column = vectorColumn(sparse ? toSparseRows(stored) : stored, [
    first,
    { name: 'other', size: stored.numCols - 1 },
  ]);
  return frame.drop('features').append([['features', column]]);
}

export const featureRows = (columns) => Array.from(DataFrame.from(columns).column('features'), (row) => row.toArray());
