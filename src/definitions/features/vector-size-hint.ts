import { DataError } from '../../core/errors.js';
import { param, required } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { defineFeature } from '../definition.js';
import { missingIn } from './assemble.js';
import { dealWithInvalid, oneColumn } from './columns.js';

const params = {
  inputCol: oneColumn.inputCol,
  size: param.number({
    default: undefined,
    min: 0,
    max: MAX_VECTOR_SIZE,
    integer: true,
    doc: 'The size of the vectors.',
  }),
  handleInvalid: param.choice({
    of: ['error', 'skip', 'optimistic'],
    default: 'error',
    doc: 'What to do with null or a vector of another size: raise an error, skip the row, or not look.',
  }),
};

export const vectorSizeHint = defineFeature({
  type: 'VectorSizeHint',
  params,
  prepare({ inputCol, size: given, handleInvalid }) {
    const [input, size] = [required(inputCol, 'inputCol'), required(given, 'size')];
    return {
      plan: (plan) => plan.need(input, 'vectors of one size'),
      *apply(block) {
        if (handleInvalid === 'optimistic') return;
        dealWithInvalid(block, handleInvalid, yield* missingIn([input], [block.require(input)]));
        const column = block.require(input);
        if (column.type !== 'vector' || column.length === 0 || column.rows.numCols === size) return;
        const problem = `The vectors have the size ${column.rows.numCols}, not ${size}`;
        if (handleInvalid === 'error') throw new DataError(`column ${quote(input)}: ${problem}.`, { column: input });
        block.drop([{ input, mask: new Uint8Array(column.length).fill(1), problem }]);
      },
    };
  },
});
