import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { numbersOrNaN } from '../../data/access.js';
import { type ColumnData, numericColumn, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { binarizing } from '../../predictors/features/map-values.js';
import { columnPairs } from '../../predictors/features/column-pairs.js';
import { ColumnMapper } from './column-mapper.js';
import { namesOnly, oneOrMoreColumns } from './columns.js';
import { mapNumbers, mapRows } from './map-rows.js';

const params = {
  ...oneOrMoreColumns,
  threshold: param.number({ default: 0, doc: 'A value above it becomes 1, and any other 0.' }),
  thresholds: param.numbers({ default: undefined, doc: 'A threshold for each of inputCols.' }),
};

export interface Binarizer extends Accessors<typeof params> {}

/** Turns numbers, or a vector's values, into 0 and 1. Null stays null. */
export class Binarizer extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'numbers or vectors';

  constructor(options?: Options<typeof params>) {
    super({ type: 'Binarizer', params, rivals: [['threshold', 'thresholds']] }, options);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string, index: number): Steps<ColumnData> {
    const { thresholds } = this.params;
    const { length } = columnPairs(this.params);
    if (thresholds && thresholds.length !== length)
      throw new ParameterError(
        `thresholds must have a value for each of the ${length} columns, got ${thresholds.length}`,
      );
    const threshold = thresholds?.[index] ?? this.params.threshold;
    const recipe = ['binarize', threshold] as const;
    const column = frame.require(input);
    if (column.type === 'vector') {
      const rows = yield* mapRows(column.rows, { recipe, keepsZero: binarizing(threshold).keepsZero, work: 4 });
      return { ...vectorColumn(rows, namesOnly(column)), nulls: column.nulls };
    }
    return {
      ...numericColumn(yield* mapNumbers(numbersOrNaN(input, column), recipe, 4), 'double', column.nulls),
      metadata: { categories: ['0.0', '1.0'] },
    };
  }
}
