// Spark's SQL types, as Parquet fields and as the JSON from which Spark knows its vectors.
import type { ParquetWriteOptions } from 'hyparquet-writer';

type Element = NonNullable<ParquetWriteOptions['schema']>[number];

const LEAVES = {
  boolean: { type: 'BOOLEAN' },
  byte: { type: 'INT32', converted_type: 'INT_8' },
  integer: { type: 'INT32' },
  long: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  timestamp: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
} satisfies Record<string, Omit<Element, 'name'>>;

/** The entry of a Parquet footer that holds Spark's schema. */
export const SPARK_SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';

export type Fields = readonly (readonly [name: string, type: SqlType, metadata?: object])[];

export type SqlType =
  | keyof typeof LEAVES
  | keyof typeof USER_TYPES
  | { readonly array: SqlType }
  | { readonly map: readonly [SqlType, SqlType] }
  | { readonly struct: Fields };

export const struct = (fields: Record<string, SqlType>): { struct: Fields } => ({ struct: Object.entries(fields) });

const [INTEGERS, DOUBLES] = [{ array: 'integer' }, { array: 'double' }] as const;
export const USER_TYPES: Record<'Vector' | 'Matrix', { struct: Fields }> = {
  Vector: struct({ type: 'byte', size: 'integer', indices: INTEGERS, values: DOUBLES }),
  Matrix: struct({
    type: 'byte',
    numRows: 'integer',
    numCols: 'integer',
    colPtrs: INTEGERS,
    rowIndices: INTEGERS,
    values: DOUBLES,
    isTransposed: 'boolean',
  }),
};

const fieldElements = ([name, type]: Fields[number]): Element[] => elementsOf(name, type);

function elementsOf(name: string, type: SqlType, repetition: Element['repetition_type'] = 'OPTIONAL'): Element[] {
  const own = { name, repetition_type: repetition };
  if (type === 'Vector' || type === 'Matrix') return elementsOf(name, USER_TYPES[type], repetition);
  if (typeof type === 'string') return [{ ...own, ...LEAVES[type] }];
  if ('struct' in type) return [{ ...own, num_children: type.struct.length }, ...type.struct.flatMap(fieldElements)];
  const parts =
    'array' in type
      ? [elementsOf('element', type.array, 'REQUIRED')]
      : [elementsOf('key', type.map[0], 'REQUIRED'), elementsOf('value', type.map[1], 'REQUIRED')];
  return [
    { ...own, converted_type: 'array' in type ? 'LIST' : 'MAP', num_children: 1 },
    { name: 'array' in type ? 'list' : 'key_value', repetition_type: 'REPEATED', num_children: parts.length },
    ...parts.flat(),
  ];
}

export function typeJson(type: SqlType): unknown {
  if (type === 'Vector' || type === 'Matrix') {
    const name = `ml.linalg.${type}UDT`;
    return {
      type: 'udt',
      class: `org.apache.spark.${name}`,
      pyClass: `pyspark.${name}`,
      sqlType: typeJson(USER_TYPES[type]),
    };
  }
  if (typeof type === 'string') return type;
  if ('array' in type) return { type: 'array', elementType: typeJson(type.array), containsNull: false };
  if ('map' in type)
    return { type: 'map', keyType: typeJson(type.map[0]), valueType: typeJson(type.map[1]), valueContainsNull: false };
  return {
    type: 'struct',
    fields: type.struct.map(([name, own, metadata = {}]) => ({ name, type: typeJson(own), nullable: true, metadata })),
  };
}

/** The options of a Parquet writer, for a file that Spark reads with these types. */
export function parquetLayout(fields: Fields): { schema: Element[]; kvMetadata: { key: string; value: string }[] } {
  return {
    schema: [{ name: 'root', num_children: fields.length }, ...fields.flatMap(fieldElements)],
    kvMetadata: [{ key: SPARK_SCHEMA_KEY, value: JSON.stringify(typeJson({ struct: fields })) }],
  };
}
