// Whether a state that came from a file has the shape that its arithmetic relies on.
import { featureCount, type FeatureGroup } from '../linalg/feature-groups.js';
import { MAX_VECTOR_SIZE } from '../linalg/vector.js';

/** Judges one field of a state, whose earlier fields have passed. */
export type Test<State = unknown> = (value: unknown, state: State) => unknown;

/** A test for every field. */
export type Shape<State> = { readonly [Field in keyof State]-?: Test<State> };

/** A definition's `check`. */
export function checking<State>(shape: Shape<State>): (state: State) => string | undefined {
  const fields = Object.keys(shape) as (keyof State & string)[];
  return (state) => fields.find((field) => !shape[field](state[field], state));
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  value != null && Object.getPrototypeOf(value) === Object.prototype;
export const isNumber = (value: unknown): value is number => typeof value === 'number';
export const isText = (value: unknown): value is string => typeof value === 'string';
export const isBoolean = (value: unknown): value is boolean => typeof value === 'boolean';
export const someFloats = (value: unknown): value is Float64Array => value instanceof Float64Array && value.length > 0;

export function whole(least: number, most: number): (value: unknown) => boolean {
  return (value) => isNumber(value) && Number.isInteger(value) && value >= least && value <= most;
}

export function optional<State>(test: Test<State>): Test<State> {
  return (value, state) => value === undefined || test(value, state);
}

export function isListOf(value: unknown, test: (item: unknown) => unknown, least = 0): value is unknown[] {
  return Array.isArray(value) && value.length >= least && value.every((item) => test(item));
}

export function listOf(test: (item: unknown) => unknown, least = 0): (value: unknown) => boolean {
  return (value) => isListOf(value, test, least);
}

export const isTexts = (value: unknown): boolean => isListOf(value, isText);
export const isSize = (value: unknown): boolean => whole(0, MAX_VECTOR_SIZE)(value);

export function floats<State>(length: (state: State) => number): Test<State> {
  return (value, state) => value instanceof Float64Array && value.length === length(state);
}

const isGroup = (group: unknown): boolean =>
  isRecord(group) &&
  isText(group.name) &&
  isText(group.source ?? '') &&
  (group.size === undefined || isSize(group.size)) &&
  [group.labels, group.categories].every((list) => list === undefined || isTexts(list));

/** The names of `count` features, if they have any. */
export function groups<State>(count: (state: State) => number): Test<State> {
  return optional((value, state) => isListOf(value, isGroup) && featureCount(value as FeatureGroup[]) === count(state));
}
