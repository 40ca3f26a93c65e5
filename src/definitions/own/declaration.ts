// What a user writes to define a stage, and the types that follow from it.
import type { ParamTable, Values } from '../../core/param.js';
import type { Vector, VectorLike } from '../../linalg/vector.js';

/** The value that `row` gets for each kind of column. */
export interface CellsByKind {
  number: number;
  string: string;
  boolean: boolean;
  date: Date;
  vector: Vector;
  strings: string[];
}

/** With a `?`, `row` also gets the rows in which the cell is null. */
export type InputKind = keyof CellsByKind | `${keyof CellsByKind}?`;
export type OutputKind = keyof CellsByKind;

export type InputCells<Inputs> = {
  -readonly [Name in keyof Inputs]: Inputs[Name] extends `${infer Kind extends OutputKind}?`
    ? CellsByKind[Kind] | null
    : CellsByKind[Inputs[Name] & OutputKind];
};

type Written = Omit<CellsByKind, 'vector' | 'strings'> & { vector: VectorLike; strings: readonly string[] };

export type OutputCells<Outputs> = { -readonly [Name in keyof Outputs]: Written[Outputs[Name] & OutputKind] | null };

export type InputKinds = Readonly<Record<string, InputKind>>;
export type OutputKinds = Readonly<Record<string, OutputKind>>;

export interface StageDeclaration<
  Params extends ParamTable = ParamTable,
  Inputs extends InputKinds = InputKinds,
  Outputs extends OutputKinds = OutputKinds,
  State = undefined,
> {
  /** The name under which it is saved, such as `acme.Ratio`. */
  readonly type: string;
  readonly params?: Params;
  /** The columns that it reads, or a function that finds them in the parameters. */
  readonly inputs: Inputs | ((params: Values<Params>) => Inputs);
  /** The columns that it adds, likewise. */
  readonly outputs: Outputs | ((params: Values<Params>) => Outputs);
  /** For a stage that prepares the label: it is passed over when an input is absent, as in rows to predict on. */
  readonly makesLabel?: boolean;
  /** One row's outputs. It is not called for a row with null in an input without `?`: those outputs are null. */
  row(cells: InputCells<Inputs>, params: Values<Params>, state: State): OutputCells<Outputs>;
}

/** What `defineStage` returns, from either entry. */
export interface DefinedStageClass {
  /** The name under which it is saved. */
  readonly type: string;
  new (): object;
}

export interface LoadOptions {
  /** The classes from `defineStage` that the model may have. */
  readonly stages?: readonly DefinedStageClass[];
}
