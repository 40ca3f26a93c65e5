// What a stage is, once it needs no more fitting. Frames, served rows and workers all go through this one description.
import { badCell, type Table } from '../columns/access.js';
import { cellAt, type ColumnData } from '../columns/column.js';
import type { Plan } from '../columns/plan.js';
import type { Definition } from '../core/configurable.js';
import type { DataError } from '../core/errors.js';
import type { ParamTable, Values } from '../core/param.js';
import type { Steps } from '../core/run.js';
import type { Measure, Room, Task } from '../linalg/row-jobs.js';
import type { Rows } from '../linalg/rows.js';

/** Names one of a stage's tasks. It is plain data, since it travels to workers, and a served model caches by its identity. */
export type Part = unknown;

/** The rows of one input column that a stage cannot place. */
export interface Invalid {
  readonly input: string;
  readonly mask: Uint8Array | undefined;
  readonly problem: string;
}

/** Matrices side by side, or a function that makes some of their rows. */
export type RowSource = readonly Rows[] | ((start: number, end: number) => readonly Rows[]);

export interface Costs {
  readonly work: Measure;
  /** The most that the outputs take, and the inputs that a function makes. */
  readonly bytes: Measure;
  /** About how many entries a sparse output has. */
  readonly entries?: number;
}

export interface ValueCosts {
  /** Whether sparse rows stay sparse, and so keep their indices. */
  readonly keepsZero: boolean;
  /** For one value, in multiply-adds. */
  readonly work: number;
}

/** The rows that a stage works on: a whole frame, or one row that is being served. */
export interface Block extends Table {
  /** Whether anything reads the names of features. A served row seldom needs them. */
  readonly keepsNames: boolean;
  has(name: string): boolean;
  /** An empty name switches the output off. */
  put(name: string | undefined, column: ColumnData): void;
  /** Leaves out the rows that any mask marks. */
  drop(invalid: readonly Invalid[]): void;
  /** Runs one of the stage's tasks, which gives a row for each row. A frame asks `costs` how to share it among threads. */
  mapRows(part: Part, inputs: RowSource, costs: () => Costs): Steps<readonly Rows[]>;
  /** Likewise for a task whose first output is new values for `rows`. Any other output is a number for each row. */
  mapValues(part: Part, rows: Rows, mapping: ValueCosts): Steps<readonly Rows[]>;
}

/** A stage with its parameters and its state. */
export interface Operation {
  /** Whether its arithmetic depends on the names or categories of features, which a served row then keeps. */
  readonly readsNames?: boolean;
  /** Declares the columns in and out. */
  plan(plan: Plan): void;
  /** Adds the outputs to a block whose columns have passed `plan`. It changes no input. */
  apply(block: Block): Steps<void>;
  /** Takes the place of `apply` for the very rows that the stage was fitted on, on their way to a pipeline's next stage. */
  applyInTraining?(block: Block): Steps<void>;
  /** The arithmetic that `apply` asks the block to run. Each call of `newRoom` gives a source of memory for one output. */
  task?(part: Part, newRoom: () => Room): Task;
}

export interface StageDefinition<
  Type extends string = string,
  Params extends ParamTable = {},
  State = unknown,
> extends Definition<Params> {
  readonly type: Type;
  /** For a stage that has a state: the name of a part that a file got wrong, if there is one. */
  check?(state: State): string | undefined;
  /** It refuses parameters that do not fit each other or the state. */
  prepare(params: Values<Params>, state: State): Operation;
}

/** Only types the definition. Without a `check`, it has no state. */
export function defineFeature<const Type extends string, Params extends ParamTable, State = undefined>(
  definition: StageDefinition<Type, Params, State>,
): StageDefinition<Type, Params, State> {
  return definition;
}

/** The rows that are null in a column say so, whatever the stage found wrong with the others. */
export function invalidCell(block: Table, { input, mask, problem }: Invalid, advice: string): DataError {
  const row = mask!.indexOf(1);
  const cell = cellAt(block.require(input), row);
  return badCell(input, row, cell, `${cell === null ? 'The value is missing' : problem}${advice}`);
}
