import { vectorsOfWidth } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { param } from '../../core/param.js';
import { perRowAndValue, type Room, type Task } from '../../linalg/row-jobs.js';
import { denseRows, type Rows, rowStart } from '../../linalg/rows.js';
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

/** So many components are summed side by side, in registers. */
const AT_ONCE = 4;

/** `pc` in strips of `AT_ONCE` components, the last of which is filled with zeros. */
function stripsOf(pc: Float64Array, k: number): Float64Array[] {
  return Array.from({ length: Math.ceil(k / AT_ONCE) }, (_, strip) =>
    new Float64Array((AT_ONCE * pc.length) / k).map((_zero, at) => {
      const component = strip * AT_ONCE + (at % AT_ONCE);
      return component < k ? pc[Math.floor(at / AT_ONCE) * k + component] : 0;
    }),
  );
}

/** It may write past the row's end, where the next row then begins. */
function projectRow(rows: Rows, row: number, strip: Float64Array, scores: Float64Array, to: number): void {
  const { values } = rows;
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let start = rowStart(rows, row), end = rowStart(rows, row + 1), at = start; at < end; at++) {
    const value = values[at];
    const line = AT_ONCE * (indices ? indices[at] : at - start);
    a += value * strip[line];
    b += value * strip[line + 1];
    c += value * strip[line + 2];
    d += value * strip[line + 3];
  }
  scores[to] = a;
  scores[to + 1] = b;
  scores[to + 2] = c;
  scores[to + 3] = d;
}

function projecting(pc: Float64Array, k: number, room: Room): Task {
  const strips = stripsOf(pc, k);
  return ([rows]) => {
    const scores = room(rows.numRows * k);
    for (let row = 0; row < rows.numRows; row++)
      for (let strip = 0; strip < strips.length; strip++)
        projectRow(rows, row, strips[strip], scores, row * k + AT_ONCE * strip);
    return [denseRows(rows.numRows, k, scores)];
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
