// The part of onnx.proto that we write, and its encoding.
import protobuf from 'protobufjs/minimal.js';

type Scalar = 'int' | 'float' | 'text' | 'bytes';

/** For each message its fields, each with its number and its kind. A list is written as a repeated field. */
const MESSAGES = {
  Model: { irVersion: [1, 'int'], producerName: [2, 'text'], graph: [7, 'Graph'], opsetImport: [8, 'OperatorSet'] },
  OperatorSet: { domain: [1, 'text'], version: [2, 'int'] },
  Graph: {
    node: [1, 'Node'],
    name: [2, 'text'],
    initializer: [5, 'Tensor'],
    input: [11, 'ValueInfo'],
    output: [12, 'ValueInfo'],
  },
  Node: {
    input: [1, 'text'],
    output: [2, 'text'],
    opType: [4, 'text'],
    attribute: [5, 'Attribute'],
    domain: [7, 'text'],
  },
  Attribute: {
    name: [1, 'text'],
    f: [2, 'float'],
    i: [3, 'int'],
    s: [4, 'text'],
    floats: [7, 'float'],
    ints: [8, 'int'],
    strings: [9, 'text'],
    type: [20, 'int'],
  },
  Tensor: { dims: [1, 'int'], dataType: [2, 'int'], name: [8, 'text'], rawData: [9, 'bytes'] },
  ValueInfo: { name: [1, 'text'], type: [2, 'Type'] },
  Type: { tensorType: [1, 'TensorType'] },
  TensorType: { elemType: [1, 'int'], shape: [2, 'Shape'] },
  Shape: { dim: [1, 'Dimension'] },
  Dimension: { dimValue: [1, 'int'], dimParam: [2, 'text'] },
} as const;

export const DataType = { FLOAT: 1, INT64: 7, STRING: 8 } as const;
export const AttributeType = { FLOAT: 1, INT: 2, STRING: 3, FLOATS: 6, INTS: 7, STRINGS: 8 } as const;
const WireType = { VARINT: 0, DELIMITED: 2, FIXED32: 5 } as const;

type Name = keyof typeof MESSAGES;
type Scalars = { int: number | Int32Array; float: number | Float32Array; text: string; bytes: Uint8Array };
type Value<Kind> = Kind extends Name ? Proto<Kind> : Scalars[Kind & Scalar];

export type Proto<Message extends Name> = {
  readonly [Field in keyof (typeof MESSAGES)[Message]]?: (typeof MESSAGES)[Message][Field] extends readonly [
    number,
    infer Kind,
  ]
    ? Value<Kind> | readonly Value<Kind>[]
    : never;
};

function writeField(writer: protobuf.Writer, number: number, kind: Name | Scalar, value: unknown): void {
  const tag = (wireType: number): protobuf.Writer => writer.uint32((number << 3) | wireType);
  if (Array.isArray(value)) return value.forEach((item) => writeField(writer, number, kind, item));
  if (typeof value === 'number')
    return void (kind === 'int' ? tag(WireType.VARINT).int64(value) : tag(WireType.FIXED32).float(value));
  tag(WireType.DELIMITED);
  if (typeof value === 'string') return void writer.bytes(new TextEncoder().encode(value));
  if (value instanceof Uint8Array || value instanceof Float32Array) return void writer.bytes(bytesOf(value));
  writer.fork();
  if (value instanceof Int32Array) value.forEach((item) => writer.int64(item));
  else writeMessage(writer, kind as Name, value as Record<string, unknown>);
  writer.ldelim();
}

function writeMessage(writer: protobuf.Writer, name: Name, message: Record<string, unknown>): void {
  for (const [field, [number, kind]] of Object.entries<readonly [number, Name | Scalar]>(MESSAGES[name]))
    if (message[field] !== undefined) writeField(writer, number, kind, message[field]);
}

export const bytesOf = (values: ArrayBufferView): Uint8Array =>
  new Uint8Array(values.buffer, values.byteOffset, values.byteLength);

export function encodeOnnx(model: Proto<'Model'>): Uint8Array {
  const writer = protobuf.Writer.create();
  writeMessage(writer, 'Model', model);
  return new Uint8Array(writer.finish());
}
