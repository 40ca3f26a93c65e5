import { type ColumnData, vectorColumn } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { asRows, groupsOf, joinRows, missingIn } from './assemble.js';
import { dealWithInvalid, handleInvalid } from './columns.js';

const params = {
  inputCols: param.strings({ default: [], doc: 'The numeric, boolean and vector columns to join.' }),
  outputCol: param.string({ default: 'features', doc: 'The output column.' }),
  handleInvalid,
};

export const vectorAssembler = defineFeature({
  type: 'VectorAssembler',
  params,
  prepare({ inputCols, outputCol, handleInvalid: handling }) {
    if (inputCols.length === 0)
      throw new ParameterError('inputCols is not set. Name the columns to join.', { option: 'inputCols' });
    return {
      plan(plan) {
        for (const name of inputCols) plan.need(name, 'numbers or vectors');
        plan.add(outputCol, 'vector');
      },
      *apply(block) {
        const read = (): ColumnData[] => inputCols.map((name) => block.require(name));
        let columns = read();
        const missing = yield* missingIn(inputCols, columns);
        dealWithInvalid(block, handling, missing);
        if (missing.length > 0) columns = read();
        const names = block.keepsNames ? columns.flatMap((column, i) => groupsOf(inputCols[i], column)) : undefined;
        block.put(outputCol, vectorColumn(yield* joinRows(yield* asRows(inputCols, columns), block.count()), names));
      },
    };
  },
});
