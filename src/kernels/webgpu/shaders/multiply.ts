// Products of dense matrices. The depth is cut into splits, and split s writes its sums from row s × rows of the result on.
import { kernel, type Kernel, unrolled } from './kernel.js';
import { THREADS } from '../../gpu/workspace.js';

export const RESULT_FIELDS = {
  result: 'output',
  intercepts: 'numbers',
  resultStep: 'count',
  interceptStep: 'count',
  // Whether the sum is added to what is there.
  adds: 'count',
  // The column of the result that takes the squares of A's values, or one that does not exist.
  squaredColumn: 'count',
} as const;

export const STORE = /* wgsl */ `
fn store(row: u32, column: u32, own: f32) {
  let at = row * task.resultStep + column;
  var total = own;
  if (task.adds == 1) { total += result(at); }
  if (has_intercepts()) { total += intercepts(row * task.interceptStep + column); }
  set_result(at, total);
}`;

const FIELDS = {
  ...RESULT_FIELDS,
  a: 'numbers',
  b: 'numbers',
  factors: 'numbers',
  aRowStep: 'count',
  aColumnStep: 'count',
  bRowStep: 'count',
  bColumnStep: 'count',
  factorStep: 'count',
  rows: 'count',
  columns: 'count',
  depth: 'count',
  splitDepth: 'count',
} as const;

const OPERANDS = /* wgsl */ `${STORE}
fn aAt(i: u32, k: u32) -> f32 { return a(i * task.aRowStep + k * task.aColumnStep); }

fn bAt(k: u32, j: u32) -> f32 {
  var own = 1.0;
  if (has_b()) { own = b(k * task.bRowStep + j * task.bColumnStep); }
  if (has_factors()) { own *= factors(k * task.factorStep); }
  return own;
}`;

const DIRECT_FIELDS = {
  ...FIELDS,
  lanes: 'count',
  // Whether a team's threads are neighbours, which suits an A whose rows are contiguous.
  alongDepth: 'count',
  // The sums are stored as a matrix of this many columns.
  resultWidth: 'count',
} as const;

/** For a thin or small result. A team of threads shares the depth of four neighbouring sums, and reads through the cache. */
export const multiplyDirectly: Kernel<typeof DIRECT_FIELDS> = kernel(
  'multiplyDirectly',
  DIRECT_FIELDS,
  /* wgsl */ `${OPERANDS}
fn run(group: u32, thread: u32) {
  let across = divideUp(task.columns, 4);
  let teams = THREADS / task.lanes;
  let tiles = divideUp(task.rows * across, teams);
  let team = select(thread % teams, thread / task.lanes, task.alongDepth == 1);
  let lane = select(thread / teams, thread % task.lanes, task.alongDepth == 1);
  let item = group % tiles * teams + team;
  let i = item / across;
  let j = item % across * 4;
  let split = group / tiles;
  let works = team < teams && lane < task.lanes && i < task.rows;
  let end = select(0, min(task.depth, (split + 1) * task.splitDepth), works);
  let columns = min(j + vec4u(0, 1, 2, 3), vec4u(task.columns - 1));
  var sums = vec4f();
  for (var k = split * task.splitDepth + lane; k < end; k += task.lanes) {
    let own = vec4f(aAt(i, k));
    var line = vec4f(bAt(k, j));
    if (task.columns > 1) { line = vec4f(line.x, bAt(k, columns.y), bAt(k, columns.z), bAt(k, columns.w)); }
    sums += select(own, own * own, columns == vec4u(task.squaredColumn)) * line;
  }
  sums = teamSum(sums, thread, select(task.lanes, lane, team < teams), task.lanes, select(teams, 1, task.alongDepth == 1));
  if (!works || lane > 0) { return; }
  for (var c = 0u; c < 4 && j + c < task.columns; c++) {
    let at = (split * task.rows + i) * task.columns + j + c;
    store(at / task.resultWidth, at % task.resultWidth, sums[c]);
  }
}`,
);

/** With `upperOnly`, tiles wholly under the diagonal get zeros. */
const TILED_FIELDS = { ...FIELDS, upperOnly: 'count' } as const;

export interface Tile {
  readonly kernel: Kernel<typeof TILED_FIELDS>;
  readonly height: number;
  readonly width: number;
  readonly depth: number;
}

/** Neighbouring threads read neighbouring addresses. A line of the tile is padded, against bank conflicts. */
function loadTile(name: string, size: number, depth: number, alongDepth: string, count: string, read: string): string {
  return /* wgsl */ `
var<workgroup> ${name}: array<f32, ${depth * (size + 1)}>;

fn load_${name}(thread: u32, first: u32, begin: u32, end: u32) {
  for (var at = thread; at < ${size * depth}; at += THREADS) {
    let own = select(vec2u(at % ${size}, at / ${size}), vec2u(at / ${depth}, at % ${depth}), ${alongDepth});
    let i = first + own.x;
    let k = begin + own.y;
    var value = 0.0;
    if (i < ${count} && k < end) { value = ${read}; }
    ${name}[own.y * ${size + 1} + own.x] = value;
  }
}`;
}

/** A workgroup is `across` threads wide. A thread has four neighbouring rows, and four columns that lie `across` apart. */
function tiled(across: number, depth: number): Tile {
  const [height, width] = [(THREADS / across) * 4, across * 4];
  const code = /* wgsl */ `${OPERANDS}
${loadTile('left', height, depth, 'task.aColumnStep == 1', 'task.rows', 'aAt(i, k)')}
${loadTile('right', width, depth, 'task.bRowStep == 1', 'task.columns', 'bAt(k, i)')}

fn storeRow(split: u32, i: u32, columns: vec4u, sums: vec4f) {
  for (var c = 0u; c < 4 && i < task.rows && columns[c] < task.columns; c++) { store(split * task.rows + i, columns[c], sums[c]); }
}

fn run(group: u32, thread: u32) {
  let tilesAcross = divideUp(task.columns, ${width});
  let tiles = tilesAcross * divideUp(task.rows, ${height});
  let split = group / tiles;
  let top = group % tiles / tilesAcross * ${height};
  let edge = group % tilesAcross * ${width};
  let row = thread / ${across} * 4;
  let own = thread % ${across} + ${across} * vec4u(0, 1, 2, 3);
  let end = select(min(task.depth, (split + 1) * task.splitDepth), 0, task.upperOnly == 1 && edge + ${width} <= top);
  let squares = edge + own == vec4u(task.squaredColumn);
  let hasSquares = task.squaredColumn - edge < ${width};
  ${unrolled(4, (r) => `var sums${r} = vec4f();`)}

  for (var begin = split * task.splitDepth; begin < end; begin += ${depth}) {
    load_left(thread, top, begin, end);
    load_right(thread, edge, begin, end);
    workgroupBarrier();
    if (top + row < task.rows && edge + own.x < task.columns) {
      for (var k = 0u; k < ${depth}; k++) {
        let at = k * ${width + 1} + own;
        let line = vec4f(right[at.x], right[at.y], right[at.z], right[at.w]);
        ${unrolled(4, (r) => `let a${r} = left[k * ${height + 1} + row + ${r}];`)}
        if (hasSquares) {
          ${unrolled(4, (r) => `sums${r} += a${r} * select(line, a${r} * line, squares);`)}
        } else {
          ${unrolled(4, (r) => `sums${r} += a${r} * line;`)}
        }
      }
    }
    workgroupBarrier();
  }
  ${unrolled(4, (r) => `storeRow(split, top + row + ${r}, edge + own, sums${r});`)}
}`;
  return { kernel: kernel(`multiply${height}x${width}`, TILED_FIELDS, code), height, width, depth };
}

/** The narrower first. */
export const TILES: readonly Tile[] = [tiled(4, 8), tiled(16, 16)];
