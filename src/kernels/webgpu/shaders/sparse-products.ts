// A sparse matrix times a dense one, as gathers. The segments are a block's rows for X · M, and its columns for Xᵀ · M.
// So that no team of threads is left alone with a long segment, the entries are also cut into chunks. One kernel sums
// the chunks that lie within a single segment, and the next adds those sums to each segment's two ends.
import { kernel, type Kernel } from './kernel.js';
import { RESULT_FIELDS, STORE } from './multiply.js';

export const CHUNK = 256;
/** Chunks' sums are added in runs of this many, which keeps float32's rounding small in a long column. */
const RUN = 64;

/** Without values every entry is 1. Only entries whose indices are in `least … beyond` count. */
const ENTRIES = { indices: 'indices', values: 'numbers', least: 'count', beyond: 'count' } as const;

const FIELDS = {
  ...ENTRIES,
  // Its first row is that of `least`.
  matrix: 'numbers',
  rowStep: 'count',
  columnStep: 'count',
  width: 'count',
  squaredColumn: 'count',
  // The chunks or segments, and the threads that share the sum for one of their columns.
  count: 'count',
  lanes: 'count',
} as const;

const ENTRY = /* wgsl */ `
fn entryValue(entry: u32) -> f32 {
  if (has_values()) { return values(entry); }
  return 1;
}

// The first entry in the range whose index is at least \`wanted\`, or the range's end.
fn lowerBound(range: vec2u, wanted: u32) -> u32 {
  var left = range;
  while (left.x < left.y) {
    let middle = (left.x + left.y) / 2;
    left = select(vec2u(left.x, middle), vec2u(middle + 1, left.y), indices(middle) < wanted);
  }
  return left.x;
}`;

const TEAM = /* wgsl */ `${ENTRY}
struct Team { item: u32, column: u32, lane: u32 }

fn teamOf(group: u32, thread: u32) -> Team {
  let number = group * (THREADS / task.lanes) + thread / task.lanes;
  return Team(number / task.width, number % task.width, thread % task.lanes);
}

fn sumEntries(team: Team, begin: u32, end: u32) -> f32 {
  var total = 0.0;
  for (var entry = begin + team.lane; entry < end; entry += task.lanes) {
    let x = entryValue(entry);
    let factor = matrix((indices(entry) - task.least) * task.rowStep + team.column * task.columnStep);
    total += select(x, x * x, team.column == task.squaredColumn) * factor;
  }
  return total;
}`;

const CHUNK_FIELDS = { ...FIELDS, chunks: 'indices', chunkSums: 'output' } as const;

export const chunkProducts: Kernel<typeof CHUNK_FIELDS> = kernel(
  'chunkProducts',
  CHUNK_FIELDS,
  /* wgsl */ `${TEAM}
fn run(group: u32, thread: u32) {
  let team = teamOf(group, thread);
  let chunk = chunks(min(team.item, task.count - 1));
  let begin = chunk * ${CHUNK};
  let counts = team.item < task.count && indices(begin) >= task.least && indices(begin + ${CHUNK - 1}) < task.beyond;
  let own = sumEntries(team, begin, select(0, begin + ${CHUNK}, counts));
  let total = teamSum(vec4f(own), thread, team.lane, task.lanes, 1).x;
  if (counts && team.lane == 0) { set_chunkSums(chunk * task.width + team.column, total); }
}`,
);

/** `clips` says whether any index is outside `least … beyond`. */
const SEGMENT_FIELDS = {
  ...FIELDS,
  ...RESULT_FIELDS,
  starts: 'indices',
  chunkSums: 'numbers',
  clips: 'count',
} as const;

export const segmentProducts: Kernel<typeof SEGMENT_FIELDS> = kernel(
  'segmentProducts',
  SEGMENT_FIELDS,
  /* wgsl */ `${TEAM}
${STORE}
fn sumSegment(team: Team) -> f32 {
  var range = vec2u(starts(team.item), starts(team.item + 1));
  if (task.clips == 1) { range = vec2u(lowerBound(range, task.least), lowerBound(range, task.beyond)); }
  let first = divideUp(range.x, ${CHUNK});
  let end = range.y / ${CHUNK};
  if (first >= end) { return sumEntries(team, range.x, range.y); }
  var total = sumEntries(team, range.x, first * ${CHUNK}) + sumEntries(team, end * ${CHUNK}, range.y);
  for (var begin = first + team.lane; begin < end; begin += ${RUN} * task.lanes) {
    var own = 0.0;
    for (var chunk = begin; chunk < min(end, begin + ${RUN} * task.lanes); chunk += task.lanes) {
      own += chunkSums(chunk * task.width + team.column);
    }
    total += own;
  }
  return total;
}

fn run(group: u32, thread: u32) {
  let team = teamOf(group, thread);
  var total = 0.0;
  if (team.item < task.count) { total = sumSegment(team); }
  total = teamSum(vec4f(total), thread, team.lane, task.lanes, 1).x;
  if (team.item < task.count && team.lane == 0) { store(team.item, team.column, total); }
}`,
);

const STRIP_FIELDS = {
  ...ENTRIES,
  starts: 'indices',
  weights: 'numbers',
  weightStep: 'count',
  strip: 'output',
  count: 'count',
} as const;

/** Writes the columns `least … beyond` of some rows, each times its weight, into a dense matrix of zeros. */
export const fillStrip: Kernel<typeof STRIP_FIELDS> = kernel(
  'fillStrip',
  STRIP_FIELDS,
  /* wgsl */ `${ENTRY}
fn run(group: u32, thread: u32) {
  let row = group * THREADS + thread;
  if (row >= task.count) { return; }
  let end = starts(row + 1);
  for (var entry = lowerBound(vec2u(starts(row), end), task.least); entry < end && indices(entry) < task.beyond; entry++) {
    set_strip(row * (task.beyond - task.least) + indices(entry) - task.least, weights(row * task.weightStep) * entryValue(entry));
  }
}`,
);
