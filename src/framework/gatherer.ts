// A summary with an entry for each of a million features costs as much for ten rows as for a hundred thousand.
// So small blocks wait for each other, and are measured as one.
import { type ColumnData, firstNull } from '../columns/column.js';
import { mapSteps } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { concatColumns } from '../data/concat.js';
import { DataFrame } from '../data/frame.js';
import { findNonFinite } from '../linalg/arrays.js';

/** What a waiting block weighs by itself, in stored values. */
const BLOCK_OVERHEAD = 64;

export interface Gathering {
  readonly featuresCol: string;
  /** Labels or weights, with the function that reads them and refuses a bad one. */
  readonly numbers?: readonly [column: string, read: (block: DataFrame, column: string) => unknown];
}

export class Gatherer {
  private readonly waiting: DataFrame[] = [];
  private values = 0;
  private width?: number;

  constructor(private readonly gathering: Gathering) {}

  /**
   * The blocks that are now due. By default they wait until they store a value for each feature. One that may hold a
   * bad cell never waits, so that the error comes while the scan still knows the place.
   */
  *add(block: DataFrame, enough: number = this.width ?? 0): Steps<DataFrame[]> {
    const { featuresCol, numbers } = this.gathering;
    const column = block.require(featuresCol);
    const rows = column.type === 'vector' ? column.rows : undefined;
    this.width ??= rows?.numCols;
    const isSmall = rows && enough > 0 && rows.numCols === this.width && rows.values.length < enough;
    if (!isSmall || firstNull(column) >= 0 || findNonFinite(rows.values) >= 0) return [...(yield* this.flush()), block];
    numbers?.[1](block, numbers[0]);
    this.waiting.push(block.select(numbers ? [featuresCol, numbers[0]] : featuresCol));
    this.values += rows.values.length + rows.numRows + BLOCK_OVERHEAD;
    return this.values < enough ? [] : yield* this.flush();
  }

  /** Those that wait, as one block or none. */
  *flush(): Steps<DataFrame[]> {
    const blocks = this.waiting.splice(0);
    this.values = 0;
    if (blocks.length < 2) return blocks;
    const columns = yield* mapSteps(blocks[0].columns, function* (name): Steps<[string, ColumnData]> {
      const pieces = blocks.map((block) => block.require(name));
      return [name, yield* concatColumns(name, pieces)];
    });
    return [new DataFrame(columns)];
  }
}
