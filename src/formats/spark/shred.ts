// Nested rows as Parquet stores them: for each leaf of the schema, its values with Dremel's two levels.
import { Growable } from '../../core/growable.js';
import type { Steps } from '../../core/run.js';
import type { SavedParams } from '../saved-stage.js';
import { type Fields, type SqlType, USER_TYPES } from './schema.js';

const STEP_SLOTS = 1 << 14;

/** The way from a row to a leaf: a field's name, or one of these for a list's items or a map's keys or values. */
const [ITEMS, KEYS, VALUES] = [0, 1, 2];
export type Route = readonly (string | number)[];

/** In the order of the schema's leaves. */
export function routesTo(fields: Fields): Route[] {
  const under = (step: string | number, type: SqlType): Route[] => within(type).map((route) => [step, ...route]);
  function within(type: SqlType): Route[] {
    if (type === 'Vector' || type === 'Matrix') return routesTo(USER_TYPES[type].struct);
    if (typeof type === 'string') return [[]];
    if ('struct' in type) return routesTo(type.struct);
    return 'array' in type ? under(ITEMS, type.array) : [...under(KEYS, type.map[0]), ...under(VALUES, type.map[1])];
  }
  return fields.flatMap(([name, type]) => under(name, type));
}

/** A leaf has a slot for each value, null or empty list. */
export interface Slots {
  /** 0 where a slot has no value. */
  readonly values: ArrayLike<unknown>;
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
  readonly maxRepetition: number;
  /** That of the slots which have a value. */
  readonly maxDefinition: number;
}

/** Values that follow each other in one list. */
interface Stretch {
  readonly values: ArrayLike<unknown>;
  /** Of the first slot. The others repeat the innermost list. */
  readonly repetition: number;
  readonly definition: number;
}

const NO_VALUE = [0];

/** Fields are optional and items required, as `parquetLayout` declares them, so each step of a route is one definition level. */
function stretchesOf(cell: unknown, route: Route): Stretch[] {
  const stretches: Stretch[] = [];
  function visitField(field: unknown, definition: number, repetition: number, depth: number): void {
    if (field == null) stretches.push({ values: NO_VALUE, repetition, definition });
    else visit(field, definition + 1, repetition, depth);
  }
  function visit(value: unknown, definition: number, repetition: number, depth: number): void {
    if (definition === route.length) return void stretches.push({ values: [value], repetition, definition });
    const step = route[definition];
    if (typeof step === 'string') return visitField((value as SavedParams)[step], definition, repetition, depth);
    const map = value as Map<unknown, unknown>;
    const items = step === ITEMS ? (value as ArrayLike<unknown>) : [...(step === KEYS ? map.keys() : map.values())];
    if (items.length === 0) stretches.push({ values: NO_VALUE, repetition, definition });
    else if (definition + 1 === route.length) stretches.push({ values: items, repetition, definition: route.length });
    else for (let i = 0; i < items.length; i++) visit(items[i], definition + 1, i ? depth + 1 : repetition, depth + 1);
  }
  visitField(cell, 0, 0, 0);
  return stretches;
}

/** `cells` are those of the column with which the route begins. It pauses within a row too, as most models are one row. */
export function* shred(cells: readonly unknown[], route: Route, isNumeric: boolean): Steps<Slots> {
  const maxRepetition = route.filter((step) => typeof step === 'number').length;
  const [repetitions, definitions] = [new Growable(Uint8Array), new Growable(Uint8Array)];
  const [numbers, others] = [new Growable(Float64Array), [] as unknown[]];
  /** Returns whether a pause is due. */
  function add(value: unknown, repetition: number, definition: number): boolean {
    if (isNumeric) numbers.push(value as number);
    else others.push(value);
    repetitions.push(repetition);
    definitions.push(definition);
    return definitions.length % STEP_SLOTS === 0;
  }
  for (const cell of cells) {
    if (route.length === 1) {
      if (add(cell ?? 0, 0, cell == null ? 0 : 1)) yield;
      continue;
    }
    for (const { values, repetition, definition } of stretchesOf(cell, route))
      for (let i = 0; i < values.length; i++) if (add(values[i], i ? maxRepetition : repetition, definition)) yield;
  }
  return {
    values: isNumeric ? numbers.finish() : others,
    repetitions: repetitions.finish(),
    definitions: definitions.finish(),
    maxRepetition,
    maxDefinition: route.length,
  };
}
