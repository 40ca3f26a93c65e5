// For each kernel, a small pass that launches it and that any backend can do.
import { Random } from '../../core/random.js';
import { Run } from '../../core/run.js';
import { denseRows, toSparseRows } from '../../linalg/rows.js';
import { LOSS_TABLE } from '../../losses/formulas.js';
import type { PointwiseLoss, PointwiseLossName } from '../../losses/pointwise.js';
import type { AffineWeights, Backend, LinearWeights, TrainingData } from '../backend.js';
import { tryVectors } from '../vectors/trial.js';
import type { KernelName } from './signatures.generated.js';

/** Seeded weights that keep a margin near 1, where every loss has a value. */
interface Draw {
  linear(): LinearWeights;
  layers(...widths: number[]): AffineWeights[];
}

export interface Trial {
  readonly shape: readonly [rows: number, columns: number, layout?: 'sparse'];
  /** Whether its kernel holds the losses' code. It is then tried with each loss that is used. */
  readonly takesLoss?: boolean;
  pass(data: TrainingData, draw: Draw, loss: PointwiseLoss): Promise<unknown>;
}

const linear = (rows: number, columns: number): Trial => ({
  shape: [rows, columns],
  takesLoss: true,
  pass: (data, draw, loss) => data.linear(loss, draw.linear()),
});
const columnSums: Trial = { shape: [500, 5], pass: (data) => data.columnSums() };
const network: Trial = { shape: [70, 5], pass: (data, draw) => data.network(draw.layers(4, 9)) };
const denseGram: Trial = { shape: [40, 5], pass: (data) => data.gram() };
// Enough for two tiles and two rounds of the sort, and for whole chunks within a column.
const sparse: Trial = {
  shape: [520, 17, 'sparse'],
  pass: async (data, draw) => [await data.columnSums(), await data.network(draw.layers(9), { start: 1, end: 519 })],
};
const sparseGram: Trial = { shape: [50, 6, 'sparse'], pass: (data) => data.gram() };
const vectors: Trial = { shape: [1, 1], pass: async (data) => tryVectors(await data.openSpace(601)) };

export const TRIALS: Record<KernelName, Trial> = {
  denseLinear256: linear(300, 6),
  denseLinear1024: linear(14, 301),
  denseLinear4096: linear(4, 1100),
  pointwiseLoss: linear(3, 4100),
  factorizationLoss: {
    shape: [40, 5],
    takesLoss: true,
    pass: (data, draw, loss) => data.factorization(loss, draw.layers(10)[0]),
  },
  workingTargets: {
    shape: [40, 5],
    takesLoss: true,
    pass: (data, draw, loss) => data.workingGram(loss, draw.linear()),
  },
  plainTargets: denseGram,
  shiftDense: columnSums,
  multiplyDirectly: columnSums,
  multiply256x4: { shape: [20, 300], pass: (data, draw) => data.network(draw.layers(2, 9)) },
  sumRows: columnSums,
  multiply256x16: { shape: [70, 60], pass: (data, draw) => data.network(draw.layers(9)) },
  multiply64x64: {
    shape: [70, 70],
    pass: async (data, draw) => [await data.network(draw.layers(20)), await data.gram()],
  },
  activate: network,
  throughSigmoid: network,
  crossEntropy: network,
  shiftSparse: sparse,
  rebaseStarts: sparse,
  countDigits: sparse,
  scanCounts: sparse,
  scatterKeys: sparse,
  gatherColumns: sparse,
  chunkProducts: sparse,
  segmentProducts: sparse,
  sparseGram,
  addCarries: sparseGram,
  applyOperation: vectors,
  dots: vectors,
  combine: vectors,
  pick: vectors,
  toScaled: vectors,
  fromScaled: vectors,
  toFactors: vectors,
  fromFactors: vectors,
};

function numbersOf(value: unknown): number[] {
  return typeof value === 'number' ? [value] : Object.values(value as object).flatMap(numbersOf);
}

/** The numbers that a backend gives for the trial, with each of the loss's sample settings. */
export async function runTrial(backend: Backend, trial: Trial, name: PointwiseLossName): Promise<number[][]> {
  const [numRows, numCols, layout] = trial.shape;
  const [random, run] = [new Random(1), new Run('check', { threads: 1 })];
  const fill = (length: number, value: (i: number) => number): Float64Array =>
    new Float64Array(length).map((_, i) => value(i));
  const around = (length: number, spread: number): Float64Array =>
    fill(length, () => spread * (random.uniform() - 0.5));
  const draw: Draw = {
    linear: () => ({ coefficients: around(numCols, 0.5 / Math.sqrt(numCols)), intercept: 1, scalar: 0.8 }),
    layers: (...widths) =>
      widths.map((width, i) => ({
        coefficients: around((widths[i - 1] ?? numCols) * width, 0.2),
        intercepts: fill(width, () => 0.1 + 0.4 * random.uniform()),
      })),
  };
  // In sparse rows the first column is full, and so is shifted.
  const isStored = (at: number): boolean => !layout || at % numCols === 0 || random.uniform() < 0.5;
  const values = fill(numRows * numCols, (at) => (isStored(at) ? random.uniform() : 0));
  const rows = denseRows(numRows, numCols, values);
  const targets = {
    labels: fill(numRows, () => (trial.takesLoss ? random.uniform() : random.below(9))),
    weights: fill(numRows, (row) => (row % 4) * random.uniform()),
    extra: fill(numRows, () => random.uniform() / 4),
  };

  const held = await backend.hold(layout ? toSparseRows(rows) : rows, run);
  let data: TrainingData | undefined;
  try {
    data = await held.attach(targets, run);
    const results = [];
    for (const settings of LOSS_TABLE[name].samples ?? [[]])
      results.push(numbersOf(await trial.pass(data, draw, { name, settings })));
    return results;
  } finally {
    data?.dispose();
    held.dispose();
  }
}
