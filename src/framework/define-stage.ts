import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import type { Options, ParamTable, Values } from '../core/param.js';
import type { DataFrame } from '../data/frame.js';
import type { DefinedStageClass, InputKinds, OutputKinds, StageDeclaration } from '../definitions/own/declaration.js';
import { defineOwn, type OwnDefinition, ownDefinitionOf, withDefinition } from '../definitions/own/define.js';
import type { ModelSource } from '../formats/open.js';
import { ownParams, unpack, withSavedDefaults } from '../formats/own-stages.js';
import type { SavedStage } from '../formats/saved-stage.js';
import type { PortableStage } from '../serving/define-stage.js';
import { BuiltInEstimator } from './built-in.js';
import { DefinedModel, DefinedTransformer } from './defined.js';
import type { Stage } from './stage.js';

export interface OwnTransformerClass<Params extends ParamTable> extends DefinedStageClass {
  new (options?: Options<Params>): DefinedTransformer<Params> & Accessors<Params>;
  load(source: ModelSource): Promise<DefinedTransformer<Params> & Accessors<Params>>;
}

/** What a stage from `defineStage` with a `fit` has learnt. */
export class OwnModel<State, Params extends ParamTable> extends DefinedModel<State, Params> {
  /** What `fit` returned. */
  get learnt(): State {
    return this.state;
  }
}

export interface OwnEstimatorClass<Params extends ParamTable, State> extends DefinedStageClass {
  new (
    options?: Options<Params>,
  ): BuiltInEstimator<OwnModel<State, Params> & Accessors<Params>, Params> & Accessors<Params>;
}

type OwnClass = new (options?: Options<ParamTable>) => Stage<ParamTable>;

interface Classes {
  readonly Unfitted: OwnClass;
  readonly Fitted: new (...args: ConstructorParameters<typeof OwnModel<unknown, ParamTable>>) => Stage<ParamTable>;
}

const classes = new WeakMap<OwnDefinition, Classes>();

/** Each definition has classes of its own, since accessors go on the prototype. */
function classesOf(definition: OwnDefinition): Classes {
  const known = classes.get(definition);
  if (known) return known;
  class Fitted extends OwnModel<unknown, ParamTable> {}
  class OwnTransformer extends DefinedTransformer<ParamTable> {
    constructor(options?: Options<ParamTable>) {
      super(definition, options);
    }
  }
  class OwnEstimator extends BuiltInEstimator<Fitted, ParamTable> {
    constructor(options?: Options<ParamTable>) {
      super(definition, options);
    }

    override planColumns(plan: ColumnPlan): void {
      definition.prepare(this.params, undefined).plan(plan);
    }

    protected async train(frame: DataFrame): Promise<Fitted> {
      return new Fitted(
        this.ownDefinition!,
        await definition.declaration.fit!(frame, this.params),
        this.given as Options<ParamTable>,
      );
    }
  }
  const Unfitted = withDefinition(definition.declaration.fit ? OwnEstimator : OwnTransformer, definition);
  return classes.set(definition, { Unfitted, Fitted }).get(definition)!;
}

export function restoreOwn(saved: SavedStage, definition: OwnDefinition): Stage {
  const { Unfitted, Fitted } = classesOf(definition);
  const [asSaved, options] = [withSavedDefaults(definition, saved), ownParams(saved, definition.params)];
  if (saved.state !== undefined) return new Fitted(asSaved, unpack(saved.state), options as Options<ParamTable>);
  return (Object.assign<object, object>(new Unfitted(), { definition: asSaved }) as Stage).setAnyParams(options);
}

/** Gives a stage from the `defineStage` of `orthant/predict` the methods of ours. It stays the object that the user holds. */
export function adopt<T>(stage: T): T {
  const { isPortable, constructor: kind } = (stage ?? {}) as Partial<PortableStage>;
  const definition = isPortable && ownDefinitionOf(kind);
  if (!definition) return stage;
  if (ownDefinitionOf(Object.getPrototypeOf(kind)))
    throw new ParameterError(
      `a subclass of ${definition.type} cannot be trained with. Extend a class from the defineStage of orthant.`,
    );
  const { Unfitted } = classesOf(definition);
  return Object.assign(Object.setPrototypeOf(stage, Unfitted.prototype), {
    ...new Unfitted(),
    ...stage,
    isPortable: false,
  });
}

/**
 * Defines a stage of your own, which works in pipelines and tuners, and can be saved and served. With `fit` it is an
 * estimator, and `row` gets what `fit` returned.
 *
 * @example
 * const Ratio = defineStage({
 *   type: 'acme.Ratio',
 *   params: { floor: param.number({ default: 1, doc: 'The least divisor.' }) },
 *   inputs: { debt: 'number', income: 'number' },
 *   outputs: { ratio: 'number' },
 *   row: ({ debt, income }, { floor }) => ({ ratio: debt / Math.max(income, floor) }),
 * });
 * const withRatio = await new Ratio({ floor: 100 }).transform(loans);
 */
export function defineStage<
  const Inputs extends InputKinds,
  const Outputs extends OutputKinds,
  State,
  Params extends ParamTable = {},
>(
  declaration: StageDeclaration<Params, Inputs, Outputs, State> & {
    /** Learns from the training rows. What it returns is saved, and so must be data. */
    fit(frame: DataFrame, params: Values<Params>): State | Promise<State>;
  },
): OwnEstimatorClass<Params, State>;
export function defineStage<
  const Inputs extends InputKinds,
  const Outputs extends OutputKinds,
  Params extends ParamTable = {},
>(declaration: StageDeclaration<Params, Inputs, Outputs>): OwnTransformerClass<Params>;
export function defineStage(declaration: unknown): unknown {
  return classesOf(defineOwn(declaration)).Unfitted;
}
