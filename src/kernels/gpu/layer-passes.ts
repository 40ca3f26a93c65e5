// The passes whose weights are layers: networks, softmax regression and factorization machines.
import { sum } from '../../linalg/arrays.js';
import { type LayerPlace, SETTINGS, TOTALS } from '../pass.js';
import type { Slice } from './block.js';
import { applyLoss, factorOf, type Launches, lengthOf, type PassContext } from './launches.js';
import { addedTo, advance, into, type Pointer, rowMajor, transposed } from './operands.js';
import { blocksFor, type Workspace } from './workspace.js';

/** A layer's weights in the input, and their gradient among the sums. */
interface Layer extends LayerPlace {
  readonly intercepts: Pointer;
  readonly matrix: Pointer;
  readonly interceptSums: Pointer;
  readonly matrixSums: Pointer;
}

function layersOf({ layout, input, sums }: PassContext, outputs: readonly number[]): Layer[] {
  return layout.places(outputs).map((place) => {
    const [intercepts, interceptSums] = [advance(input!, SETTINGS - TOTALS + place.start), advance(sums, place.start)];
    const [matrix, matrixSums] = [intercepts, interceptSums].map((pointer) => advance(pointer, place.width));
    return { ...place, intercepts, matrix, interceptSums, matrixSums };
  });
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
  space.sumRows({ values: scores, rows: lengthOf(slice), width }, addedTo(layer.interceptSums));
  slice.block.transposeTimes(space, slice, slopes, addedTo(layer.matrixSums, width));
}

export function network(context: PassContext, outputs: readonly number[]): Launches {
  const { space } = context;
  const layers = layersOf(context, outputs);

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
    space.launchOnRows('activate', blocksFor(units.count), units);
    space.multiply(
      { a: activations, b: matrix, rows, columns: width, depth: inputs },
      into(scores, width, layer.intercepts),
    );
    backpropagate(slice, index + 1, scores);
    space.sumRows({ values: scores, rows, width }, addedTo(layer.interceptSums));
    const gradient = { a: transposed(activations), b: slopes, rows: inputs, columns: width, depth: rows };
    space.multiply(gradient, addedTo(layer.matrixSums, width));
    const unitSlopes = space.scratch('unit slopes', units.count);
    space.multiply({ a: slopes, b: transposed(matrix), rows, columns: inputs, depth: width }, into(unitSlopes, inputs));
    space.launchOnRows('throughSigmoid', blocksFor(units.count), { ...units, slopes: unitSlopes });
  }

  return {
    workPerEntry: 2 * layers[0].width,
    workPerRow: 3 * sum(layers.slice(1).map(({ inputs, width }) => inputs * width)),
    scratchPerRow: sum(layers.map(({ width }, i) => (i < layers.length - 1 ? 2 : 1) * width)),
    queue: (slice) => throughFeatures(space, slice, layers[0], undefined, (scores) => backpropagate(slice, 1, scores)),
  };
}

export function factorization(context: PassContext, outputs: readonly number[]): Launches {
  const [layers, settings] = [layersOf(context, outputs), context.input];
  const { width } = layers[0];
  return {
    workPerEntry: 2 * width,
    scratchPerRow: width,
    queue: (slice) =>
      throughFeatures(context.space, slice, layers[0], 1, (scores) =>
        applyLoss(context, 'factorizationLoss', slice, { scores, width, settings }),
      ),
  };
}
