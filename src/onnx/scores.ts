// The costly part of each model: its scores, from a tensor of features.
import { denseRows, transposeRows } from '../linalg/rows.js';
import type { FactorState } from '../predictors/factorization.js';
import type { Knots } from '../predictors/isotonic.js';
import { onShifted } from '../predictors/linear.js';
import type { BayesState } from '../predictors/naive-bayes.js';
import { layersOf, type NetworkState } from '../predictors/network.js';
import type { LinearState } from '../predictors/predictor.js';
import type { Graph } from './graph.js';
import { DataType } from './proto.js';

function affine(
  graph: Graph,
  x: string,
  { coefficients, intercepts }: Record<'coefficients' | 'intercepts', Float64Array>,
): string {
  const matrix = graph.floats(coefficients, [coefficients.length / intercepts.length, intercepts.length]);
  return graph.op('Add', [graph.op('MatMul', [x, matrix]), graph.floats(intercepts)]);
}

/** About the training means, so that a feature such as a year costs no digits. */
export function linearScores(graph: Graph, x: string, state: LinearState): string {
  const shift = state.means?.map(Math.fround);
  const centred = shift ? graph.op('Sub', [x, graph.floats(shift)]) : x;
  return affine(graph, centred, onShifted(state, shift ?? new Float64Array(state.numFeatures)));
}

export function networkScores(graph: Graph, x: string, { weights, layers }: NetworkState): string {
  return layersOf(weights, layers).reduce(
    (units, layer, i) => affine(graph, i === 0 ? units : graph.op('Sigmoid', [units]), layer),
    x,
  );
}

export function factorScores(
  graph: Graph,
  x: string,
  { numFeatures, factors, linear, intercept }: FactorState,
): string {
  const shape = [numFeatures, factors.length / numFeatures];
  const square = (tensor: string): string => graph.op('Mul', [tensor, tensor]);
  const sums = graph.op('MatMul', [x, graph.floats(factors, shape)]);
  const ownProducts = graph.op('MatMul', [
    square(x),
    graph.floats(
      factors.map((value) => value * value),
      shape,
    ),
  ]);
  const pairs = graph.op('Mul', [graph.sum(graph.op('Sub', [square(sums), ownProducts])), 0.5]);
  return graph.op('Add', [affine(graph, x, { coefficients: linear, intercepts: Float64Array.of(intercept) }), pairs]);
}

export function gaussianScores(graph: Graph, x: string, { numFeatures, pi, theta, sigma }: BayesState): string {
  const byFeature = (values: Float64Array): string =>
    graph.floats(transposeRows(denseRows(pi.length, numFeatures, values)).values, [numFeatures, pi.length]);
  const centred = graph.op('Sub', [graph.lifted(x, 2), byFeature(theta)]);
  const scaled = graph.op('Div', [centred, byFeature(sigma.map((variance) => Math.sqrt(2 * variance)))]);
  const distances = graph.op('ReduceSumSquare', [scaled], { axes: Int32Array.of(1), keepdims: 0 });
  const levels = pi.map((prior, k) =>
    sigma
      .subarray(k * numFeatures, (k + 1) * numFeatures)
      .reduce((level, variance) => level - Math.log(variance) / 2, prior),
  );
  return graph.op('Sub', [graph.floats(levels), distances]);
}

/** A binary search with its steps written out, and then the line between two boundaries. */
export function isotonicScores(graph: Graph, feature: string, { boundaries, predictions }: Knots): string {
  const edges = boundaries.map(Math.fround);
  const last = edges.length - 1;
  const slopes = edges.map((edge, i) =>
    edges[i + 1] > edge ? (predictions[i + 1] - predictions[i]) / (edges[i + 1] - edge) : 0,
  );
  const x = graph.op('Clip', [feature, edges[0], edges[last]]);
  const edgeList = graph.floats(edges);
  let low = graph.op('Mul', [graph.op('Cast', [graph.op('IsNaN', [x])], { to: DataType.INT64 }), graph.integers(0)]);
  for (let step = 2 ** Math.floor(Math.log2(last)); step >= 1; step /= 2) {
    const trial = graph.op('Min', [graph.op('Add', [low, graph.integers(step)]), graph.integers(last)]);
    low = graph.op('Where', [graph.op('LessOrEqual', [graph.op('Gather', [edgeList, trial]), x]), trial, low]);
  }
  const [edge, level, slope] = [edgeList, graph.floats(predictions), graph.floats(slopes)].map((list) =>
    graph.op('Gather', [list, low]),
  );
  return graph.op('Add', [level, graph.op('Mul', [slope, graph.op('Sub', [x, edge])])]);
}
