import type { Table } from 'apache-arrow';
import { isNumeric, namingFeatures, noColumn, vectors } from '../columns/access.js';
import {
  type Cell,
  cellAt,
  type ColumnData,
  isMissing,
  type Row,
  rowsWhere,
  setCell,
  sliceColumn,
  takeColumn,
} from '../columns/column.js';
import { RowOrigins } from '../columns/row-origins.js';
import { DataError } from '../core/errors.js';
import { checkKeys, checkList, checkNumber, checkSeed, checkString, invalid } from '../core/param.js';
import { freshSeed, Random, type Seed } from '../core/random.js';
import { Run, type RunOptions } from '../core/run.js';
import { Printable, quote } from '../core/text.js';
import { cacheFeatures, uncacheFeatures } from '../kernels/placement.js';
import { columnsToArrow } from './arrow/export.js';
import type { ArrowTableLike } from './arrow/import.js';
import { Column } from './column-view.js';
import { describeColumns } from './describe.js';
import { columnFrom, type ColumnInput, columnsFrom } from './from-input.js';
import { GroupedData } from './grouped-data.js';
import { joinTables, type JoinType } from './join.js';
import { sortedRows } from './order.js';
import { checkShares, sampleWithReplacement, splitRowsAtRandom } from './sampling.js';
import { formatSchema, formatTable, print } from './show.js';
import { unionOf } from './union.js';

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

/** A column's name, for ascending order, or the name and the direction. */
export type SortKey = string | { readonly column: string; readonly descending?: boolean };

type Names = readonly (string | readonly string[])[];

/**
 * An immutable table, stored by column.
 *
 * @example
 * const frame = DataFrame.from([{ age: 31, label: 1 }, { age: 17, label: 0 }]);
 * const [training, test] = frame.randomSplit([0.8, 0.2], 1);
 */
export class DataFrame extends Printable implements Iterable<Row> {
  /** @internal */
  readonly data: ReadonlyMap<string, ColumnData>;
  /** @internal */
  readonly origins: RowOrigins;
  private readonly length: number;

  /** @internal */
  constructor(columns: Iterable<readonly [string, ColumnData]>, origins?: RowOrigins) {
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
    this.origins = origins?.count === this.length ? origins : new RowOrigins(this.length);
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

  select(...names: Names): DataFrame {
    return this.withData(this.named(names));
  }

  /** A name that the frame lacks is ignored, as in Spark. */
  drop(...names: Names): DataFrame {
    const unwanted = new Set(checkList(names.flat(), 'names', checkString));
    return this.withData([...this.data].filter(([name]) => !unwanted.has(name)));
  }

  /** Adds a column or replaces one, from a function of the row or from all of its values. */
  withColumn(name: string, values: ((row: Row, index: number) => unknown) | ColumnInput): DataFrame {
    const input = typeof values === 'function' ? this.mapRows(values, true) : values;
    const column = columnFrom(checkString(name, 'name'), input);
    if (this.data.size > 0 && column.length !== this.length) {
      throw new DataError(`column ${quote(name)} has ${column.length} rows, but the frame has ${this.length}`);
    }
    return this.withData(new Map(this.data).set(name, column));
  }

  withColumnRenamed(name: string, newName: string): DataFrame {
    this.require(name);
    return this.withData(
      Array.from(this.data, ([own, column]) => [own === name ? checkString(newName, 'newName') : own, column]),
    );
  }

  filter(keep: (row: Row, index: number) => unknown): DataFrame {
    if (typeof keep !== 'function')
      throw invalid('the condition', 'a function of the row, such as row => row.age > 30', keep);
    return this.take(rowsWhere(this.length, (index) => keep(this.rowAt(index, true), index)));
  }

  where(keep: (row: Row, index: number) => unknown): DataFrame {
    return this.filter(keep);
  }

  /** Without the rows that have null or NaN in any of these columns; by default, in any column. */
  dropNulls(...names: Names): DataFrame {
    const columns = (names.length ? this.named(names) : [...this.data]).map(([, column]) => column);
    return this.take(rowsWhere(this.length, (row) => !columns.some((column) => isMissing(column, row))));
  }

  /** Stable. Null comes before any value, and NaN after. */
  sort(...keys: readonly SortKey[]): DataFrame {
    const columns = keys.map((key) => {
      if (typeof key !== 'string') checkKeys(key, ['column', 'descending']);
      const { column, descending = false } = typeof key === 'string' ? { column: key } : key;
      return [checkString(column, 'column'), this.require(column), descending] as const;
    });
    return this.take(sortedRows(columns, this.length));
  }

  /** These rows, and then those of `other`. Columns are matched by name. */
  union(other: FrameInput): DataFrame {
    return new DataFrame(unionOf(this.data, DataFrame.from(other).data));
  }

  /**
   * Adds the columns of `other`, to the rows whose keys are equal. A null key matches nothing.
   *
   * @example
   * const withAirports = flights.join(airports, 'origin', 'left');
   */
  join(other: FrameInput, on: string | readonly string[], how: JoinType = 'inner'): DataFrame {
    const keys = checkList([on].flat(), 'on', checkString);
    if (keys.length === 0) throw invalid('on', 'one or more names of columns', on);
    return new DataFrame(joinTables(this, DataFrame.from(other), keys, how));
  }

  /** Null is a group of its own. */
  groupBy(...names: Names): GroupedData<DataFrame> {
    return new GroupedData(this, this.named(names), (columns) => new DataFrame(columns));
  }

  /** Keeps each row with this chance; with replacement, this many times on average. Rows keep their order. */
  sample(fraction: number, seed?: Seed): DataFrame;
  sample(withReplacement: boolean, fraction: number, seed?: Seed): DataFrame;
  sample(...args: unknown[]): DataFrame {
    const [withReplacement, share, seed = freshSeed()] = typeof args[0] === 'boolean' ? args : [false, ...args];
    const fraction = checkNumber(share, 'fraction', { min: 0, max: withReplacement ? 2 ** 31 / this.length : 1 });
    const random = new Random(checkSeed(seed, 'seed'));
    if (withReplacement) return this.take(sampleWithReplacement(this.length, fraction, random));
    return this.take(rowsWhere(this.length, () => random.uniform() < fraction));
  }

  /** The count, mean, sample deviation, least and greatest value of these columns; by default, of all numeric ones. */
  describe(...names: Names): DataFrame {
    return new DataFrame(
      describeColumns(names.length ? this.named(names) : [...this.data].filter(([, column]) => isNumeric(column))),
    );
  }

  /** The rows from `start` up to `end`, counted as an array's `slice` does. It copies no values. */
  slice(start = 0, end: number = this.length): DataFrame {
    const position = (index: number, name: string): number => {
      const whole = Math.trunc(checkNumber(index, name, { infinite: true }));
      return whole < 0 ? Math.max(0, this.length + whole) : Math.min(whole, this.length);
    };
    const from = position(start, 'start');
    const to = Math.max(from, position(end, 'end'));
    return this.mapColumns((column) => sliceColumn(column, from, to), this.origins.slice(from, to));
  }

  /** Deals each row into one of the parts, with chances in proportion to `weights`. Rows keep their order. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed: Seed = freshSeed(),
  ): { -readonly [Part in keyof Weights]: DataFrame } {
    const shares = checkShares(weights);
    const parts = splitRowsAtRandom(this.length, shares, new Random(checkSeed(seed, 'seed'))).map((picks) =>
      this.take(picks),
    );
    return parts as { -readonly [Part in keyof Weights]: DataFrame };
  }

  collect<T extends object = Row>(): T[] {
    return this.mapRows((row) => row as T);
  }

  /** The first row; an error if there is none. */
  head(): Row;
  /** The first rows. */
  head(count: number): Row[];
  head(count?: number): Row | Row[] {
    if (count !== undefined) return this.slice(0, checkNumber(count, 'count', { min: 0 })).collect();
    if (this.length === 0) throw new DataError('the frame has no rows, and so no head');
    return this.rowAt(0);
  }

  *[Symbol.iterator](): Iterator<Row> {
    for (let index = 0; index < this.length; index++) yield this.rowAt(index);
  }

  printSchema(): void {
    print(formatSchema(this.data));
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
    checkKeys(options, ['backend', 'threads', 'signal', 'onWarning', 'columns']);
    const { columns, ...runOptions } = options;
    const run = new Run('DataFrame', runOptions);
    const all = this.columns.filter((name) => this.require(name).type === 'vector');
    const names = columns ? checkList(columns, 'columns', checkString) : all.includes('features') ? ['features'] : all;
    for (const name of this.length > 0 ? names : []) {
      const column = vectors(this, name);
      await namingFeatures(
        name,
        column,
        cacheFeatures(run.options.backend ?? 'auto', column.rows, run, { pins: true }),
      );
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
    if (!column) throw noColumn(name, this.columns);
    return column;
  }

  /** @internal */
  take(picks: Uint32Array): DataFrame {
    return this.mapColumns((column) => takeColumn(column, picks), this.origins.take(picks));
  }

  /** @internal */
  append(columns: Iterable<readonly [string, ColumnData]>): DataFrame {
    return this.withData([...this.data, ...columns]);
  }

  /** @internal Other columns for the same rows. */
  withData(columns: Iterable<readonly [string, ColumnData]>): DataFrame {
    return new DataFrame(columns, this.origins);
  }

  private named(names: Names): [string, ColumnData][] {
    return checkList(names.flat(), 'names', checkString).map((name) => [name, this.require(name)]);
  }

  private mapRows<T>(change: (row: Row, index: number) => T, isLazy = false): T[] {
    return Array.from({ length: this.length }, (_, index) => change(this.rowAt(index, isLazy), index));
  }

  private mapColumns(change: (column: ColumnData) => ColumnData, origins: RowOrigins): DataFrame {
    return new DataFrame(
      Array.from(this.data, ([name, column]) => [name, change(column)]),
      origins,
    );
  }

  /** In a lazy row, an unreadable column fails only if it is looked at. */
  private rowAt(index: number, isLazy = false): Row {
    const row: Row = {};
    for (const [name, column] of this.data) {
      if (isLazy && column.problem)
        Object.defineProperty(row, name, { enumerable: true, get: () => cellAt(column, index) });
      else setCell(row, name, cellAt(column, index));
    }
    return row;
  }
}
