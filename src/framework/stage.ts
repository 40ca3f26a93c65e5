import type { ColumnPlan } from '../columns/plan.js';
import { Configurable, type Definition } from '../core/configurable.js';
import { blameStage, inStage, ModelFormatError, UnavailableError } from '../core/errors.js';
import { checkBoolean, checkChoice, checkKeys, type Options, type ParamTable } from '../core/param.js';
import { Run, type RunOptions, type Steps } from '../core/run.js';
import { warningListener, type WarningOptions } from '../core/warnings.js';
import { targetPath } from '../core/write-file.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { LoadOptions } from '../definitions/own/declaration.js';
import { outputTypes, type OwnDefinition } from '../definitions/own/define.js';
import { encodeInSteps, encodeModel } from '../formats/model-file.js';
import type { ModelSource } from '../formats/open.js';
import { pack, packParam } from '../formats/own-stages.js';
import { saveModel } from '../formats/save.js';
import { mapTree, type SavedStage } from '../formats/saved-stage.js';
import { Matrix } from '../linalg/matrix.js';
import { Vector } from '../linalg/vector.js';
import { type FitInfo, notFittedHere } from './fit-info.js';

export interface SaveOptions extends WarningOptions {
  /** Whether to replace a saved model. Nothing else is ever replaced. */
  readonly overwrite?: boolean;
  /** `orthant`, the default, is one file. `spark` is the folder that Spark loads. */
  readonly format?: 'orthant' | 'spark';
}

/** A class whose instances are `S`, whatever its constructor takes. */
export type StageClass<S> = { readonly prototype: S; readonly name: string };

export function toPlain(value: unknown): unknown {
  return mapTree(value, (node) => {
    if (node instanceof Stage) return { $stage: node.toSaved() };
    return node instanceof Vector || node instanceof Matrix ? node.toJSON() : undefined;
  });
}

/** A user's own stage is shared, not copied: it may have private fields, which no generic copy can reach. */
export function copyStages<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyStages) as T;
  return value instanceof Stage && value.isBuiltIn ? value.copy() : value;
}

/** A step of a pipeline. */
export abstract class Stage<Table extends ParamTable = {}> extends Configurable<Table> {
  /** @internal Whether it has a definition, ours or from `defineStage`, and so can be copied and saved. */
  readonly isBuiltIn: boolean;

  constructor(definition?: Definition<Table>, options?: Options<Table>) {
    super(definition, options);
    this.isBuiltIn = definition !== undefined;
  }

  /** Loads a saved stage, which must be of this class. */
  static async load<S>(this: StageClass<S>, source: ModelSource, options?: LoadOptions): Promise<S> {
    // The one import that points up: a pipeline may hold any type, and only the entry point knows them all.
    const { loadLater } = await import('../load-later.js');
    return (await loadLater(source, this as StageClass<Stage>, options)) as S;
  }

  /** Stages within this one are copied too. */
  override copy(overrides: Options<Table> = {}): this {
    const nested = Object.entries(this.given).filter(([, value]) =>
      [value].flat().some((item) => item instanceof Stage),
    );
    return super.copy({
      ...Object.fromEntries(nested.map(([name, value]) => [name, copyStages(value)])),
      ...overrides,
    });
  }

  /** The content of the file that `save` writes. */
  toBytes(): Uint8Array {
    return inStage(this.definition.type, () => encodeModel(this.toSaved()));
  }

  /** Writes the stage, which is then whole or not there. */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    try {
      checkKeys(options, ['overwrite', 'format', 'onWarning']);
      const overwrite = checkBoolean(options.overwrite ?? false, 'overwrite');
      const format = checkChoice(options.format ?? 'orthant', 'format', ['orthant', 'spark']);
      const saved = this.toSaved();
      if (/\.onnx$/i.test(String(path)))
        warningListener(options)('save does not write ONNX, whatever the name. toOnnx of orthant/onnx does.');
      const encode = format === 'spark' ? (await import('../formats/spark/write.js')).sparkFilesInSteps : encodeInSteps;
      const content = await new Run(this.definition.type).finish<Uint8Array | Map<string, Uint8Array>>(encode(saved));
      await saveModel(await targetPath(path), content, overwrite);
    } catch (error) {
      throw blameStage(this.definition.type, error);
    }
  }

  /** @internal Whether this stage has the parameter, or one within it does. */
  takesParam(name: string): boolean {
    return this.hasParam(name) || this.innerStages.some((stage) => stage.takesParam(name));
  }

  /** @internal Checks the columns that the stage reads, and adds those that it or its model writes. */
  planColumns(plan: ColumnPlan): void {
    plan.forget();
  }

  /** @internal Those in which 9 and 9.0 give different outputs. */
  get spelledColumns(): readonly string[] {
    return [];
  }

  /** @internal The stages directly within this one. */
  get innerStages(): Stage[] {
    if (this.ownDefinition) return [];
    const held = [this.given, (this as { state?: object }).state ?? {}]
      .flatMap((record) => Object.values(record))
      .flat();
    return held.filter((item) => item instanceof Stage);
  }

  /** @internal */
  toSaved(): SavedStage {
    const { type } = this.definition;
    if (!this.isBuiltIn)
      throw new ModelFormatError(
        `${type} is a stage of your own, and a saved model holds no code. Write it with defineStage.`,
      );
    const entries = Object.entries(this.params).map(([name, value]) => [name, this.toSavedValue(value, name)] as const);
    const [params, defaults] = [true, false].map((isSet) =>
      Object.fromEntries(entries.filter(([name]) => Object.hasOwn(this.given, name) === isSet)),
    );
    const { state } = this as { state?: unknown };
    if (!this.ownDefinition) return { type, params, defaults, state: toPlain(state) };
    const own = { outputs: outputTypes(this.ownDefinition, this.params) };
    return {
      type,
      params,
      defaults,
      state: this instanceof Model ? inStage(type, () => pack(state, 'state')) : undefined,
      own,
    };
  }

  /** @internal A parameter's value as a file holds it. */
  toSavedValue(value: unknown, name: string): unknown {
    return this.ownDefinition ? inStage(this.typeName, () => packParam(value, name)) : toPlain(value);
  }

  /** @internal For a stage from `defineStage`. */
  get ownDefinition(): OwnDefinition | undefined {
    return 'declaration' in this.definition ? (this.definition as object as OwnDefinition) : undefined;
  }
}

/** Turns a frame into another. Extend it, and write `transform`, for a stage of your own. */
export abstract class Transformer<Table extends ParamTable = {}> extends Stage<Table> {
  abstract transform(frame: FrameInput, options?: RunOptions): Promise<DataFrame>;

  /** @internal The transform on the calling thread, for a frame whose columns have been checked. */
  steps(_frame: DataFrame): Steps<DataFrame> {
    throw new UnavailableError(
      'a stage of your own is async, and so cannot be part of predictRow. Use await transform([row]), or write it with defineStage.',
    );
  }
}

/** A transformer that an estimator has fitted. */
export abstract class Model<Table extends ParamTable = {}> extends Transformer<Table> {
  /** What ran the fit, for how long, and with which warnings. It is not saved. */
  fitInfo: FitInfo = notFittedHere();
}

/** Learns a model from a frame. Extend it, and write `fit`, for a stage of your own. */
export abstract class Estimator<M extends Transformer = Model, Table extends ParamTable = {}> extends Stage<Table> {
  abstract fit(frame: FrameInput, options?: RunOptions): Promise<M>;

  /** @internal The vector column that a fit puts on a backend, and that a tuner therefore caches. */
  get heldColumn(): string | undefined {
    return undefined;
  }

  /** @internal The vector column of which a fit reads a fold's rows in place, so that a tuner need not copy them. */
  get inPlaceColumn(): string | undefined {
    return this.heldColumn;
  }
}
