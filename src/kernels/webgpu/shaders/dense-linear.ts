// Loss and gradient of a linear model, with one read of the dense rows. A team of `lanes` threads shares each row, and
// keeps it in registers between the two products. Only the margins and the slopes go through workgroup memory.
import { SETTINGS, TOTALS } from '../../pass.js';
import { kernel, type Kernel, unrolled } from './kernel.js';
import { LOSS_FIELDS, lossCode, STORE_TOTALS } from './losses.js';

/** The groups of four values that a thread holds at once. */
export const HELD_QUADS = 8;
/** With the 4 kB of `teamSum`, these fill WebGPU's default 16 kB. */
export const TILE_CELLS = 3072;
/** A longer row's products are added in two steps. */
const SHORT_ROW = 32;

const FIELDS = {
  ...LOSS_FIELDS,
  x: 'quads',
  // For each workgroup: the totals, and then the gradient.
  partials: 'output',
  rows: 'count',
  width: 'count',
  lanes: 'count',
  teams: 'count',
  // A row's cells are a product for each lane, and then its slope.
  stride: 'count',
} as const;

/** A thread has `quads` quads of each of its rows. */
function denseLinear(quads: number): Kernel<typeof FIELDS> {
  const rows = HELD_QUADS / quads;
  const eachQuad = (line: (q: number) => string): string => unrolled(quads, line);
  return kernel(
    `denseLinear${quads}`,
    FIELDS,
    (loss) => /* wgsl */ `${lossCode(loss)}
${STORE_TOTALS}
var<workgroup> tile: array<f32, ${TILE_CELLS}>;

fn coefficientsOf(quad: u32) -> vec4f {
  var own = vec4f();
  for (var k = 0u; k < 4 && 4 * quad + k < task.width; k++) { own[k] = settings(${SETTINGS} + 4 * quad + k); }
  return own;
}

// Past the end it repeats a value, which then meets a coefficient or a slope of 0.
fn quadOf(row: u32, quad: u32) -> vec4f {
  let across = divideUp(task.width, 4);
  return x(min(row, task.rows - 1) * across + min(quad, across - 1));
}

fn sumCells(first: u32, count: u32, apart: u32) -> f32 {
  var total = 0.0;
  for (var k = 0u; k < count; k += apart) { total += tile[first + k]; }
  return total;
}

fn storeGradient(own: vec4f, thread: u32, quad: u32, at: u32) {
  let total = teamSum(own, thread, thread / task.lanes, task.teams, task.lanes);
  if (thread >= task.lanes) { return; }
  for (var k = 0u; k < 4 && 4 * quad + k < task.width; k++) { set_partials(at + 4 * quad + k, total[k]); }
}

fn run(group: u32, thread: u32) {
  let lane = thread % task.lanes;
  let team = thread / task.lanes;
  let works = team < task.teams;
  let tileRows = ${rows} * task.teams;
  ${eachQuad((q) => `let w${q} = coefficientsOf(lane + ${q} * task.lanes); var gradient${q} = vec4f();`)}
  var totals = vec4f();

  for (var first = group * tileRows; first < task.rows; first += task.groups * tileRows) {
    ${unrolled(rows, (r) => eachQuad((q) => `let x${r}_${q} = quadOf(first + team + ${r} * task.teams, lane + ${q} * task.lanes);`))}
    if (works) {
      ${unrolled(rows, (r) => `tile[(team + ${r} * task.teams) * task.stride + lane] = 0 ${eachQuad((q) => `+ dot(x${r}_${q}, w${q})`)};`)}
    }
    workgroupBarrier();

    var products = task.lanes;
    if (task.lanes > ${SHORT_ROW}) {
      products = min(${SHORT_ROW / 2}, THREADS / tileRows);
      let own = thread / products * task.stride + thread % products;
      if (thread < products * tileRows) { tile[own] = sumCells(own, task.lanes - thread % products, products); }
      workgroupBarrier();
    }
    for (var i = thread; i < tileRows; i += THREADS) {
      var loss = vec4f();
      if (first + i < task.rows) { loss = weightedLoss(first + i, sumCells(i * task.stride, products, 1)); }
      tile[i * task.stride + task.lanes] = loss.y;
      totals += loss;
    }
    workgroupBarrier();

    if (works) {
      ${unrolled(rows, (r) => `let slope${r} = tile[(team + ${r} * task.teams) * task.stride + task.lanes];`)}
      ${eachQuad((q) => `gradient${q} += vec4f() ${unrolled(rows, (r) => `+ slope${r} * x${r}_${q}`)};`)}
    }
  }

  let at = group * (${TOTALS} + task.width);
  storeTotals(totals, thread, at);
  ${eachQuad((q) => `storeGradient(gradient${q}, thread, lane + ${q} * task.lanes, at + ${TOTALS});`)}
}`,
  );
}

/** By the quads that a thread has of a row. */
export const DENSE_LINEAR: ReadonlyMap<number, Kernel<typeof FIELDS>> = new Map(
  [1, 2, 4].map((quads) => [quads, denseLinear(quads)]),
);
