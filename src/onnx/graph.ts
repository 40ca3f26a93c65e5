// An ONNX model under construction.
import { AttributeType, bytesOf, DataType, encodeOnnx, type Proto } from './proto.js';

const IR_VERSION = 8;
const OPSETS = [
  { domain: '', version: 17 },
  { domain: 'ai.onnx.ml', version: 3 },
];
const ML_OPERATORS = ['LabelEncoder', 'TreeEnsembleRegressor'];

/** A number is an integer; a float needs `{ float }`. */
export type Attribute = number | string | { readonly float: number } | Float32Array | Int32Array | readonly string[];

function attribute([name, value]: [string, Attribute]): Proto<'Attribute'> {
  if (typeof value === 'number') return { name, type: AttributeType.INT, i: value };
  if (typeof value === 'string') return { name, type: AttributeType.STRING, s: value };
  if ('float' in value) return { name, type: AttributeType.FLOAT, f: value.float };
  if (value instanceof Float32Array) return { name, type: AttributeType.FLOATS, floats: value };
  if (value instanceof Int32Array) return { name, type: AttributeType.INTS, ints: value };
  return { name, type: AttributeType.STRINGS, strings: value };
}

/** Any number of rows of `width` values. */
function valueInfo(name: string, isText: boolean, width: number): Proto<'ValueInfo'> {
  const shape = { dim: [{ dimParam: 'rows' }, { dimValue: width }] };
  return { name, type: { tensorType: { elemType: isText ? DataType.STRING : DataType.FLOAT, shape } } };
}

/** Tensors are known by name. A number among an operator's inputs stands for a float constant. */
export class Graph {
  private readonly nodes: Proto<'Node'>[] = [];
  private readonly constants: Proto<'Tensor'>[] = [];
  private readonly inputs: Proto<'ValueInfo'>[] = [];
  private readonly outputs: Proto<'ValueInfo'>[] = [];

  /** Our own tensors' names begin with `prefix`, which no column's may. */
  constructor(private readonly prefix: string) {}

  input(name: string, isText: boolean, width: number): string {
    this.inputs.push(valueInfo(name, isText, width));
    return name;
  }

  output(name: string, tensor: string, isText: boolean, width: number): void {
    this.nodes.push({ opType: 'Identity', input: tensor, output: name });
    this.outputs.push(valueInfo(name, isText, width));
  }

  floats(values: ArrayLike<number>, shape: readonly number[] = [values.length]): string {
    return this.constant(DataType.FLOAT, Float32Array.from(values), shape);
  }

  integers(values: number | ArrayLike<number>, shape?: readonly number[]): string {
    const list = typeof values === 'number' ? [values] : values;
    return this.constant(DataType.INT64, BigInt64Array.from(list, BigInt), shape ?? [list.length]);
  }

  op(opType: string, inputs: readonly (string | number)[], attributes: Record<string, Attribute> = {}): string {
    const input = inputs.map((tensor) => (typeof tensor === 'number' ? this.floats([tensor], []) : tensor));
    const [output, domain] = [this.freshName(), ML_OPERATORS.includes(opType) ? 'ai.onnx.ml' : ''];
    this.nodes.push({ opType, domain, input, output, attribute: Object.entries(attributes).map(attribute) });
    return output;
  }

  /** Of each row, as one column. */
  sum(tensor: string): string {
    return this.op('ReduceSum', [tensor, this.integers(1)]);
  }

  /** One column, or some. */
  column(tensor: string, indices: number | ArrayLike<number>): string {
    return this.op('Gather', [tensor, this.integers(indices)], { axis: 1 });
  }

  join(tensors: readonly string[]): string {
    return this.op('Concat', tensors, { axis: 1 });
  }

  /** With an axis of length 1 at this position. */
  lifted(tensor: string, axis: number): string {
    return this.op('Unsqueeze', [tensor, this.integers(axis)]);
  }

  toFloat(tensor: string): string {
    return this.op('Cast', [tensor], { to: DataType.FLOAT });
  }

  toBytes(): Uint8Array {
    const graph = {
      name: 'model',
      node: this.nodes,
      initializer: this.constants,
      input: this.inputs,
      output: this.outputs,
    };
    return encodeOnnx({ irVersion: IR_VERSION, producerName: 'orthant', opsetImport: OPSETS, graph });
  }

  private freshName(): string {
    return `${this.prefix}${this.nodes.length + this.constants.length}`;
  }

  private constant(dataType: number, values: ArrayBufferView, dims: readonly number[]): string {
    const name = this.freshName();
    this.constants.push({ name, dataType, dims, rawData: bytesOf(values) });
    return name;
  }
}
