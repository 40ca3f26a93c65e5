import { DataError } from '../core/errors.js';
import { checkNumber } from '../core/param.js';
import { Printable, quote } from '../core/text.js';
import { featureNames } from '../linalg/feature-groups.js';
import {
  type Cell,
  cellAt,
  type ColumnData,
  type ColumnMetadata,
  type ColumnType,
  requireReadable,
} from '../columns/column.js';
import { formatCell } from './show.js';

const PRINTED_CELLS = 10;

/** One column of a `DataFrame`. Its statistics skip nulls, and are NaN when nothing is left. */
export class Column<T = Cell> extends Printable implements Iterable<T> {
  readonly name: string;
  readonly type: ColumnType;
  readonly length: number;
  /** @internal */
  readonly data: ColumnData;

  /** @internal */
  constructor(name: string, data: ColumnData) {
    super();
    this.name = name;
    this.type = data.type;
    this.length = data.length;
    this.data = data;
  }

  get metadata(): ColumnMetadata {
    const metadata = structuredClone(this.data.metadata ?? {});
    for (const group of metadata.features ?? []) delete (group as { source?: string }).source;
    return metadata;
  }

  /** The names of a vector column's positions, when they are known. */
  get featureNames(): string[] | undefined {
    const groups = this.data.metadata?.features;
    return groups && featureNames(groups);
  }

  get(row: number): T {
    return cellAt(this.data, checkNumber(row, 'the row', { integer: true, min: 0, below: this.length })) as T;
  }

  toArray(): T[] {
    return Array.from({ length: this.length }, (_, row) => cellAt(this.data, row) as T);
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let row = 0; row < this.length; row++) yield cellAt(this.data, row) as T;
  }

  min(): number {
    const values = this.numbers();
    return values.reduce((least, value) => Math.min(least, value), values[0] ?? NaN);
  }

  max(): number {
    const values = this.numbers();
    return values.reduce((most, value) => Math.max(most, value), values[0] ?? NaN);
  }

  sum(): number {
    return this.numbers().reduce((total, value) => total + value, 0);
  }

  mean(): number {
    return this.sum() / this.numbers().length;
  }

  toString(): string {
    const cells = Array.from({ length: Math.min(this.length, PRINTED_CELLS) }, (_, row) =>
      formatCell(this.data, row, 20),
    );
    const rest = this.length > PRINTED_CELLS ? `, ... ${this.length - PRINTED_CELLS} more` : '';
    return `${this.name}: ${this.type} [${cells.join(', ')}${rest}]`;
  }

  private numbers(): Float64Array {
    const { data } = this;
    requireReadable(data);
    let values: Float64Array;
    if ('values' in data) values = data.values;
    else if (data.type === 'bigint') values = Float64Array.from(data.cells, Number);
    else throw new DataError(`column ${quote(this.name)} has the type ${data.type}, and so no statistics`);
    return data.nulls ? values.filter((_, row) => !data.nulls![row]) : values;
  }
}
