// The passes that sum the features' moments: by column, and as a Gram matrix.
import { GRAM_TOTALS, SETTINGS } from '../pass.js';
import { factorOf, type Launches, lengthOf, type PassContext } from './launches.js';
import { addedTo, advance, into, rowMajor } from './operands.js';
import { blocksFor } from './workspace.js';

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

export function gram(context: PassContext): Launches {
  const { space, sums, layout, input } = context;
  const { numCols } = context.rows;
  const matrix = advance(sums, GRAM_TOTALS);
  return {
    // A dense value meets half of its row.
    workPerEntry: 3 + (context.rows.layout === 'dense' ? numCols / 2 : space.sparseGramWork(context.rows)),
    scratchPerRow: 5,
    queue(slice) {
      const { block, targets } = slice;
      const rows = lengthOf(slice);
      const [lines, products] = [space.scratch('targets', 4 * rows), input && space.scratch('scores 0', rows)];
      if (input) block.times(space, slice, factorOf(advance(input, SETTINGS), 1), into(products!, 1));
      const task = { targets, settings: input, products, lines, rows };
      space.launchOnRows(input ? 'workingTargets' : 'plainTargets', blocksFor(rows), task);
      space.sumRows({ values: lines, rows, width: 4 }, addedTo(sums));
      const sides = addedTo(advance(matrix, numCols), layout.gramLine);
      block.transposeTimes(space, slice, { matrix: rowMajor(lines, 4), width: 2 }, sides);
      block.addGram(space, slice, rowMajor(advance(lines, 1), 4), matrix, layout.gramLine);
    },
  };
}
