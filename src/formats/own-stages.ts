// How a file holds a stage from `defineStage`: its name, its parameters and its state, and never code.
import { DevalueError, parse, stringify } from 'devalue';
import { ModelFormatError } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import { quote } from '../core/text.js';
import type { OwnDefinition } from '../definitions/own/define.js';
import { isRecord, isText } from '../definitions/shape.js';
import { DenseVector, SparseVector } from '../linalg/vector.js';
import type { SavedStage } from './saved-stage.js';

/** Any data, as `devalue` writes it. */
export interface Packed {
  readonly $value: string;
}

export function isPacked(value: unknown): value is Packed {
  return isRecord(value) && isText(value.$value);
}

const REDUCERS = {
  // Otherwise all of its buffer would be saved, which may be a column of the training data.
  Part: (value: unknown) =>
    ArrayBuffer.isView(value) &&
    'length' in value &&
    value.byteLength < value.buffer.byteLength && [Uint8Array.prototype.slice.call(value)],
  DenseVector: (value: unknown) => value instanceof DenseVector && [value.values],
  SparseVector: (value: unknown) => value instanceof SparseVector && [value.size, value.indices, value.values],
};

const REVIVERS = {
  Part: ([values]: unknown[]) => values,
  DenseVector: ([values]: [Float64Array]) => new DenseVector(values),
  SparseVector: (parts: ConstructorParameters<typeof SparseVector>) => new SparseVector(...parts),
};

export function pack(value: unknown, name: string): Packed {
  try {
    return { $value: stringify(value, REDUCERS) };
  } catch (cause) {
    if (!(cause instanceof DevalueError)) throw cause;
    if (isRecord(cause.value))
      throw new ModelFormatError(`${name}${cause.path} has a symbol or "__proto__" as a key. Use a Map.`, { cause });
    throw new ModelFormatError(
      `${name}${cause.path} is ${quote(cause.value)}, and a saved model holds no code. Use plain objects, arrays, typed arrays, maps, sets, dates and vectors.`,
      { cause },
    );
  }
}

/** A number, a text or a boolean stays readable in the file. */
export function packParam(value: unknown, name: string): unknown {
  return value === undefined || Object(value) === value ? pack(value, name) : value;
}

export const unpack = (value: unknown): unknown => (isPacked(value) ? parse(value.$value, REVIVERS) : value);

export function findOwn({ type, state }: SavedStage, known: readonly OwnDefinition[]): OwnDefinition {
  const definition = known.find((own) => own.type === type);
  if (!definition) {
    throw new ModelFormatError(
      `it has a stage of your own, ${quote(type)}, and a file holds no code. Give its class: loadModel(source, { stages: [...] }).`,
      { option: 'stages' },
    );
  }
  if (state !== undefined && !definition.check)
    throw new ModelFormatError(`its ${type} was fitted, but the class that was given has no fit`);
  return definition;
}

/** With the defaults that the stage was saved with, so that it predicts as it did, whatever the code says now. */
export function withSavedDefaults(definition: OwnDefinition, { defaults }: SavedStage): OwnDefinition {
  const params = Object.entries(definition.params).map(([name, declared]) => [
    name,
    Object.hasOwn(defaults, name) ? { ...declared, default: unpack(defaults[name]) } : declared,
  ]);
  return { ...definition, params: Object.fromEntries(params) };
}

/** Those that were set. */
export function ownParams({ type, params }: SavedStage, table: ParamTable): Record<string, unknown> {
  const stray = Object.keys(params).find((name) => !Object.hasOwn(table, name));
  if (stray !== undefined)
    throw new ModelFormatError(`its ${type} sets the parameter ${quote(stray)}, which the class that was given lacks`);
  return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, unpack(value)]));
}
