// What the stages share that can make a label. A prediction must not depend on the label, but a fit needs one in each row.
import { param } from '../../core/param.js';
import type { Operation } from '../definition.js';
import type { ColumnPair } from './columns.js';

export const isLabel = param.boolean({
  default: false,
  doc: 'Marks the input as a label. It may then be absent, missing or unknown, and a pipeline does not train on such rows.',
});

/** `operation` gives null for a row without a label. */
export function trainingOnLabelled(operation: Operation, pairs: readonly ColumnPair[]): Operation {
  return {
    ...operation,
    *applyInTraining(block) {
      yield* operation.apply(block);
      const gaps = pairs.map(({ input, output }) => ({ input, mask: block.require(output).nulls, problem: '' }));
      const found = gaps.filter(({ mask }) => mask?.includes(1));
      if (found.length > 0) block.drop(found);
    },
  };
}
