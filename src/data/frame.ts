import type { Table } from 'apache-arrow';
import { DataError } from '../core/errors.js';
import { checkKeys, checkList, checkNumber, checkSeed, checkString, invalid } from '../core/param.js';
import { freshSeed, Random, type Seed } from '../core/random.js';
import { Run, type RunOptions } from '../core/run.js';
import { Printable, quote, suggest } from '../core/text.js';
import { cacheFeatures, uncacheFeatures } from '../kernels/placement.js';
import { sum } from '../linalg/arrays.js';
import { namingFeatures, vectors } from './access.js';
import { columnsToArrow } from './arrow/export.js';
import type { ArrowTableLike } from './arrow/import.js';
import { type Cell, cellAt, type ColumnData, rowsWhere, sliceColumn, takeColumn } from './column.js';
import { Column } from './column-view.js';
import { type ColumnInput, columnsFrom } from './from-input.js';
import { formatTable, print } from './show.js';

/** A row by column name. Column types are known only at run time, so its cells need no cast. */
// oxlint-disable-next-line no-explicit-any
export type Row = Record<string, any>;

/** What `fit` and `transform` take: a frame, row objects, an Arrow table or an object of columns. */
export type FrameInput = DataFrame | Iterable<object> | ArrowTableLike | Readonly<Record<string, ColumnInput>>;

export interface ShowOptions {
  /** 20 by default. */
  readonly rows?: number;
  /** The most characters in a cell: 20 by default, and no limit for `false`. */
  readonly truncate?: boolean | number;
}

export interface CacheOptions extends Omit<RunOptions, 'onProgress'> {
  /** The vector columns to keep: by default `features`, or all of them when there is no such column. */
  readonly columns?: readonly string[];
}

/** An immutable table, stored by column. */
export class DataFrame extends Printable {
  /** @internal */
  readonly data: ReadonlyMap<string, ColumnData>;
  private readonly length: number;

  /** @internal */
  constructor(columns: Iterable<readonly [string, ColumnData]>) {
    super();
    const data = new Map<string, ColumnData>();
    for (const [name, column] of columns) {
      if (data.has(name)) throw new DataError(`there are two columns named ${quote(name)}`);
      const [firstName, first] = data.entries().next().value ?? [name, column];
      if (column.length !== first.length) {
        throw new DataError(
          `column ${quote(name)} has ${column.length} rows, but ${quote(firstName)} has ${first.length}`,
        );
      }
      data.set(name, column);
    }
    this.data = data;
    this.length = data.values().next().value?.length ?? 0;
  }

  /** From row objects, an object of columns or an Arrow table. */
  static from(input: FrameInput): DataFrame;
  /** From tuples, with a name for each position. */
  static from(tuples: Iterable<ArrayLike<unknown>>, names: readonly string[]): DataFrame;
  static from(input: unknown, names?: readonly string[]): DataFrame {
    return input instanceof DataFrame ? input : new DataFrame(columnsFrom(input, names));
  }

  get columns(): string[] {
    return [...this.data.keys()];
  }

  count(): number {
    return this.length;
  }

  column<T = Cell>(name: string): Column<T> {
    return new Column(name, this.require(name));
  }

  select(...names: readonly (string | readonly string[])[]): DataFrame {
    return new DataFrame(checkList(names.flat(), 'names', checkString).map((name) => [name, this.require(name)]));
  }

  /** The rows from `start` up to `end`, counted as an array's `slice` does. It copies no values. */
  slice(start = 0, end: number = this.length): DataFrame {
    const position = (index: number, name: string): number => {
      const whole = Math.trunc(checkNumber(index, name, { infinite: true }));
      return whole < 0 ? Math.max(0, this.length + whole) : Math.min(whole, this.length);
    };
    const from = position(start, 'start');
    const to = Math.max(from, position(end, 'end'));
    return this.mapColumns((column) => sliceColumn(column, from, to));
  }

  /** Deals each row into one of the parts, with chances in proportion to `weights`. Rows keep their order. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed: Seed = freshSeed(),
  ): { -readonly [Part in keyof Weights]: DataFrame } {
    const shares = checkList(weights, 'weights', (weight, name) => checkNumber(weight, name, { min: 0 }));
    const total = sum(shares);
    if (total === 0) throw invalid('weights', 'numbers with a positive sum', weights);
    const random = new Random(checkSeed(seed, 'seed'));
    const draws = new Float64Array(this.length).map(() => random.uniform());
    const edge = (part: number): number => sum(shares.slice(0, part)) / total;
    const parts = shares.map((_, part) => {
      const [low, high] = [edge(part), edge(part + 1)];
      return this.take(rowsWhere(this.length, (row) => draws[row] >= low && draws[row] < high));
    });
    return parts as { -readonly [Part in keyof Weights]: DataFrame };
  }

  collect<T extends object = Row>(): T[] {
    return Array.from({ length: this.length }, (_, row) => this.rowAt(row) as T);
  }

  /** Prints the first rows as a table. */
  show(rows?: number, truncate?: boolean | number): void;
  show(options: ShowOptions): void;
  show(first: number | ShowOptions = {}, truncate?: boolean | number): void {
    print(this.toString(typeof first === 'number' ? { rows: first, truncate } : first));
  }

  /** The table that `show` prints. */
  toString(options: ShowOptions = {}): string {
    checkKeys(options, ['rows', 'truncate']);
    const { rows = 20, truncate = true } = options;
    const width = typeof truncate === 'boolean' ? 20 * Number(truncate) : checkNumber(truncate, 'truncate', { min: 0 });
    return formatTable(
      this.data,
      this.length,
      checkNumber(rows, 'rows', { min: 0, infinite: true }),
      width || Infinity,
    );
  }

  /** Dense vectors become fixed-size lists, and sparse ones Spark's struct. Float64 values are shared, not copied. */
  toArrow(): Table {
    return columnsToArrow(this.data, this.length);
  }

  /**
   * Keeps the feature vectors on a backend until `unpersist`, so that fits upload nothing but labels and weights.
   * Frames that share the column, such as those from `select`, share the cache.
   */
  async cache(options: CacheOptions = {}): Promise<this> {
    checkKeys(options, ['backend', 'threads', 'signal', 'columns']);
    const { columns, ...runOptions } = options;
    const run = new Run('DataFrame', runOptions);
    const all = this.columns.filter((name) => this.require(name).type === 'vector');
    const names = columns ? checkList(columns, 'columns', checkString) : all.includes('features') ? ['features'] : all;
    for (const name of this.length > 0 ? names : []) {
      const column = vectors(this, name);
      await namingFeatures(name, column, cacheFeatures(run.options.backend ?? 'auto', column.rows, run));
    }
    return this;
  }

  /** Frees what `cache` holds, as soon as no fit is using it. */
  unpersist(): this {
    for (const column of this.data.values()) if (column.type === 'vector') uncacheFeatures(column.rows);
    return this;
  }

  /** @internal */
  require(name: string): ColumnData {
    const column = this.data.get(name);
    if (!column) throw new DataError(`there is no column ${quote(name)}. ${suggest(name, this.columns)}`);
    return column;
  }

  /** @internal */
  take(picks: Uint32Array): DataFrame {
    return this.mapColumns((column) => takeColumn(column, picks));
  }

  /** @internal */
  append(columns: Iterable<readonly [string, ColumnData]>): DataFrame {
    return new DataFrame([...this.data, ...columns]);
  }

  private mapColumns(change: (column: ColumnData) => ColumnData): DataFrame {
    return new DataFrame(Array.from(this.data, ([name, column]) => [name, change(column)]));
  }

  private rowAt(index: number): Row {
    const row: Row = {};
    for (const [name, column] of this.data) setCell(row, name, cellAt(column, index));
    return row;
  }
}

function setCell(row: Row, name: string, value: Cell): void {
  // Assigning to __proto__ would change the row's prototype.
  if (name === '__proto__')
    Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
  else row[name] = value;
}
