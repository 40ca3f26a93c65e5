// One row object as the block that stages work on. A cell becomes a column only when a stage reads it.
import {
  type Cell,
  cellAt,
  type ColumnData,
  type ColumnType,
  numericColumn,
  type Row,
  setCell,
} from '../columns/column.js';
import { conform, hasNoSize, type InputType } from '../columns/conform.js';
import { columnFromCells } from '../columns/from-cells.js';
import { type ColumnKind, outputTaken, type Plan, requireKind } from '../columns/plan.js';
import { requireRowObject } from '../columns/predicted-row.js';
import { DataError } from '../core/errors.js';
import { finishNow, type Steps } from '../core/run.js';
import { quote, suggest } from '../core/text.js';
import {
  type Block,
  type Invalid,
  invalidCell,
  type Operation,
  type Part,
  type RowSource,
  type ValueCosts,
} from '../definitions/definition.js';
import type { Task } from '../linalg/row-jobs.js';
import { denseRows, type Rows, sparseRows } from '../linalg/rows.js';
import { DenseVector, SparseVector } from '../linalg/vector.js';

const FIRST_TEXT = new Int32Array(1);

function columnOf(name: string, cell: unknown): ColumnData {
  // The common kinds take a short way to what `columnFromCells` gives.
  if (typeof cell === 'string') return { type: 'string', length: 1, codes: FIRST_TEXT, dictionary: [cell] };
  if (typeof cell !== 'number') return columnFromCells(name, [cell]);
  const values = new Float64Array(1);
  values[0] = cell;
  return numericColumn(values);
}

/** A vector shares the memory of its column, which was made for this row alone. */
function cellOf(column: ColumnData): Cell {
  if (column.type !== 'vector' || column.nulls?.[0]) return cellAt(column, 0);
  const { rows } = column;
  return rows.layout === 'dense'
    ? new DenseVector(rows.values)
    : new SparseVector(rows.numCols, rows.indices, rows.values);
}

export class RowBlock implements Block, Plan {
  readonly row: Row;
  private readonly columns = new Map<string, ColumnData>();
  /** Outputs that a stage left out, with the input that it lacked. */
  private skipped?: Map<string, string>;
  private taskFor!: (part: Part) => Task;

  /** `inputs` has the columns' types in training, which decide how a number is spelt as a category. */
  constructor(
    row: object,
    private readonly inputs: ReadonlyMap<string, readonly InputType[]>,
    readonly keepsNames: boolean,
  ) {
    requireRowObject(row);
    // V8 is slow to add keys to an object that a spread has made.
    this.row = Object.hasOwn(row, '__proto__') ? { ...row } : Object.assign({}, row);
  }

  /** `taskFor` gives the operation's tasks, which a served model keeps from row to row. */
  perform(operation: Operation, taskFor: (part: Part) => Task): void {
    this.taskFor = taskFor;
    operation.plan(this);
    finishNow(operation.apply(this));
  }

  count(): number {
    return 1;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.row, name);
  }

  require(name: string): ColumnData {
    let column = this.columns.get(name);
    if (column) return column;
    if (!this.has(name)) throw this.lacking(this.skipped?.get(name) ?? name);
    column = columnOf(name, this.row[name]);
    for (const input of this.inputs.get(name) ?? []) column = conform(column, input);
    this.columns.set(name, column);
    return column;
  }

  typeOf(name: string): ColumnType | undefined {
    return this.has(name) ? this.require(name).type : undefined;
  }

  need(name: string, kind: ColumnKind): void {
    requireKind(name, this.require(name), kind);
  }

  /** `put` finds a name that is taken. */
  add(): void {}

  skip(output: string, missingInput: string): void {
    (this.skipped ??= new Map()).set(output, missingInput);
  }

  put(name: string | undefined, column: ColumnData): void {
    if (!name) return;
    if (this.has(name)) throw outputTaken(name);
    if (hasNoSize(column)) column = (this.inputs.get(name) ?? []).reduce(conform, column);
    this.columns.set(name, column);
    setCell(this.row, name, cellOf(column));
  }

  /** One row cannot be left out. */
  drop([first]: readonly Invalid[]): void {
    throw invalidCell(this, first, ", and handleInvalid 'skip' drops such a row.");
  }

  // oxlint-disable-next-line require-yield -- one row needs no pause
  *mapRows(part: Part, inputs: RowSource): Steps<readonly Rows[]> {
    return this.taskFor(part)(typeof inputs === 'function' ? inputs(0, 1) : inputs);
  }

  // oxlint-disable-next-line require-yield -- likewise
  *mapValues(part: Part, rows: Rows, { keepsZero }: ValueCosts): Steps<readonly Rows[]> {
    const outputs = [...this.taskFor(part)([rows])];
    const [{ values }] = outputs;
    outputs[0] =
      keepsZero && rows.layout === 'sparse'
        ? sparseRows(rows.numCols, rows.starts, rows.indices.slice(), values)
        : denseRows(1, rows.numCols, values);
    return outputs;
  }

  /** The model's names are fixed, so a key that is spelt nearly the same is the row's mistake, unless the model knows it too. */
  private lacking(column: string): DataError {
    const strays = Object.keys(this.row).filter((key) => !this.inputs.has(key) && !this.columns.has(key));
    const hint = suggest(column, strays);
    const near = strays.find((key) => hint === `Did you mean ${quote(key)}?`);
    const problem = near === undefined ? 'the row has no such key' : `the row has ${quote(near)}`;
    return new DataError(`the model needs the column ${quote(column)}, but ${problem}`, { column });
  }
}
