import { anyVectors } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { param } from '../../core/param.js';
import { asColumn, type Room, type Task } from '../../linalg/row-jobs.js';
import { rowStart } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, namesOnly, oneColumn } from './columns.js';

const params = {
  ...oneColumn,
  p: param.number({ default: 2, min: 1, infinite: true, doc: 'The p of the norm: 1, 2, Infinity or any between.' }),
};

/** Below this, a sum of squares has lost digits to underflow. */
const LEAST_SQUARES = 1e-290;

function normOf(values: Float64Array, start: number, end: number, p: number): number {
  if (p === 2) {
    let squares = 0;
    for (let at = start; at < end; at++) squares += values[at] * values[at];
    if (squares > LEAST_SQUARES && squares < Infinity) return Math.sqrt(squares);
  }
  let largest = 0;
  for (let at = start; at < end; at++) if (Math.abs(values[at]) > largest) largest = Math.abs(values[at]);
  if (p === Infinity || largest === 0) return largest;
  // In units of the largest, so that no power overflows or underflows.
  let total = 0;
  for (let at = start; at < end; at++) {
    const size = Math.abs(values[at]) / largest;
    total += p === 1 ? size : size ** p;
  }
  return largest * total ** (1 / p);
}

function normalizing(p: number, room: Room): Task {
  return ([rows]) => {
    const [given, values] = [rows.values, room(rows.values.length)];
    for (let row = 0; row < rows.numRows; row++) {
      const start = rowStart(rows, row);
      const end = rowStart(rows, row + 1);
      const norm = normOf(given, start, end, p);
      const divisor = norm === 0 ? 1 : norm;
      for (let at = start; at < end; at++) values[at] = given[at] / divisor;
    }
    return [asColumn(values)];
  };
}

export const normalizer = defineFeature({
  type: 'Normalizer',
  params,
  prepare: ({ p, ...names }) => ({
    ...eachColumn(columnPairs(names), { reads: 'vectors of one size', writes: 'vector' }, function* (block, input) {
      const column = anyVectors(block, input);
      const [rows] = yield* block.mapValues(0, column.rows, { keepsZero: true, work: p <= 2 && p % 1 === 0 ? 8 : 60 });
      return vectorColumn(rows, block.keepsNames ? namesOnly(column) : undefined);
    }),
    task: (_, newRoom) => normalizing(p, newRoom()),
  }),
});
