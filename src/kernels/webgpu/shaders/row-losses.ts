// The kernels between a pass's products, which `RowTasks` describes.
import type { RowTasks } from '../../gpu/workspace.js';
import { kernel, type Kernel } from './kernel.js';
import { LOGARITHMS, LOSS_FIELDS, lossCode, STORE_TOTALS, TARGET_FIELDS, WEIGHT_OF } from './losses.js';

const SCORED = { scores: 'output', partials: 'output', rows: 'count', width: 'count', lanes: 'count' } as const;
const LINES = { lines: 'output', rows: 'count' } as const;

/** A row that is past the end has no scores, so that its threads can still take part in the sums. */
const SCORED_ROW = /* wgsl */ `${STORE_TOTALS}
struct Row { number: u32, first: u32, width: u32, lane: u32 }
var<workgroup> answers: array<vec4f, THREADS>;

fn scoredRow(group: u32, thread: u32) -> Row {
  let number = (group * THREADS + thread) / task.lanes;
  return Row(number, number * task.width, select(0, task.width, number < task.rows), thread % task.lanes);
}

// Gives every thread of a row the value of its first.
fn fromFirst(own: vec4f, thread: u32) -> vec4f {
  if (task.lanes == 1) { return own; }
  answers[thread] = own;
  workgroupBarrier();
  return answers[thread - thread % task.lanes];
}`;

const STORE_LINE = /* wgsl */ `
fn storeLine(row: u32, line: vec4f) { for (var k = 0u; k < 4; k++) { set_lines(4 * row + k, line[k]); } }`;

const pointwiseLoss = kernel(
  'pointwiseLoss',
  { ...LOSS_FIELDS, ...SCORED },
  (loss) => /* wgsl */ `${lossCode(loss)}
${STORE_TOTALS}
fn run(group: u32, thread: u32) {
  let row = group * THREADS + thread;
  var loss = vec4f();
  if (row < task.rows) {
    loss = weightedLoss(row, scores(row));
    set_scores(row, loss.y);
  }
  storeTotals(loss, thread, 4 * group);
}`,
);

const factorizationLoss = kernel(
  'factorizationLoss',
  { ...LOSS_FIELDS, ...SCORED },
  (loss) => /* wgsl */ `${lossCode(loss)}
${SCORED_ROW}
// The margin is s₀ + s₁ + ½ Σ sₖ² over the other scores.
fn run(group: u32, thread: u32) {
  let row = scoredRow(group, thread);
  var margin = 0.0;
  for (var k = row.lane; k < row.width; k += task.lanes) {
    let score = scores(row.first + k);
    margin += select(score * score / 2, score, k < 2);
  }
  margin = teamSum(vec4f(margin), thread, row.lane, task.lanes, 1).x;
  var loss = vec4f();
  if (row.lane == 0 && row.width > 0) { loss = weightedLoss(row.number, margin); }
  let slope = fromFirst(loss, thread).y;
  for (var k = row.lane; k < row.width; k += task.lanes) {
    set_scores(row.first + k, select(slope * scores(row.first + k), slope, k < 2 || slope == 0));
  }
  let total = teamSum(loss, thread, thread, THREADS, 1).x;
  if (thread == 0) { set_partials(group, total); }
}`,
);

const crossEntropy = kernel(
  'crossEntropy',
  { ...TARGET_FIELDS, ...SCORED },
  /* wgsl */ `${LOGARITHMS}
${WEIGHT_OF}
${SCORED_ROW}
fn run(group: u32, thread: u32) {
  let row = scoredRow(group, thread);
  var weight = 0.0;
  var label = 0u;
  if (row.width > 0) {
    weight = weightOf(row.number);
    label = u32(labels(row.number));
  }
  var peak = -3e38;
  for (var k = row.lane; k < row.width; k += task.lanes) { peak = max(peak, scores(row.first + k)); }
  peak = -fromFirst(teamLeast(vec4f(-peak), thread, row.lane, task.lanes, 1), thread).x;

  // The powers of the other classes, that of the label, and its distance from the peak. Apart, they keep the digits of a
  // probability near 1.
  var sums = vec4f();
  for (var k = row.lane; k < row.width; k += task.lanes) {
    let lowered = scores(row.first + k) - peak;
    let power = exp(lowered);
    sums += select(vec4f(power, 0, 0, 0), vec4f(0, power, lowered, 0), k == label);
    set_scores(row.first + k, power);
  }
  sums = fromFirst(teamSum(sums, thread, row.lane, task.lanes, 1), thread);
  let factor = weight / (sums.x + sums.y);
  for (var k = row.lane; k < row.width; k += task.lanes) {
    set_scores(row.first + k, select(factor * select(scores(row.first + k), -sums.x, k == label), 0, weight == 0));
  }
  let loss = select(logarithm(sums.x + sums.y) - sums.z, log1p(sums.x), sums.z == 0);
  let total = teamSum(vec4f(select(weight * loss, 0, row.lane > 0 || weight == 0)), thread, thread, THREADS, 1).x;
  if (thread == 0) { set_partials(group, total); }
}`,
);

const plainTargets = kernel(
  'plainTargets',
  { ...TARGET_FIELDS, ...LINES },
  /* wgsl */ `${WEIGHT_OF}
${STORE_LINE}
fn run(group: u32, thread: u32) {
  let row = group * THREADS + thread;
  if (row >= task.rows) { return; }
  let weight = weightOf(row);
  let label = select(labels(row), 0, weight == 0);
  storeLine(row, vec4f(weight * label, weight, weight * label * label, 0));
}`,
);

const workingTargets = kernel(
  'workingTargets',
  { ...LOSS_FIELDS, ...LINES, products: 'numbers' },
  (loss) => /* wgsl */ `${lossCode(loss)}
${STORE_LINE}
// For a Newton step, w is the loss's curvature and w·z its slope downhill.
fn run(group: u32, thread: u32) {
  let row = group * THREADS + thread;
  if (row >= task.rows) { return; }
  let loss = weightedLoss(row, products(row));
  storeLine(row, vec4f(-loss.y, loss.w, 0, loss.x));
}`,
);

const activate = kernel(
  'activate',
  { values: 'output', count: 'count' },
  /* wgsl */ `
fn run(group: u32, thread: u32) {
  let at = group * THREADS + thread;
  if (at >= task.count) { return; }
  let small = exp(-abs(values(at)));
  set_values(at, select(1, small, values(at) < 0) / (1 + small));
}`,
);

const throughSigmoid = kernel(
  'throughSigmoid',
  { values: 'output', slopes: 'numbers', count: 'count' },
  /* wgsl */ `
fn run(group: u32, thread: u32) {
  let at = group * THREADS + thread;
  if (at < task.count) { set_values(at, values(at) * (1 - values(at)) * slopes(at)); }
}`,
);

export const ROW_KERNELS: Record<keyof RowTasks, Kernel> = {
  pointwiseLoss,
  factorizationLoss,
  crossEntropy,
  plainTargets,
  workingTargets,
  activate,
  throughSigmoid,
};
