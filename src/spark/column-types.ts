// Our column types for Spark's, where there are no rows to tell them by.
import type { ColumnData, ColumnType } from '../columns/column.js';
import { noWords } from '../columns/words.js';
import { DataFrame } from '../data/frame.js';
import { SPARK_VECTOR_FIELDS } from '../data/interchange.js';
import { denseRows } from '../linalg/rows.js';
import { metadataOf } from '../data/attributes.js';
import type { Message } from './protocol.js';

const TYPES: readonly (readonly [RegExp, ColumnType])[] = [
  [/^(byte|short|integer|long)$/, 'integer'],
  [/^(float|double|decimal|null)$/, 'double'],
  [/^(date|timestamp|timestampNtz)$/, 'date'],
  [/^boolean$/, 'boolean'],
  [/^(string|char|varChar)$/, 'string'],
];

/** The type of a column as Spark's stages take it. */
export function stageType(dataType: Message): ColumnType {
  if (dataType.udt?.jvmClass?.endsWith('VectorUDT')) return 'vector';
  if (dataType.array) return stageType(dataType.array.elementType) === 'string' ? 'strings' : 'object';
  return TYPES.find(([kinds]) => kinds.test(Object.keys(dataType)[0]))?.[1] ?? 'object';
}

/** The type of a column once its rows are here, where more counts as a number or a vector than in Spark. */
export function fetchedType(dataType: Message): ColumnType {
  const { array, struct, decimal, time, dayTimeInterval } = dataType;
  if (time || dayTimeInterval || decimal?.scale === 0) return 'integer';
  const element = array?.elementType;
  if (element && !element.null && /^(integer|double|boolean)$/.test(fetchedType(element))) return 'vector';
  const names = struct?.fields?.map((field: Message) => field.name);
  const isVector =
    names?.length === SPARK_VECTOR_FIELDS.length && SPARK_VECTOR_FIELDS.every((own) => names.includes(own));
  return isVector ? 'vector' : stageType(dataType);
}

function emptyColumn({ name, metadata }: Message, type: ColumnType): ColumnData {
  const attribute = JSON.parse(metadata ?? '{}').ml_attr;
  const common = { length: 0, metadata: metadataOf(name, attribute) };
  if (type === 'vector') return { ...common, type, rows: denseRows(0, attribute?.num_attrs ?? 0) };
  if (type === 'string') return { ...common, type, codes: new Int32Array(0), dictionary: [] };
  if (type === 'strings') return { ...common, type, words: noWords(0) };
  if (type === 'object' || type === 'bigint') return { ...common, type, cells: [] };
  return { ...common, type, values: new Float64Array(0) };
}

/** A vector whose size Spark does not know has the size 0. */
export function emptyFrame(fields: readonly Message[], typeOf: (dataType: Message) => ColumnType): DataFrame {
  return new DataFrame(fields.map((field) => [field.name, emptyColumn(field, typeOf(field.dataType))]));
}
