// Spark's relations, as messages.
import { sparkLong } from '../formats/spark/values.js';
import { ENUMS, type Message } from './protocol.js';

export type Relation = Message;
/** SQL text, or an expression's message. */
export type Expression = string | Message;

const messageOf = (own: Expression): Message =>
  typeof own === 'string' ? { expressionString: { expression: own } } : own;

/** A column's name in SQL. */
export const named = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

export const doubleSql = (value: number): string => `double('${value}')`;

/** One of Spark's functions for vectors, which SQL text cannot name. */
export function internal(functionName: string, ...args: Expression[]): Message {
  return { unresolvedFunction: { functionName, arguments: args.map(messageOf), isInternal: true } };
}

export const asArray = (vectorColumn: string): Message => internal('vector_to_array', named(vectorColumn), "'float64'");

export const read = (format: string, paths: readonly string[], options: Message, schema?: string): Relation => ({
  read: { dataSource: { format, paths, options, schema } },
});

export const project = (input: Relation, expressions: readonly Expression[]): Relation => ({
  project: { input, expressions: expressions.map(messageOf) },
});

export const filter = (input: Relation, condition: string): Relation => ({
  filter: { input, condition: messageOf(condition) },
});

export const limit = (input: Relation, count: number): Relation => ({ limit: { input, limit: count } });

export const drop = (input: Relation, columnNames: readonly string[]): Relation => ({ drop: { input, columnNames } });

/** Adds columns, or replaces them where they stand. */
export function withColumns(
  input: Relation,
  columns: Iterable<readonly [string, Expression, metadata?: object]>,
): Relation {
  const aliases = Array.from(columns, ([name, own, metadata]) => ({
    name: [name],
    expr: messageOf(own),
    metadata: metadata && JSON.stringify(metadata),
  }));
  return aliases.length > 0 ? { withColumns: { input, aliases } } : input;
}

/** The columns of the result are the `keys`, and the `figures` under their names. */
export function aggregate(
  input: Relation,
  keys: readonly string[],
  figures: Readonly<Record<string, string>>,
): Relation {
  const aggregateExpressions = Object.entries(figures).map(([name, sql]) => messageOf(`${sql} AS ${named(name)}`));
  const groupType = ENUMS['Aggregate.GroupType'].groupby;
  return { aggregate: { input, groupType, groupingExpressions: keys.map(named).map(messageOf), aggregateExpressions } };
}

/** The rows whose random number lies between the bounds. With one seed, a row always gets the same number. */
export const slice = (input: Relation, lowerBound: number, upperBound: number, seed: number | bigint): Relation => ({
  sample: { input, lowerBound, upperBound, seed: String(sparkLong(seed)), deterministicOrder: true },
});

export const union = (leftInput: Relation, rightInput: Relation): Relation => ({
  setOp: { leftInput, rightInput, setOpType: ENUMS['SetOperation.SetOpType'].union, isAll: true },
});

/** All rows in one partition, in the order of a column. Without the shuffle, one task would have to carry them all. */
export function inOnePartition(input: Relation, orderCol: string): Relation {
  const order = [
    { child: messageOf(named(orderCol)), direction: ENUMS['Expression.SortOrder.SortDirection'].ascending },
  ];
  return { sort: { input: { repartition: { input, numPartitions: 1, shuffle: true } }, order } };
}
