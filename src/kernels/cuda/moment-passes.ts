// The passes that sum the features' moments: by column, and as a Gram matrix.
import type { Rows } from '../../linalg/rows.js';
import { GRAM_TOTALS, SETTINGS } from '../pass.js';
import { factorOf, type Launches, lengthOf, type PassContext } from './launches.js';
import { addedTo, into, rowMajor, sumRows } from './products.js';
import { advance, blocksFor } from './workspace.js';

/** A scattered update counts as this many multiply-adds. */
const UPDATE_WORK = 20;
const sparseGramWork = new WeakMap<Rows, number>();

export function columnSums({ space, sums }: PassContext): Launches {
  return {
    workPerEntry: 2,
    scratchPerRow: 0,
    queue(slice) {
      const matrix = { values: slice.targets.weights, rowStep: 1, columnStep: 0 };
      slice.block.transposeTimes(space, slice, { matrix, width: 2, squaredColumn: 1 }, addedTo(sums, 2));
    },
  };
}

/** An entry meets half of its row. In a sparse Gram matrix each pair is an update in memory, and long rows have most. */
function gramWorkPerEntry(rows: Rows): number {
  if (rows.layout === 'dense') return rows.numCols / 2;
  if (!sparseGramWork.has(rows)) {
    let pairs = 0;
    for (let row = 0; row < rows.numRows; row++) pairs += (rows.starts[row + 1] - rows.starts[row]) ** 2 / 2;
    sparseGramWork.set(rows, (UPDATE_WORK * pairs) / (rows.values.length || 1));
  }
  return sparseGramWork.get(rows)!;
}

export function gram(context: PassContext): Launches {
  const { space, sums, layout, input } = context;
  const { numCols } = context.rows;
  const matrix = advance(sums, GRAM_TOTALS);
  return {
    workPerEntry: 3 + gramWorkPerEntry(context.rows),
    scratchPerRow: 5,
    queue(slice) {
      const { block, targets } = slice;
      const rows = lengthOf(slice);
      const [lines, products] = [space.scratch('targets', 4 * rows), input && space.scratch('scores 0', rows)];
      if (input) block.times(space, slice, factorOf(advance(input, SETTINGS), 1), into(products!, 1));
      const task = { targets, settings: input, products, lines, rows };
      space.launch(input ? 'workingTargets' : 'plainTargets', blocksFor(rows), task);
      sumRows(space, { values: lines, rows, width: 4 }, addedTo(sums));
      const sides = addedTo(advance(matrix, numCols), layout.gramLine);
      block.transposeTimes(space, slice, { matrix: rowMajor(lines, 4), width: 2 }, sides);
      block.addGram(space, slice, rowMajor(advance(lines, 1), 4), matrix, layout.gramLine);
    },
  };
}
