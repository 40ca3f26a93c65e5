import { SETTINGS, TOTALS } from '../pass.js';
import { applyLoss, factorOf, type Launches, lengthOf, type PassContext } from './launches.js';
import { addedTo, advance, into } from './operands.js';

export function linear(context: PassContext): Launches {
  const { space, sums, input } = context;
  return {
    workPerEntry: 2,
    scratchPerRow: 1,
    queue(slice) {
      const { block } = slice;
      if (block.linearSums) return space.sumRows(block.linearSums(space, slice, input!), addedTo(sums));
      const scores = space.scratch('scores 0', lengthOf(slice));
      block.times(space, slice, factorOf(advance(input!, SETTINGS), 1), into(scores, 1));
      applyLoss(context, 'pointwiseLoss', slice, { scores, width: 1, settings: input });
      block.transposeTimes(space, slice, factorOf(scores, 1), addedTo(advance(sums, TOTALS), 1));
    },
  };
}
