import { numbersOrNaN } from '../../columns/access.js';
import { checkNumber, param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { checking, isBoolean, isNumber, listOf, optional } from '../shape.js';
import { columnPairs, eachColumn, oneOrMoreColumns, relativeError } from './columns.js';
import { mapNumbers, mappingValues } from './map-values.js';

const params = {
  ...oneOrMoreColumns,
  strategy: param.choice({
    of: ['mean', 'median', 'mode'],
    default: 'mean',
    doc: 'What takes the place of a missing value.',
  }),
  missingValue: param.custom(
    { default: NaN, doc: 'A number that counts as missing, beside null and NaN.' },
    (value: number, name) => (Number.isNaN(value) ? value : checkNumber(value, name, { infinite: true })),
  ),
  relativeError,
};

export interface Surrogates {
  readonly surrogates: readonly number[];
  /** Whether a column of integers gets only the whole part, as it does from a model that Spark fitted. */
  readonly truncates?: boolean;
}

export function surrogateOf({ surrogates, truncates }: Surrogates, index: number, forIntegers: boolean): number {
  return truncates && forIntegers ? Math.trunc(surrogates[index]) + 0 : surrogates[index];
}

export const imputerModel = defineFeature({
  type: 'ImputerModel',
  params,
  check: checking<Surrogates>({ surrogates: listOf(isNumber), truncates: optional(isBoolean) }),
  prepare(values, state) {
    const pairs = columnPairs(values, state.surrogates.length);
    const { missingValue } = values;
    return {
      ...eachColumn(pairs, { reads: 'numbers', writes: 'double' }, function* (block, input, index) {
        const column = block.require(input);
        const hasIntegers = column.type === 'integer' || (column.type === 'double' && Boolean(column.spellsWhole));
        const surrogate = surrogateOf(state, index, hasIntegers);
        const filled = yield* mapNumbers(block, numbersOrNaN(input, column), surrogate, 4);
        // Integers stay integers if they can, since a later stage would spell a float's category otherwise.
        const isWhole = Number.isInteger(surrogate);
        const type = isWhole && column.type === 'integer' ? 'integer' : 'double';
        const spellsWhole = isWhole && (column.type !== 'double' || column.spellsWhole);
        return { type, length: filled.length, values: filled, nulls: undefined, spellsWhole };
      }),
      task: (surrogate: number, newRoom) =>
        mappingValues(
          {
            keepsZero: false,
            map: (value) => (Number.isNaN(value) || value === missingValue ? surrogate : value),
          },
          newRoom(),
        ),
    };
  },
});
