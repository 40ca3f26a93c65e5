import { vectorsOfWidth } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { param } from '../../core/param.js';
import { perRowAndValue, type Room, type Task } from '../../linalg/row-jobs.js';
import { denseRows, rowStart } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { checking, someFloats } from '../shape.js';
import { columnPairs, eachColumn, oneColumn } from './columns.js';

const params = {
  ...oneColumn,
  k: param.number({ default: undefined, min: 1, integer: true, doc: 'The number of components.' }),
};

export interface Components {
  readonly explainedVariance: Float64Array;
  /** Features × components, row by row. */
  readonly pc: Float64Array;
}

function projecting(pc: Float64Array, k: number, room: Room): Task {
  return ([rows]) => {
    const [{ numRows, values }, indices] = [rows, rows.layout === 'sparse' ? rows.indices : undefined];
    const scores = room(numRows * k).fill(0);
    for (let row = 0, to = 0; row < numRows; row++, to += k) {
      for (let start = rowStart(rows, row), end = rowStart(rows, row + 1), at = start; at < end; at++) {
        const [value, line] = [values[at], k * (indices ? indices[at] : at - start)];
        if (value !== 0) for (let c = 0; c < k; c++) scores[to + c] += value * pc[line + c];
      }
    }
    return [denseRows(numRows, k, scores)];
  };
}

export const pcaModel = defineFeature({
  type: 'PCAModel',
  params,
  check: checking<Components>({
    explainedVariance: someFloats,
    pc: (value, state) => someFloats(value) && value.length % state.explainedVariance.length === 0,
  }),
  prepare(names, { pc, explainedVariance: { length: k } }) {
    const groups = [{ name: '', size: k, labels: Array.from({ length: k }, (_, c) => `PC${c + 1}`) }];
    return {
      ...eachColumn(columnPairs(names), { reads: 'vectors of one size', writes: 'vector' }, function* (block, input) {
        const { rows } = vectorsOfWidth(block, input, pc.length / k);
        const [scores] = yield* block.mapRows(0, [rows], () => ({
          work: perRowAndValue(rows, k, k),
          bytes: perRowAndValue(rows, 8 * k, 0),
        }));
        return vectorColumn(scores, groups);
      }),
      task: (_, newRoom) => projecting(pc, k, newRoom()),
    };
  },
});
