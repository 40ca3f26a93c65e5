import { numbersOrNaN } from '../../columns/access.js';
import { asText } from '../../columns/cell-text.js';
import { type ColumnData, sliceColumn, vectorColumn } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { inSlices, mapSteps } from '../../core/in-blocks.js';
import { param, type Values } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { SparseRowsBuilder } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { numFeatures } from './columns.js';
import { hashPosition, hashRows, sumDuplicates } from './hashing.js';

/** Spelling and hashing one category, in simple steps. */
const TEXT_COST = 16;

type Adder = (row: number, entries: SparseRowsBuilder) => void;

const params = {
  inputCols: param.strings({ default: [], doc: 'The text, boolean and numeric columns to hash.' }),
  outputCol: param.string({ default: 'features', doc: 'The output column.' }),
  categoricalCols: param.strings({ default: [], doc: 'The numeric columns whose values are categories.' }),
  numFeatures,
};

function* adderOf(
  name: string,
  column: ColumnData,
  { numFeatures: size, categoricalCols }: Values<typeof params>,
): Steps<Adder> {
  const { nulls, type } = column;
  if (type !== 'string' && type !== 'boolean' && !categoricalCols.includes(name)) {
    const [position, values] = [hashPosition(name, size), numbersOrNaN(name, column)];
    return (row, entries) => nulls?.[row] || entries.add(position, values[row]);
  }
  const hash = (text: string): number => hashPosition(`${name}=${text}`, size);
  if (type === 'string') {
    const { codes, dictionary } = column;
    const byCode = new Int32Array(dictionary.length);
    yield* inSlices(
      byCode.length,
      (start, end) => byCode.set(dictionary.slice(start, end).map(hash), start),
      TEXT_COST,
    );
    return (row, entries) => nulls?.[row] || entries.add(byCode[codes[row]], 1);
  }
  const byRow = new Int32Array(column.length);
  const hashSlice = (start: number, end: number): void => {
    const { codes, dictionary } = asText(sliceColumn(column, start, end));
    const byCode = dictionary.map(hash);
    for (let i = 0; i < codes.length; i++) byRow[start + i] = byCode[codes[i]];
  };
  yield* inSlices(column.length, hashSlice, TEXT_COST / 4);
  return (row, entries) => nulls?.[row] || entries.add(byRow[row], 1);
}

export const featureHasher = defineFeature({
  type: 'FeatureHasher',
  params,
  prepare(values) {
    const { inputCols, outputCol, categoricalCols } = values;
    if (inputCols.length === 0)
      throw new ParameterError('inputCols is not set. Name the columns to hash.', { option: 'inputCols' });
    const stray = categoricalCols.find((name) => !inputCols.includes(name));
    if (stray !== undefined)
      throw new ParameterError(`categoricalCols has ${quote(stray)}, which is not in inputCols`, {
        option: 'categoricalCols',
      });
    return {
      plan(plan) {
        for (const name of inputCols) plan.need(name, 'numbers or text');
        plan.add(outputCol, 'vector');
      },
      *apply(block) {
        const adders = yield* mapSteps(inputCols, (name) => adderOf(name, block.require(name), values));
        const rows = yield* hashRows(block, {
          numFeatures: values.numFeatures,
          count: (start, end) => (end - start) * adders.length,
          addRow(row, entries) {
            for (const add of adders) add(row, entries);
          },
        });
        block.put(outputCol, vectorColumn(rows));
      },
      task: () => sumDuplicates,
    };
  },
});
