import { numbersOrNaN } from '../../columns/access.js';
import { indexColumnOf, vectorColumn } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { param, type Values } from '../../core/param.js';
import { INDICATOR } from '../../linalg/feature-groups.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, namesOnly, oneOrMoreColumns } from './columns.js';
import { mapNumbers, mappingValues, type ValueMap } from './map-values.js';

const params = {
  ...oneOrMoreColumns,
  threshold: param.number({ default: 0, doc: 'A value above it becomes 1, and any other 0.' }),
  thresholds: param.numbers({ default: undefined, doc: 'A threshold for each of inputCols.' }),
};

export const binarizer = defineFeature({
  type: 'Binarizer',
  params,
  rivals: [['threshold', 'thresholds']],
  prepare(values) {
    const [pairs, thresholds] = [columnPairs(values), thresholdsByColumn(values)];
    // A map for each column if it has numbers, and then one for each if it has vectors. For a vector and a threshold
    // below 0, Spark starts from ones, and so gives 1 for NaN.
    const maps = [false, true].flatMap((isVector) =>
      thresholds.map((threshold): ValueMap => ({
        keepsZero: threshold >= 0,
        map:
          isVector && threshold < 0 ? (value) => Number(!(value <= threshold)) : (value) => Number(value > threshold),
      })),
    );
    return {
      ...eachColumn(pairs, { reads: 'numbers or vectors' }, function* (block, input, index) {
        const column = block.require(input);
        if (column.type === 'vector') {
          const [rows] = yield* block.mapValues(pairs.length + index, column.rows, {
            keepsZero: maps[index].keepsZero,
            work: 4,
          });
          return vectorColumn(rows, namesOnly(column), column.nulls);
        }
        const bits = yield* mapNumbers(block, numbersOrNaN(input, column), index, 4);
        return indexColumnOf(bits, INDICATOR, column.nulls);
      }),
      task: (index: number, newRoom) => mappingValues(maps[index], newRoom()),
    };
  },
});

export function thresholdsByColumn(values: Values<typeof params>): readonly number[] {
  const pairs = columnPairs(values);
  const { thresholds = pairs.map(() => values.threshold) } = values;
  if (thresholds.length === pairs.length) return thresholds;
  throw new ParameterError(
    `thresholds must have a value for each of the ${pairs.length} columns, got ${thresholds.length}`,
    { option: 'thresholds' },
  );
}
