// Categories as numbers and as vectors.
import { ModelFormatError } from '../core/errors.js';
import type { InvalidHandling } from '../definitions/features/columns.js';
import { sum } from '../linalg/arrays.js';
import type { Columns, OnnxColumn } from './columns.js';
import type { Graph } from './graph.js';

/** Two of a stage's numbers that round to one float32 would give other results than the library's. */
export function asFloat32(values: readonly number[], type: string, what: string, advice: string): Float32Array {
  const rounded = Float32Array.from(values);
  if (new Set(rounded).size === new Set(values).size) return rounded;
  throw new ModelFormatError(`a ${type} has ${what} that float32 cannot tell apart. ${advice}`);
}

/** The index of each row's category; the one after the last for any other. */
export function indexColumn(
  columns: Columns,
  type: string,
  input: string,
  labels: readonly string[],
  handling: InvalidHandling,
): string {
  const { graph } = columns;
  const { tensor, isText } = columns.get(input, 'text');
  const common = { values_floats: Float32Array.from(labels.keys()), default_float: { float: labels.length } };
  let indices: string;
  if (isText) {
    indices = graph.op('LabelEncoder', [tensor], { ...common, keys_strings: labels });
  } else {
    const numbers = labels.map((label) => Number({ true: 1, false: 0 }[label] ?? label));
    const keys = asFloat32(numbers, type, 'numeric categories', 'Index that column as text.');
    indices = graph.op('LabelEncoder', [tensor], { ...common, keys_floats: keys });
    // NaN equals no key.
    if (labels.includes('NaN'))
      indices = graph.op('Where', [graph.op('IsNaN', [tensor]), labels.indexOf('NaN'), indices]);
  }
  if (handling !== 'keep') columns.refuseWhere(graph.op('Equal', [indices, labels.length]));
  return indices;
}

export const countTo = (length: number): number[] => Array.from({ length }, (_, i) => i);

export function oneHotColumn(graph: Graph, indices: string, width: number): OnnxColumn {
  return { tensor: graph.toFloat(graph.op('Equal', [indices, graph.floats(countTo(width))])), width, isVector: true };
}

/** Whether each value is a whole number from 0 to `count` − 1. */
export function isIndexOf(graph: Graph, x: string, count: number): string {
  return graph.op('Equal', [x, graph.op('Clip', [graph.op('Floor', [x]), 0, count - 1])]);
}

/** A column as part of a longer vector. A missing number refuses its row, unless such rows are kept. */
export function partOf(columns: Columns, name: string, handling: InvalidHandling, size?: number): OnnxColumn {
  const column = columns.get(name, size);
  if (handling !== 'keep' && !column.isVector && size === undefined)
    columns.refuseWhere(columns.graph.op('IsNaN', [column.tensor]));
  return column;
}

export function joinColumns(graph: Graph, parts: readonly OnnxColumn[]): OnnxColumn {
  return {
    tensor: graph.join(parts.map(({ tensor }) => tensor)),
    width: sum(parts.map(({ width }) => width)),
    isVector: true,
  };
}

/** The right varies faster. As in a sparse product, 0 times a missing value is 0. */
export function interact(graph: Graph, left: OnnxColumn, right: OnnxColumn): OnnxColumn {
  const [a, b] = [graph.lifted(left.tensor, 2), graph.lifted(right.tensor, 1)];
  const isZero = graph.op('Or', [graph.op('Equal', [a, 0]), graph.op('Equal', [b, 0])]);
  const products = graph.op('Where', [isZero, 0, graph.op('Mul', [a, b])]);
  return { tensor: graph.op('Flatten', [products]), width: left.width * right.width, isVector: true };
}
