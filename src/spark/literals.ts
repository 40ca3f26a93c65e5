// Values as Spark's literals: a query's arguments, and a stage's parameters.
import { ParameterError } from '../core/errors.js';
import { invalid } from '../core/param.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { isOurOwn, sparkClassOf, withOtherDefaults } from '../formats/spark/names.js';
import { paramKind, sparkInteger, sparkLong } from '../formats/spark/values.js';
import { ENUMS, type Message } from './protocol.js';

const NULL = { null: { null: {} } };

export function argumentLiteral(value: unknown, name: string): Message {
  if (value === null) return NULL;
  if (typeof value === 'string') return { string: value };
  if (typeof value === 'boolean') return { boolean: value };
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return { double: value };
  if (typeof value === 'number') return value === (value | 0) ? { integer: value } : { long: String(value) };
  if (typeof value === 'bigint' && value === sparkLong(value)) return { long: String(value) };
  if (value instanceof Date && !Number.isNaN(value.getTime()))
    return { timestamp: String(BigInt(value.getTime()) * 1000n) };
  throw invalid(name, 'a number, a bigint of 64 bits, text, a boolean, a date or null', value);
}

const doubles = (values: readonly number[]): Message => ({ specializedArray: { doubles: { values } } });

function userType(kind: 'Vector' | 'Matrix', ...elements: Message[]): Message {
  const structType = { udt: { type: 'udt', jvmClass: `org.apache.spark.ml.linalg.${kind}UDT` } };
  return { struct: { structType, elements: [{ byte: 1 }, ...elements] } };
}

function typeOf(literal: Message): Message {
  return literal.array ? { array: { elementType: literal.array.elementType } } : { [Object.keys(literal)[0]]: {} };
}

function paramLiteral(name: string, value: unknown): Message {
  const kind = paramKind(name);
  if (kind === 'vector') return userType('Vector', NULL, NULL, doubles(value as number[]));
  if (kind === 'matrix') {
    const rows = value as number[][];
    const shape = [{ integer: rows.length }, { integer: rows[0]?.length ?? 0 }];
    return userType('Matrix', ...shape, NULL, NULL, doubles(rows.flat()), { boolean: true });
  }
  if (Array.isArray(value)) {
    const elements = value.map((item) => paramLiteral(name, item));
    return {
      array: { elementType: typeOf(elements[0] ?? (kind === 'integer' ? { integer: 0 } : { string: '' })), elements },
    };
  }
  if (kind === 'long') return { long: String(sparkLong(value as number)) };
  if (typeof value !== 'number') return argumentLiteral(value, name);
  return kind === 'integer' ? { integer: sparkInteger(value) } : { double: value };
}

export function paramsMessage(params: Readonly<Record<string, unknown>>): Message {
  const defined = Object.entries(params).filter(([, value]) => value !== undefined);
  return { params: Object.fromEntries(defined.map(([name, value]) => [name, paramLiteral(name, value)])) };
}

export function ourOwn(type: string, what: string): ParameterError {
  return new ParameterError(
    `${what} is orthant's own, and Spark's ${type} lacks it. Do without it, or use a local frame.`,
  );
}

export function refuseOurOwn(type: string, params: Readonly<Record<string, unknown>>): void {
  const name = Object.keys(params).find((own) => isOurOwn(type, own, params[own]));
  if (name) throw ourOwn(type, name === 'solver' || name === 'family' ? `${name} '${params[name]}'` : name);
}

export function operator(type: string, role: keyof (typeof ENUMS)['MlOperator.OperatorType']): Message {
  return { name: sparkClassOf(type), uid: type, type: ENUMS['MlOperator.OperatorType'][role] };
}

/** The parameters of a stage that has no state. */
export function stageParams({ type, params, defaults }: SavedStage): Message {
  const shared = Object.entries(withOtherDefaults(params, defaults)).filter(
    ([name, value]) => !isOurOwn(type, name, value),
  );
  return paramsMessage(Object.fromEntries(shared));
}

export function numbersIn(literal: Message): number[] {
  return literal.specializedArray?.doubles.values ?? literal.array?.elements?.map(numberIn) ?? [];
}

export const numberIn = (literal: Message): number => Number(literal.double ?? literal.long ?? literal.integer);
