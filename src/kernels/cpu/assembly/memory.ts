// The host owns all memory. It leaves spare zeros after each array, so a kernel may read one vector past an end.

/** Shard.layout, which is 1 for other sparse rows. */
export const DENSE = 0;
/** Sparse with every stored value 1, and so without a value array. */
export const PATTERN = 2;

/** Some rows and their targets. The host writes these fields in this order. */
@unmanaged
export class Shard {
  layout: i32;
  numCols: usize;
  values: usize;
  indices: usize;
  starts: usize;
  /** Of tiled rows; see tiles.ts. */
  tiles: usize;
  rowBands: usize;
  columnBands: usize;
  numColumnBands: usize;
  labels: usize;
  /** 0 when every weight is 1. */
  weights: usize;
  extra: usize;
  /**
   * Where row 0 would have its scores, in a pass whose products with the rows are steps of their own. A row kernel then
   * only turns the scores into slopes, and its output has no lines for the features.
   */
  scores: usize;
}

export function wordAt(array: usize, index: usize): u32 {
  return load<u32>(array + (index << 2));
}

export function at(array: usize, index: usize): usize {
  return array + (index << 3);
}

export function roundUpToEven(count: usize): usize {
  return (count + 1) & ~1;
}

export function splatAt(address: usize): v128 {
  return v128.load_splat<f64>(address);
}

export function mulAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumOf(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** [sumOf(a), sumOf(b)] */
export function sumsOf(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

export function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function addPairTo(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}

export function weightOf(shard: Shard, row: usize): f64 {
  return shard.weights ? load<f64>(at(shard.weights, row)) : 1;
}

export function entryStart(shard: Shard, row: usize): usize {
  return load<u32>(shard.starts + (row << 2));
}

export function columnOf(indices: usize, entry: usize): usize {
  return load<u32>(indices + (entry << 2));
}

/** Exported from the module, so that no optimiser drops the loads that end up here. */
export let loadSink: u32 = 0;

/** Takes the result of loads that were made only to fill the cache. */
export function keepLoads(loaded: u32): void {
  loadSink = loaded;
}

export function clear(address: usize, count: usize): void {
  memory.fill(address, 0, count << 3);
}

export function copyNumbers(to: usize, from: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) store<f64>(at(to, i), load<f64>(at(from, i)));
}

/** Adds `count` numbers of `lanes` arrays that lie `stride` bytes apart to `total`, always in the same order. */
export function addLanes(total: usize, first: usize, stride: usize, lanes: usize, count: usize): void {
  for (let lane = first; lane < first + lanes * stride; lane += stride) {
    for (let i: usize = 0; i < count << 3; i += 16) addPairTo(total + i, v128.load(lane + i));
  }
}

/** Writes to each page and changes nothing, whatever another thread is writing there. */
export function claimPages(start: usize, end: usize): void {
  if (ASC_FEATURE_THREADS) for (let page = start; page < end; page += 4096) atomic.or<u32>(page, 0);
}
