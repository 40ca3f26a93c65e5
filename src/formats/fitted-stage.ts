// A saved stage, joined with its definition: checked parameters, a typed state, and its arithmetic, without its class.
import { inStage, ModelFormatError } from '../core/errors.js';
import { defaultsOf, type ParamTable, parseWith, type Values } from '../core/param.js';
import type { ParamsOf, StageType, StateOf } from '../definitions/all.js';
import type { Operation, StageDefinition } from '../definitions/definition.js';
import { predicts } from '../definitions/models/define-model.js';
import type { OwnDefinition } from '../definitions/own/define.js';
import type { Predictor } from '../predictors/predictor.js';
import { findOwn, ownParams, unpack, withSavedDefaults } from './own-stages.js';
import { isNestedStage, type SavedStage } from './saved-stage.js';

/** Finds the definition of a saved stage. There is none for a pipeline, a tuner or a built-in estimator. */
export type Catalogue = (saved: SavedStage) => StageDefinition<string, ParamTable> | undefined;

export function catalogueOf(builtIn: readonly StageDefinition[], own: readonly OwnDefinition[] = []): Catalogue {
  return (saved) =>
    saved.own ? withSavedDefaults(findOwn(saved, own), saved) : builtIn.find(({ type }) => type === saved.type);
}

export class FittedStage<Type extends string = string, Params = Values<ParamTable>, State = unknown> {
  readonly type: Type;
  readonly params: Params;
  /** A list of stages within it is a list of `FittedStage`s. */
  readonly state: State;
  private readonly definition: StageDefinition<string, ParamTable>;
  private prepared?: Operation;

  constructor(
    readonly saved: SavedStage,
    catalogue: Catalogue,
  ) {
    const definition = catalogue(saved);
    if (!definition || (definition.check && saved.state === undefined))
      throw new ModelFormatError(`it holds a ${saved.type}, which is not a fitted model`);
    const table = definition.params;
    const given = saved.own ? ownParams(saved, table) : saved.params;
    const parsed = Object.keys(table)
      .filter((name) => Object.hasOwn(given, name) && given[name] !== undefined)
      .map((name) => [name, inStage(saved.type, () => parseWith(table[name], given[name], name))]);
    const open = (field: unknown): unknown =>
      Array.isArray(field) && field.length > 0 && field.every(isNestedStage)
        ? field.map(({ $stage }) => new FittedStage($stage, catalogue))
        : field;
    const fields = Object.entries(saved.state ?? {}).map(([name, field]) => [name, open(field)]);
    this.definition = definition;
    this.type = saved.type as Type;
    this.params = { ...defaultsOf(table), ...Object.fromEntries(parsed) };
    this.state = (saved.own ? unpack(saved.state) : Object.fromEntries(fields)) as State;
  }

  get operation(): Operation {
    return (this.prepared ??= inStage(this.type, () =>
      this.definition.prepare(this.params as Values<ParamTable>, this.state),
    ));
  }

  /** Of a model that predicts. */
  get predictor(): Predictor | undefined {
    return predicts(this.operation) ? this.operation.predictor : undefined;
  }
}

/** A built-in stage of one of these types. Checking its `type` narrows it. */
export type Fitted<Type extends StageType = StageType> = {
  [T in Type]: FittedStage<T, ParamsOf<T>, StateOf<T>>;
}[Type];
