// The solvers' arithmetic. A grid strides over the vectors, and each workgroup leaves its own sums.
import { OPERATION_NAMES, type OperationName } from '../../vectors/operations.js';
import { writeOperations, type WrittenOperation } from '../../vectors/source.js';
import { type Field, type Fields, kernel, type Kernel, unrolled } from './kernel.js';
import { wgsl } from './losses.js';

/** The vectors of one launch, which has eight bindings. */
export const [MOST_TERMS, MOST_LEFTS, MOST_RIGHTS] = [7, 2, 4];

/** Names for some things of a kind: `term0`, `term1` and so on. */
export function numbered<T>(prefix: string, items: readonly T[]): Record<string, T> {
  return Object.fromEntries(items.map((item, k) => [prefix + k, item]));
}

const several = (prefix: string, count: number, field: Field): Fields => numbered(prefix, Array(count).fill(field));

const EACH_ITEM = 'for (var i = group * THREADS + thread; i < task.count; i += task.groups * THREADS)';

function operationKernel({ name, given, scalars, lines, made, terms, takesLeast }: WrittenOperation): Kernel {
  const fields: Fields = {
    ...several('vector', given.length + made.length, 'output'),
    ...several('vector', given.length, 'numbers'),
    ...several('scalar', scalars.length, 'real'),
    ...(terms.length > 0 && { partials: 'output' }),
    count: 'count',
  };
  const code = /* wgsl */ `
fn run(group: u32, thread: u32) {
  ${unrolled(scalars.length, (k) => `let ${scalars[k]} = task.scalar${k};`)}
  var sums = vec4f(${wgsl.number(takesLeast ? Infinity : 0)});
  ${EACH_ITEM} {
    ${unrolled(given.length, (k) => `let ${given[k]} = vector${k}(i);`)}
    ${lines.join('\n')}
    ${unrolled(made.length, (k) => `set_vector${given.length + k}(i, ${made[k]});`)}
    ${unrolled(terms.length, (k) => `sums[${k}] = ${wgsl.operators[takesLeast ? 'min' : 'add'](`sums[${k}]`, terms[k])};`)}
  }
  ${terms.length > 0 ? `sums = team${takesLeast ? 'Least' : 'Sum'}(sums, thread, thread, THREADS, 1);` : ''}
  ${unrolled(terms.length, (k) => `if (thread == 0) { set_partials(group * ${terms.length} + ${k}, sums[${k}]); }`)}
}`;
  return kernel(name, fields, code);
}

const operations = writeOperations(wgsl).map(operationKernel);

/** Its fields are `vector0` on, the given ones and then those to make, and `scalar0` on. */
export const kernelOf = (name: OperationName): Kernel => operations[OPERATION_NAMES.indexOf(name)];

export const combine: Kernel = kernel(
  'combine',
  {
    ...several('term', MOST_TERMS, 'numbers'),
    ...several('factor', MOST_TERMS, 'real'),
    result: 'output',
    adds: 'count',
    count: 'count',
  },
  /* wgsl */ `
fn run(group: u32, thread: u32) {
  ${EACH_ITEM} {
    var total = 0.0;
    if (task.adds == 1) { total = result(i); }
    ${unrolled(MOST_TERMS, (k) => `if (has_term${k}()) { total += task.factor${k} * term${k}(i); }`)}
    set_result(i, total);
  }
}`,
);

/** A workgroup has a line of `pairs` sums, in which each left vector has `rights`. */
export const dots: Kernel = kernel(
  'dots',
  {
    ...several('left', MOST_LEFTS, 'numbers'),
    ...several('right', MOST_RIGHTS, 'numbers'),
    partials: 'output',
    pairs: 'count',
    rights: 'count',
    count: 'count',
  },
  /* wgsl */ `
fn run(group: u32, thread: u32) {
  ${unrolled(MOST_LEFTS, (l) => `var sums${l} = vec4f();`)}
  ${EACH_ITEM} {
    var line = vec4f();
    ${unrolled(MOST_RIGHTS, (r) => `if (has_right${r}()) { line[${r}] = right${r}(i); }`)}
    ${unrolled(MOST_LEFTS, (l) => `if (has_left${l}()) { sums${l} += left${l}(i) * line; }`)}
  }
  ${unrolled(MOST_LEFTS, (l) => `sums${l} = teamSum(sums${l}, thread, thread, THREADS, 1);`)}
  if (thread > 0) { return; }
  ${unrolled(MOST_LEFTS, (l) =>
    unrolled(
      MOST_RIGHTS,
      (r) =>
        `if (has_left${l}() && has_right${r}()) { set_partials(group * task.pairs + ${l} * task.rights + ${r}, sums${l}[${r}]); }`,
    ),
  )}
}`,
);

const PICK_FIELDS = {
  // The numbers `first … beyond` of a vector.
  piece: 'numbers',
  first: 'count',
  beyond: 'count',
  places: 'indices',
  result: 'output',
  count: 'count',
} as const;

export const pick: Kernel<typeof PICK_FIELDS> = kernel(
  'pick',
  PICK_FIELDS,
  /* wgsl */ `
fn run(group: u32, thread: u32) {
  ${EACH_ITEM} {
    if (places(i) >= task.first && places(i) < task.beyond) { set_result(i, piece(places(i) - task.first)); }
  }
}`,
);
