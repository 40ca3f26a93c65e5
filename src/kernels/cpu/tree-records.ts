// What the host and the tree kernels share. The build writes these as assembly/trees/records.generated.ts.
//
// A histogram has a cell for all rows, and then one for each bin of each column. A cell is made of pairs of 64-bit
// integers: the weight of each class, or [weight, weight × label], or [curvature and count, gradient]. Rows are rounded
// to whole multiples of a unit, so every sum is exact: its order, the threads, and whether it came by subtraction make
// no difference.
import { defineRecord } from './record.js';

/** Learner.criterion. `SIGNS` is the variance of labels that are all ±1. */
export const [GINI, ENTROPY, VARIANCE, SIGNS, NEWTON] = [0, 1, 2, 3, 4];

/** Column.kind */
export const [CONTINUOUS, RANKED, SUBSETS] = [0, 1, 2];

/** The rows and the columns that are added to a histogram at a time. */
export const [BATCH_ROWS, BAND] = [4096, 64];
/** A column's 256 cells and a cache line, so that no two columns begin in the same set of the cache. */
export const TALLY_STRIDE = 4160;
/** What `addBatch` works in: a tally of eight columns, a band's lists, and its bins. */
export const ROOM_BYTES = 8 * TALLY_STRIDE + 9 * BAND + BAND * (BATCH_ROWS + 8);
/** Newton's criterion ranks categories in up to this many grades, which needs no sort. */
export const GRADES = 128;
/** Ends a list of columns. */
export const NO_COLUMN = 0xffffffff;

/** A feature that can be split. */
export const Column = defineRecord({
  feature: 'u32',
  firstCell: 'u32',
  /** Without the bin of NaN, which follows the others. */
  numBins: 'u32',
  hasMissing: 'u32',
  zeroBin: 'u32',
  /** 0 for categories. */
  thresholds: 'usize',
  kind: 'u32',
  /** 1 if the prediction may only rise with the feature, and −1 if it may only fall. */
  monotone: 'i32',
});

/** The binned rows `firstRow … firstRow + numRows`. */
export const BinMatrix = defineRecord({
  /** Dense: each row's bin in each column. Sparse: the cells of its entries, but for those in the bin of 0. */
  values: 'usize',
  /** The dense bins again, by column. */
  byColumn: 'usize',
  /** 0 for dense rows. */
  starts: 'usize',
  binBytes: 'usize',
  firstRow: 'u32',
  numRows: 'usize',
  columns: 'usize',
  numColumns: 'usize',
  cellBytes: 'usize',
});

/** What is the same for every tree of a fit. */
export const Learner = defineRecord({
  minGain: 'f64',
  /** The least weight on each side of a split; with Newton's criterion, the least share of the root's curvature. */
  minWeight: 'f64',
  minCount: 'u32',
  criterion: 'u32',
  /** 0 when the bins lie in other memories. */
  matrix: 'BinMatrix',
  columns: 'usize',
  numColumns: 'u32',
  isSparse: 'u32',
  columnOfCell: 'usize',
  entriesPerRow: 'u32',
  /** A node draws `featuresPerNode` of `numFeatures`, of which the columns are the first. */
  numFeatures: 'u32',
  featuresPerNode: 'u32',
  cellBytes: 'usize',
  histogramBytes: 'usize',
  maxDepth: 'u32',
  nodeBytes: 'usize',
  /** Where in a node the categories that go left are, as bits. The last is NaN's. */
  setOffset: 'usize',
  /** One for each thread. */
  scratches: 'usize',
  /** 0 when every weight is 1. */
  weights: 'usize',

  // For the criteria of impurity.
  labels: 'usize',
  /** 0 in a regression. */
  numClasses: 'usize',
  /** Where in a cell the rows are counted; 0 if the weight tells enough. */
  countOffset: 'usize',

  // For Newton's criterion.
  maxLeaves: 'u32',
  /** The low bits of a cell's first number, which count its rows. */
  countBits: 'u32',
  penalty: 'f64',
  /** The rows of the node's mean that are mixed into each category before they are ranked. */
  categorySmoothing: 'f64',
  /** The most that is added to a column's gain or taken from it at random, in units of the tree's `dispersion`. */
  splitNoise: 'f64',
});

/** The threads' `Scratch` records lie this far apart, so that they share no cache line. */
export const SCRATCH_STRIDE = 128;

/** One thread's working memory. */
export const Scratch = defineRecord({
  /** A list of columns. */
  chosen: 'usize',
  /** A byte for each feature, 0 between uses. */
  marks: 'usize',
  /** For each bin, its place in a ranking and what it is ranked by. */
  ranking: 'usize',
  keys: 'usize',
  /** Three cells, and one for each grade. */
  left: 'usize',
  right: 'usize',
  joined: 'usize',
  grades: 'usize',
  best: 'Candidate',
  /** A batch: its rows, the place in a cell that each adds to, and what it adds. */
  rows: 'usize',
  places: 'usize',
  pairs: 'usize',
  room: 'usize',
  /** The addresses of histograms that are all zeros. */
  freeHistograms: 'usize',
  numFree: 'u32',
});

/** A tree that is growing. */
export const Tree = defineRecord({
  /** The rows, so that each node's are together and rise: first those that were drawn, and then the others. */
  order: 'usize',
  spare: 'usize',
  /** What each row adds to a cell. */
  pairs: 'usize',
  /** How often each row was drawn. */
  copies: 'usize',
  root: 'Node',
  /** Of a tree that grows best first, whose nodes lie in the order in which they were made. */
  numNodes: 'u32',
  /** The gain that a split of pure noise has on average. */
  dispersion: 'f64',
});

export const Node = defineRecord({
  /** The units of the two numbers in a pair. */
  weightUnit: 'f64',
  valueUnit: 'f64',
  tree: 'Tree',
  /** The rows that were drawn are `order[start … end)`. The others only follow the splits, to get their leaf's value. */
  start: 'usize',
  end: 'usize',
  otherStart: 'usize',
  otherEnd: 'usize',
  seed: 'u32',
  /** 0 in a leaf. */
  left: 'Node',
  right: 'Node',
  /** −1 until a split is found. */
  column: 'i32',
  lastLeftBin: 'u32',
  missingLeft: 'u8',
  depth: 'u8',
  /** Whether a split is worth looking for. */
  isOpen: 'u8',
  /** Whether its histogram has every column, and not only those that it drew. */
  hasAllColumns: 'u8',
  /** Whether the larger child's histogram is best found as this one's less the smaller child's. */
  subtracts: 'u8',
});

/** A node of Newton's criterion. Its sums are a cell's. */
export const NewtonNode = defineRecord({
  ...Node.fields,
  countedCurvature: 'i64',
  gradient: 'i64',
  leftCountedCurvature: 'i64',
  leftGradient: 'i64',
  /** The change of the margin that is best for its rows, and the bounds that hold it. */
  step: 'f64',
  lower: 'f64',
  upper: 'f64',
  /** The sum of its rows' curvatures, and in a measured leaf that of their weights. */
  curvature: 'f64',
  weight: 'f64',
  /** Twice the fall in the loss that its split promises. */
  gain: 'f64',
  /** Kept for its children, or 0. */
  histogram: 'usize',
});

/** A leaf of a grown tree has this in place of its units. Its `Tally` records take the place of the tree's `pairs`. */
export const Leaf = defineRecord({ value: 'f64', variance: 'f64' });

/** A leaf's rows of one class, or in a regression all of them. A leaf's first is at its `start`. */
export const Tally = defineRecord({ weight: 'f64', count: 'u32', label: 'u32' });

/** A classifier's leaf has this in place of `Leaf`. */
export const ClassLeaf = defineRecord({ numTallies: 'u32' });

/** The best split in some of a node's columns. */
export const Candidate = defineRecord({
  /** What candidates are compared by. Of equal ones, the first column's first wins. */
  score: 'f64',
  gain: 'f64',
  leftCountedCurvature: 'i64',
  leftGradient: 'i64',
  /** −1 for none. */
  column: 'i32',
  /** The last bin on the left, its place in a ranking, or the subset as bits. */
  place: 'u32',
  missingLeft: 'u32',
});

/** The state of a tree's random numbers, and the tables of trees/bagging.ts. */
export const Draws = defineRecord({ a: 'u32', b: 'u32', c: 'u32', counter: 'u32', limits: 'usize', atLeast: 'usize' });

/** What the rounding of some rows depends on. */
export const LabelRange = defineRecord({
  weight: 'f64',
  least: 'f64',
  most: 'f64',
  /** The largest weight, and its row's label. */
  heaviest: 'f64',
  centre: 'f64',
});

/** The rows that the thresholds come from. */
export const Sample = defineRecord({
  totalWeight: 'f64',
  size: 'usize',
  weights: 'usize',
  numBins: 'usize',
  isEven: 'u32',
});

/** Booster.refit: how a leaf's step is found again from its rows. */
export const [NO_REFIT, QUANTILE_REFIT, HUBER_REFIT] = [0, 1, 2];

/** A boosted model's scores on the rows, and its loss. */
export const Booster = defineRecord({
  /** The loss's number, scalar and settings, unless there is a score for each class. */
  loss: 'i32',
  refit: 'u32',
  scalar: 'f64',
  first: 'f64',
  second: 'f64',
  labels: 'usize',
  weights: 'usize',
  /** An array of `stride` bytes for each score. */
  margins: 'usize',
  stride: 'usize',
  numScores: 'usize',
  /** For each row, log Σ e^margin. */
  normalizers: 'usize',
  /** 0, or a byte for each row. The rows that have `heldOutFold` are not learnt from. */
  folds: 'usize',
  heldOutFold: 'u32',
  /** A row is drawn if its hash is at most this. */
  drawLimit: 'u32',
});

/** Weighted sums over some rows. All but `heldOutLoss` are of those that are learnt from. */
export const LossTotals = defineRecord({
  loss: 'f64',
  heldOutLoss: 'f64',
  /** No score has a larger sum of absolute gradients, or of curvatures. */
  gradients: 'f64',
  curvatures: 'f64',
  squaredGradients: 'f64',
});
