import { type Accessors, Configurable } from '../core/configurable.js';
import type { Options, ParamTable, Values } from '../core/param.js';
import type { DefinedStageClass, InputKinds, OutputKinds, StageDeclaration } from '../definitions/own/declaration.js';
import { defineOwn, ownDefinitionOf, withDefinition } from '../definitions/own/define.js';

/** A stage from the `defineStage` of `orthant/predict`. It has only its parameters, until a pipeline or a tuner takes it. */
export class PortableStage<Params extends ParamTable = {}> extends Configurable<Params> {
  /** Until the full library has given it its methods. */
  readonly isPortable: boolean = true;
}

export interface PortableStageClass<Params extends ParamTable> extends DefinedStageClass {
  new (options?: Options<Params>): PortableStage<Params> & Accessors<Params>;
}

/**
 * Declares a stage of your own for `loadModel(source, { stages })`, as `defineStage` of `orthant` does, but without the
 * training code. A pipeline of the full library takes its instances too, so one module can serve both sides.
 */
export function defineStage<
  const Inputs extends InputKinds,
  const Outputs extends OutputKinds,
  Params extends ParamTable = {},
  State = undefined,
>(
  declaration: StageDeclaration<Params, Inputs, Outputs, State> & {
    /** `frame` is the full library's `DataFrame`. */
    // oxlint-disable-next-line no-explicit-any -- its type would bring the full library's along
    fit?(frame: any, params: Values<Params>): State | Promise<State>;
  },
): PortableStageClass<Params> {
  const definition = defineOwn(declaration);
  class Portable extends PortableStage<ParamTable> {
    constructor(options?: Options<ParamTable>) {
      super(definition, options);
    }

    // Also once a pipeline has given it another prototype.
    static override [Symbol.hasInstance](value: unknown): boolean {
      if (this !== Portable) return super[Symbol.hasInstance](value);
      return ownDefinitionOf((value as object | undefined)?.constructor) === definition;
    }
  }
  return withDefinition(Portable, definition) as DefinedStageClass as PortableStageClass<Params>;
}
