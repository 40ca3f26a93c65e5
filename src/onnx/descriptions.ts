// The names and categories of a column's features, which the stages themselves tell when they are applied to no rows.
import { type ColumnData, numericColumn, vectorColumn } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import { metadataIn } from '../columns/metadata-text.js';
import { finishNow } from '../core/run.js';
import type { Block, Operation, Part, RowSource } from '../definitions/definition.js';
import { scratch } from '../linalg/row-jobs.js';
import { denseRows, type Rows } from '../linalg/rows.js';

export class Descriptions {
  private readonly makers = new Map<string, Operation>();
  private readonly columns = new Map<string, ColumnData>();

  constructor(private readonly typeOf: (name: string) => Partial<InputType> | undefined) {}

  define(name: string, operation: Operation): void {
    this.makers.set(name, operation);
  }

  /** A column of no rows. */
  of(name: string): ColumnData {
    const operation = this.makers.get(name);
    this.makers.delete(name);
    if (operation && !this.columns.has(name)) finishNow(operation.apply(this.blockFor(operation)));
    if (this.columns.has(name)) return this.columns.get(name)!;
    const { size, metadata } = this.typeOf(name) ?? {};
    const column = size === undefined ? numericColumn(new Float64Array(0)) : vectorColumn(denseRows(0, size));
    return { ...column, metadata: metadataIn(metadata, column) };
  }

  private blockFor(operation: Operation): Block {
    const run = (part: Part, inputs: RowSource): readonly Rows[] =>
      operation.task!(part, scratch)(typeof inputs === 'function' ? inputs(0, 0) : inputs);
    return {
      keepsNames: true,
      count: () => 0,
      has: () => true,
      require: (name) => this.of(name),
      put: (name, column) => void this.columns.set(name!, column),
      drop() {},
      // oxlint-disable-next-line require-yield -- no rows need no pause
      *mapRows(part, inputs) {
        return run(part, inputs);
      },
      // oxlint-disable-next-line require-yield -- likewise
      *mapValues(part, rows) {
        return [rows, ...run(part, [rows]).slice(1)];
      },
    };
  }
}
