// Each pass as launches on a slice of rows. Every one adds its share to the sums.
import { sum } from '../../linalg/arrays.js';
import type { Rows } from '../../linalg/rows.js';
import type { PointwiseLoss } from '../../losses/pointwise.js';
import type { AffineWeights } from '../backend.js';
import {
  GRAM_TOTALS,
  type LayerPlace,
  type LinearModel,
  type Pass,
  SETTINGS,
  type SumsLayout,
  TOTALS,
  writeLinear,
  writeSettings,
} from '../pass.js';
import type { Part } from '../row-store.js';
import type { Block, Factor } from './block.js';
import { addedTo, fullGrid, into, multiply, rowMajor, sumRows, transposed } from './products.js';
import type { Pointer } from './protocol.js';
import { THREADS, TILE_VALUES, WARP } from './signatures.generated.js';
import { advance, blocksFor, type Workspace } from './workspace.js';

/** Its targets begin at its own first row. */
export type Slice = Part<Block, Pointer>;

export interface PassContext {
  readonly space: Workspace;
  readonly rows: Rows;
  readonly layout: SumsLayout;
  readonly sums: Pointer;
}

export interface Launches {
  readonly loss?: PointwiseLoss;
  /** In multiply-adds. */
  readonly workPerEntry: number;
  readonly workPerRow?: number;
  /** The numbers of scratch that a row takes. */
  readonly scratchPerRow: number;
  queue(slice: Slice): void;
}

/** With the widest rows that each takes. */
const FUSED_KERNELS = [
  ['denseLinear256', 256],
  ['denseLinear1024', 1024],
  ['denseLinear4096', 4096],
] as const;

/** A scattered update counts as this many multiply-adds. */
const UPDATE_WORK = 20;
const sparseGramWork = new WeakMap<Rows, number>();

const lengthOf = ({ start, end }: Slice): number => end - start;
const factorOf = (values: Pointer, width: number): Factor => ({ matrix: rowMajor(values, width), width });

function uploadInput(space: Workspace, length: number, write: (input: Float64Array) => void): Pointer {
  const [input, pointer] = [new Float64Array(length), space.scratch('input', length)];
  write(input);
  space.write(pointer, input);
  return pointer;
}

function uploadLinear({ space, rows }: PassContext, model: LinearModel): Record<'settings' | 'coefficients', Pointer> {
  const settings = uploadInput(space, SETTINGS + rows.numCols, (input) => writeLinear(input, model));
  return { settings, coefficients: advance(settings, SETTINGS) };
}

/** Turns a slice's scores into weighted slopes, and adds its totals to the sums. */
function applyLoss(
  { space, sums }: PassContext,
  kernel: 'pointwiseLoss' | 'factorizationLoss' | 'crossEntropy',
  slice: Slice,
  given: { readonly scores: Pointer; readonly width: number; readonly settings?: Pointer },
): void {
  const rows = lengthOf(slice);
  // A thread takes four to eight of a row's scores, until a row has a whole warp.
  const lanes = Math.min(WARP, 2 ** Math.ceil(Math.log2(Math.ceil(given.width / 8))));
  const [blocks, totals] = [blocksFor(rows * lanes), kernel === 'pointwiseLoss' ? TOTALS : 1];
  const partials = space.scratch('partials', blocks * totals);
  space.launch(kernel, blocks, { ...given, targets: slice.targets, partials, rows, lanes });
  sumRows(space, { values: partials, rows: blocks, width: totals }, addedTo(sums));
}

function columnSums({ space, sums }: PassContext): Launches {
  return {
    workPerEntry: 2,
    scratchPerRow: 0,
    queue(slice) {
      const matrix = { values: slice.targets.weights, rowStep: 1, columnStep: 0 };
      slice.block.transposeTimes(space, slice, { matrix, width: 2, squaredColumn: 1 }, addedTo(sums, 2));
    },
  };
}

function linear(context: PassContext, model: LinearModel): Launches {
  const { space, sums } = context;
  const { numCols: width, layout } = context.rows;
  const { settings, coefficients } = uploadLinear(context, model);
  const fused = layout === 'dense' && FUSED_KERNELS.find(([, most]) => width <= most)?.[0];

  function inOneRead(kernel: (typeof FUSED_KERNELS)[number][0], slice: Slice): void {
    const [x, rows] = [slice.block.denseRow!(slice.start), lengthOf(slice)];
    const tileRows = Math.min(THREADS, Math.floor(TILE_VALUES / width));
    const blocks = Math.min(fullGrid(space), Math.ceil(rows / tileRows));
    const partials = space.scratch('partials', blocks * (TOTALS + width));
    space.launch(kernel, blocks, {
      x,
      settings,
      coefficients,
      targets: slice.targets,
      partials,
      rows,
      width,
      tileRows,
    });
    sumRows(space, { values: partials, rows: blocks, width: TOTALS + width }, addedTo(sums));
  }

  function inTwoReads(slice: Slice): void {
    const scores = space.scratch('scores 0', lengthOf(slice));
    slice.block.times(space, slice, factorOf(coefficients, 1), into(scores, 1));
    applyLoss(context, 'pointwiseLoss', slice, { scores, width: 1, settings });
    slice.block.transposeTimes(space, slice, factorOf(scores, 1), addedTo(advance(sums, TOTALS), 1));
  }

  return {
    loss: model.loss,
    workPerEntry: 2,
    scratchPerRow: fused ? 0 : 1,
    queue: (slice) => (fused ? inOneRead(fused, slice) : inTwoReads(slice)),
  };
}

/** A layer's weights in the input, and their gradient among the sums. */
interface Layer extends LayerPlace {
  readonly intercepts: Pointer;
  readonly matrix: Pointer;
  readonly interceptSums: Pointer;
  readonly matrixSums: Pointer;
}

function uploadLayers(
  { space, layout, sums }: PassContext,
  layers: readonly AffineWeights[],
  loss?: PointwiseLoss,
): { settings: Pointer; layers: Layer[] } {
  const places = layout.places(layers);
  const moved = SETTINGS - TOTALS;
  const settings = uploadInput(space, layout.length({ kind: 'network', layers }) + moved, (input) => {
    if (loss) writeSettings(input, loss);
    places.forEach(({ start }, i) => layout.writeLayer(input.subarray(start + moved), layers[i]));
  });
  const onCard = places.map((place): Layer => {
    const [intercepts, interceptSums] = [advance(settings, place.start + moved), advance(sums, place.start)];
    const [matrix, matrixSums] = [intercepts, interceptSums].map((pointer) => advance(pointer, place.width));
    return { ...place, intercepts, matrix, interceptSums, matrixSums };
  });
  return { settings, layers: onCard };
}

/** Takes a slice through the layer that reads the features, and back. `toSlopes` works on its scores in place. */
function throughFeatures(
  space: Workspace,
  slice: Slice,
  layer: Layer,
  squaredColumn: number | undefined,
  toSlopes: (scores: Pointer) => void,
): void {
  const { width } = layer;
  const scores = space.scratch('scores 0', lengthOf(slice) * width);
  const [weights, slopes] = [layer.matrix, scores].map((values) => ({ ...factorOf(values, width), squaredColumn }));
  slice.block.times(space, slice, weights, into(scores, width, layer.intercepts));
  toSlopes(scores);
  sumRows(space, { values: scores, rows: lengthOf(slice), width }, addedTo(layer.interceptSums));
  slice.block.transposeTimes(space, slice, slopes, addedTo(layer.matrixSums, width));
}

function network(context: PassContext, weights: readonly AffineWeights[]): Launches {
  const { space } = context;
  const { layers } = uploadLayers(context, weights);

  /** Sends the scores below a layer through it and those after it, and turns them into slopes. */
  function backpropagate(slice: Slice, index: number, below: Pointer): void {
    if (index === layers.length)
      return applyLoss(context, 'crossEntropy', slice, { scores: below, width: layers[index - 1].width });
    const [rows, { inputs, width, ...layer }] = [lengthOf(slice), layers[index]];
    const units = { values: below, count: rows * inputs };
    const scores = space.scratch(`scores ${index}`, rows * width);
    const [activations, matrix, slopes] = [
      rowMajor(below, inputs),
      rowMajor(layer.matrix, width),
      rowMajor(scores, width),
    ];
    space.launch('activate', blocksFor(units.count), units);
    multiply(
      space,
      { a: activations, b: matrix, rows, columns: width, depth: inputs },
      into(scores, width, layer.intercepts),
    );
    backpropagate(slice, index + 1, scores);
    sumRows(space, { values: scores, rows, width }, addedTo(layer.interceptSums));
    const gradient = { a: transposed(activations), b: slopes, rows: inputs, columns: width, depth: rows };
    multiply(space, gradient, addedTo(layer.matrixSums, width));
    const unitSlopes = space.scratch('unit slopes', units.count);
    multiply(
      space,
      { a: slopes, b: transposed(matrix), rows, columns: inputs, depth: width },
      into(unitSlopes, inputs),
    );
    space.launch('throughSigmoid', blocksFor(units.count), { ...units, slopes: unitSlopes });
  }

  return {
    workPerEntry: 2 * layers[0].width,
    workPerRow: 3 * sum(layers.slice(1).map(({ inputs, width }) => inputs * width)),
    scratchPerRow: sum(layers.map(({ width }, i) => (i < layers.length - 1 ? 2 : 1) * width)),
    queue: (slice) => throughFeatures(space, slice, layers[0], undefined, (scores) => backpropagate(slice, 1, scores)),
  };
}

function factorization(context: PassContext, loss: PointwiseLoss, weights: AffineWeights): Launches {
  const { settings, layers } = uploadLayers(context, [weights], loss);
  const { width } = layers[0];
  return {
    loss,
    workPerEntry: 2 * width,
    scratchPerRow: width,
    queue: (slice) =>
      throughFeatures(context.space, slice, layers[0], 1, (scores) =>
        applyLoss(context, 'factorizationLoss', slice, { scores, width, settings }),
      ),
  };
}

/** An entry meets half of its row. In a sparse Gram matrix each pair is an update in memory, and long rows have most. */
function gramWorkPerEntry(rows: Rows): number {
  if (rows.layout === 'dense') return rows.numCols / 2;
  if (!sparseGramWork.has(rows)) {
    let pairs = 0;
    for (let row = 0; row < rows.numRows; row++) pairs += (rows.starts[row + 1] - rows.starts[row]) ** 2 / 2;
    sparseGramWork.set(rows, (UPDATE_WORK * pairs) / (rows.values.length || 1));
  }
  return sparseGramWork.get(rows)!;
}

function gram(context: PassContext, working?: LinearModel): Launches {
  const { space, sums, layout } = context;
  const { numCols } = context.rows;
  const model = working && uploadLinear(context, working);
  const matrix = advance(sums, GRAM_TOTALS);
  return {
    loss: working?.loss,
    workPerEntry: 3 + gramWorkPerEntry(context.rows),
    scratchPerRow: 5,
    queue(slice) {
      const { block, targets } = slice;
      const rows = lengthOf(slice);
      const [lines, products] = [space.scratch('targets', 4 * rows), model && space.scratch('scores 0', rows)];
      if (model) block.times(space, slice, factorOf(model.coefficients, 1), into(products!, 1));
      const task = { targets, settings: model?.settings, products, lines, rows };
      space.launch(model ? 'workingTargets' : 'plainTargets', blocksFor(rows), task);
      sumRows(space, { values: lines, rows, width: 4 }, addedTo(sums));
      const sides = addedTo(advance(matrix, numCols), layout.gramLine);
      block.transposeTimes(space, slice, { matrix: rowMajor(lines, 4), width: 2 }, sides);
      block.addGram(space, slice, rowMajor(advance(lines, 1), 4), matrix, layout.gramLine);
    },
  };
}

/** Queues the upload of the pass's weights. */
export function launchesFor(pass: Pass, context: PassContext): Launches {
  switch (pass.kind) {
    case 'columnSums':
      return columnSums(context);
    case 'linear':
      return linear(context, pass);
    case 'network':
      return network(context, pass.layers);
    case 'factorization':
      return factorization(context, pass.loss, pass.weights);
    case 'gram':
      return gram(context, pass.working);
  }
}
