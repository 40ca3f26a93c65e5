// How Spark saves one kind of stage.
import type { StageType, StateOf } from '../../definitions/all.js';
import type { Fitted } from '../fitted-stage.js';
import type { Output, Table } from './output.js';
import type { Folder } from './tables.js';
import type { Struct } from './values.js';

export interface Saved {
  readonly folder: Folder;
  readonly metadata: Struct;
  readonly params: Struct;
  /** The one row of the folder's `data`. */
  row(): Promise<Struct>;
}

/** The values of `params` and `facts` are JSON for the metadata. */
export interface Written {
  readonly params?: Record<string, string>;
  readonly facts?: Record<string, string>;
  /** What Spark has no place for. */
  readonly ownState?: object;
}

export interface Named {
  /** Within `org.apache.spark.ml`: the estimator's class, or the stage's own if it has none. */
  readonly name: string;
}

export interface StateForm<Type extends StageType> extends Named {
  read(saved: Saved): Promise<StateOf<Type>>;
  write(stage: Fitted<Type>, out: Output, uid: string): Written;
}

/** For a stage that Spark does not have. */
export interface Lacking {
  readonly name?: undefined;
  /** What the user can do. */
  readonly instead: string;
}

/** A one-vs-rest model's state is other stages, which the reader and the writer go through themselves. */
export type SparkForms<Types extends StageType> = {
  readonly [Type in Types]: StateOf<Type> extends undefined
    ? Named | Lacking
    : Type extends 'OneVsRestModel'
      ? Named
      : StateForm<Type> | Lacking;
};

interface RowForm<Type extends StageType> {
  read(row: Struct, params: Struct): StateOf<Type>;
  write(stage: Fitted<Type>): Table;
  more?(stage: Fitted<Type>): Written;
}

/** For a state that is one row of one table. */
export function inOneRow<Type extends StageType>(
  name: string,
  { read, write, more }: NoInfer<RowForm<Type>>,
): StateForm<Type> {
  return {
    name,
    read: async ({ row, params }) => read(await row(), params),
    write(stage, out) {
      out.table('data', write(stage));
      return more?.(stage) ?? {};
    },
  };
}
