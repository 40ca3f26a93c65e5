// What the host and the tree kernels share. trees/workshop.ts writes these fields, in this order.
//
// A histogram has a cell for all rows, and then one for each bin of each column. A cell holds the weight of each class,
// or else [weight, weight × label]. Rows are rounded to whole multiples of a unit, so every sum is exact: its order,
// the threads, and whether it came by subtraction make no difference.

/** Grower.impurity, which is 0 for Gini's. */
export const ENTROPY = 1;
export const VARIANCE = 2;
/** The variance of labels that are all ±1. */
export const SIGNS = 3;

/** Column.kind */
export const CONTINUOUS = 0;
export const RANKED = 1;
export const SUBSETS = 2;

@unmanaged
export class Grower {
  minGain: f64;
  /** The least weight on each side of a split. */
  minWeight: f64;
  /** Dense: each row's bin in each column. Sparse: the cells of its entries, but for those in the bin of 0. */
  bins: usize;
  /** Whether a dense bin takes four bytes, and not one. */
  isWide: u32;
  /** 0 for dense rows. */
  starts: usize;
  columnOfCell: usize;
  /** Dense bins again, by column: a split reads one, which then stays in cache. */
  binsByColumn: usize;
  numRows: usize;
  entriesPerRow: u32;
  /** The features that can be split. */
  columns: usize;
  numColumns: u32;
  numFeatures: u32;
  featuresPerNode: u32;
  labels: usize;
  /** 0 when every weight is 1. */
  weights: usize;
  impurity: i32;
  /** 0 in a regression. */
  numClasses: usize;
  cellBytes: usize;
  /** Where in a cell the rows are counted; 0 if the weight tells enough. */
  countOffset: usize;
  minCount: u32;
  histogramBytes: usize;
  maxDepth: u32;
  nodeBytes: usize;
  /** One for each thread. */
  desks: usize;
  /** 0, or where each row gets the value of its leaf. */
  fitted: usize;
}

@unmanaged
export class Column {
  firstCell: u32;
  /** Without the bin of NaN, which follows the others. */
  numBins: u32;
  hasMissing: u32;
  kind: i32;
  zeroBin: u32;
}

/** One thread's working memory. */
@unmanaged
export class Desk {
  /** For each chosen column its number, and where it begins in a histogram. */
  chosen: usize;
  /** A byte for each feature, 0 between uses. */
  marks: usize;
  /** For each bin: whether it goes left, its place in a ranking, and what it is ranked by. */
  sides: usize;
  ranking: usize;
  keys: usize;
  left: usize;
  right: usize;
  joined: usize;
  /** Zeros between uses. */
  histograms: usize;
  histogramsEnd: usize;
}

/** One tree's rows. */
@unmanaged
export class Bag {
  order: usize;
  spare: usize;
  /** What each row adds to a cell. */
  pairs: usize;
  /** How often each row was drawn. */
  copies: usize;
}

/** The left child is the next record. After the fields come the categories that go left, as bits. */
@unmanaged
export class Node {
  weightUnit: f64;
  labelUnit: f64;
  lastLeftBin: u32;
  missingLeft: u32;
  right: usize;
  bag: Bag;
  /** The rows are `order[start … end)`. */
  start: usize;
  end: usize;
  depth: u32;
  seed: u32;
  /** Whether a split is worth looking for. */
  isOpen: u32;
  /** −1 in a leaf. */
  column: i32;
  /** Whether the larger child's histogram is best found as this one's less the smaller child's. */
  subtracts: u32;
}

/** What a regression leaf has in place of a node's first five fields. */
@unmanaged
export class Leaf {
  weight: f64;
  mean: f64;
  variance: f64;
  count: u32;
}

export let thread: usize = 0;

export function setThread(index: usize): void {
  thread = index;
}

export function deskOf(grower: Grower): Desk {
  return changetype<Desk>(grower.desks + thread * offsetof<Desk>());
}

export function columnAt(grower: Grower, index: u32): Column {
  return changetype<Column>(grower.columns + index * offsetof<Column>());
}

export function setWord(array: usize, index: usize, value: u32): void {
  store<u32>(array + (index << 2), value);
}

export function scramble(seed: u32): u32 {
  let bits = (seed ^ (seed >>> 16)) * 0x21f0aaad;
  bits = (bits ^ (bits >>> 15)) * 0x735a2d97;
  return bits ^ (bits >>> 15);
}
