// A kernel is WGSL with a list of fields, from which its bindings, its accessors and the type of its launches follow.
import type { PointwiseLossName } from '../../../losses/pointwise.js';
import type { Pointer } from '../../gpu/operands.js';
import { THREADS } from '../../gpu/workspace.js';

const ELEMENTS = { numbers: 'f32', quads: 'vec4f', indices: 'u32', output: 'f32' } as const;
/** The offset of an array that was left out. */
export const ABSENT = 0xffffffff;

/**
 * The code reads an array `x` as `x(i)`, asks `has_x()` whether it was given, and writes an output by `set_x(i, value)`.
 * A count or a real is `task.x`. The offset of `quads` is a multiple of 4.
 */
export type Field = keyof typeof ELEMENTS | 'count' | 'real';
export type Fields = Readonly<Record<string, Field>>;

/** The items that a launch may touch. Without a length, they reach to the end of the buffer. */
export interface Span extends Pointer {
  readonly length?: number;
}

export type Task<Own extends Fields> = {
  readonly [Name in keyof Own as Own[Name] extends 'count' | 'real' ? Name : never]: number;
} & { readonly [Name in keyof Own as Own[Name] extends 'count' | 'real' ? never : Name]?: Span };

export interface Kernel<Own extends Fields = Fields> {
  readonly name: string;
  /** At most eight arrays, which is WebGPU's default limit. */
  readonly fields: Own;
  /** It defines `fn run(group: u32, thread: u32)`. A function means that each loss gets its own pipeline. */
  readonly code: string | ((loss: PointwiseLossName) => string);
}

export function kernel<const Own extends Fields>(name: string, fields: Own, code: Kernel['code']): Kernel<Own> {
  return { name, fields, code };
}

export const isArray = (field: Field): field is keyof typeof ELEMENTS => field in ELEMENTS;

export const span = (at: Pointer | undefined, length: number): Span | undefined => at && { ...at, length };

/** A line of code for each of `count` places. Written out, arrays of registers need no indexing. */
export const unrolled = (count: number, line: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => line(i)).join('\n');

function accessors(name: string, field: keyof typeof ELEMENTS, binding: number): string {
  const [element, access] = [ELEMENTS[field], field === 'output' ? 'read_write' : 'read'];
  const item = `${name}_[task.${name}${field === 'quads' ? ' / 4' : ''} + i]`;
  return `
@group(0) @binding(${binding}) var<storage, ${access}> ${name}_: array<${element}>;
fn has_${name}() -> bool { return task.${name} != ${ABSENT}u; }
fn ${name}(i: u32) -> ${element} { return ${item}; }
${field === 'output' ? `fn set_${name}(i: u32, item: f32) { ${item} = item; }` : ''}`;
}

const COMMON = /* wgsl */ `
const THREADS = ${THREADS}u;
// WGSL refuses these as constants.
var<private> nanBits = 0x7fc00000u;
var<private> infinityBits = 0x7f800000u;
var<workgroup> cells: array<vec4f, THREADS>;

fn divideUp(count: u32, size: u32) -> u32 { return (count + size - 1) / size; }

${['Sum', 'Least']
  .map(
    (name) => `
// A team has \`count\` threads that lie \`apart\`, and \`place\` is this thread's in its own. The first gets the result.
// Every thread must call it, and one outside all teams has a place of \`count\` or more.
fn team${name}(own: vec4f, thread: u32, place: u32, count: u32, apart: u32) -> vec4f {
  var total = own;
  for (var left = count; left > 1; left = (left + 1) / 2) {
    let kept = (left + 1) / 2;
    if (place >= kept && place < left) { cells[thread] = total; }
    workgroupBarrier();
    if (place + kept < left) { total = ${name === 'Sum' ? 'total + ' : 'min(total, '}cells[thread + kept * apart]${name === 'Sum' ? '' : ')'}; }
  }
  if (count > 1) { workgroupBarrier(); }
  return total;
}`,
  )
  .join('')}

// A grid may be longer than a dispatch can be.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) size: vec3u, @builtin(local_invocation_index) thread: u32) {
  for (var group = id.x; group < task.groups; group += size.x) {
    run(group, thread);
    workgroupBarrier();
  }
}`;

/** Binding 0 is the task: the number of its workgroups, and a word for each field. The arrays follow in order. */
export function shaderOf({ fields, code }: Kernel, loss?: PointwiseLossName): string {
  const members = Object.entries(fields).map(([name, field]) => `${name}: ${field === 'real' ? 'f32' : 'u32'}`);
  let binding = 0;
  return [
    `struct Task { groups: u32, ${members.join(', ')} }`,
    '@group(0) @binding(0) var<uniform> task: Task;',
    ...Object.entries(fields).map(([name, field]) => (isArray(field) ? accessors(name, field, ++binding) : '')),
    COMMON,
    typeof code === 'string' ? code : code(loss!),
  ].join('\n');
}
