import * as Plot from '@observablehq/plot';
import { classNamer } from '../columns/cell-text.js';
import { checkNumber } from '../core/param.js';
import { formatShort } from '../core/text.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import type { Transformer } from '../framework/stage.js';
import { featureCategories } from '../linalg/feature-groups.js';
import {
  CATEGORICAL,
  hasLearntDirection,
  MISSING_LEFT,
  predictionAt,
  splitCategories,
  valueWidth,
} from '../predictors/tree-nodes.js';
import type { TreesState } from '../predictors/trees.js';
import { BLUE, checkOptions, draw, type Figure, GREY, labelText, LETTER, ORANGE, type PlotOptions } from './figure.js';
import { modelWith } from './subjects.js';

export interface TreePlotOptions extends PlotOptions {
  /** Which of an ensemble's trees; the first by default. */
  readonly tree?: number;
  /** The levels of splits to draw, up to 8; 4 by default. */
  readonly maxDepth?: number;
}

const LINE_HEIGHT = 30;

/** With its tenths, and as many digits as tell it from the others. */
function formatApart(value: number, others: readonly number[]): string {
  const gap = Math.min(1, ...others.map((other) => Math.abs(other - value) || 1));
  return formatShort(value, Math.min(12, Math.max(4, Math.floor(Math.log10(Math.abs(value) / gap)) + 2)));
}

function condition(
  model: AnyPredictionModel<TreesState>,
  node: number,
  isLeft: boolean,
  thresholds: readonly number[],
): string {
  const { state } = model;
  const feature = state.splitFeatures[node];
  const name = labelText(model.nameOf(feature), 22);
  const missing =
    hasLearntDirection(state, node) && Boolean(state.flags[node] & MISSING_LEFT) === isLeft ? ' or missing' : '';
  if (state.thresholds[node] === Infinity) return `${name} is ${isLeft ? 'known' : 'missing'}`;
  if (!(state.flags[node] & CATEGORICAL))
    return `${name} ${isLeft ? '≤' : '>'} ${formatApart(state.thresholds[node], thresholds)}${missing}`;
  const categories = featureCategories(state.features ?? [], feature);
  const own = splitCategories(state, node, categories?.length)[isLeft ? 'left' : 'right'].map(
    (index) => categories?.[index] ?? index,
  );
  return `${name}: ${labelText(own.slice(0, 20).join(', '), 22)}${missing}`;
}

function outcome(state: AnyPredictionModel<TreesState>['state'], node: number, predictions: readonly number[]): string {
  const [prediction, width] = [predictionAt(state, node), valueWidth(state)];
  const rows = `${formatShort(state.counts[node])} rows`;
  if (width === 1) return `${formatApart(prediction, predictions)} (${rows})`;
  const name = labelText(classNamer(state.classNames)(prediction), 22);
  return `class ${name} (${Math.round((100 * state.values[node * width + prediction]) / state.weights[node])}% of ${rows})`;
}

/** From the root on the left to the leaves on the right, with each branch under its condition. */
export function plotTree(subject: Transformer, options: TreePlotOptions = {}): Figure {
  checkOptions(options, 'tree', 'maxDepth');
  const model = modelWith<TreesState>(subject, 'roots', 'a tree model');
  const { state } = model;
  const tree = checkNumber(options.tree ?? 0, 'tree', { integer: true, min: 0, below: state.treeWeights.length });
  const maxDepth = checkNumber(options.maxDepth ?? 4, 'maxDepth', { integer: true, min: 0, max: 8 });
  const branches: { depth: number; from: number; y: number; text: string }[] = [];
  const ends: { depth: number; y: number; text: string; isLeaf: boolean }[] = [];

  const within = (node: number, depth: number): number[] =>
    state.splitFeatures[node] < 0 || depth === maxDepth
      ? [node]
      : [node, ...within(node + 1, depth + 1), ...within(node + state.rightSteps[node], depth + 1)];
  const drawn = within(state.roots[tree], 0);
  const predictions = drawn.filter((node) => state.splitFeatures[node] < 0).map((node) => predictionAt(state, node));
  const thresholdsLike = (node: number): number[] =>
    drawn.filter((own) => state.splitFeatures[own] === state.splitFeatures[node]).map((own) => state.thresholds[own]);

  /** Returns the node's line. */
  function place(node: number, depth: number): number {
    const isLeaf = state.splitFeatures[node] < 0;
    if (isLeaf || depth === maxDepth)
      return (
        ends.push({ depth, y: ends.length, text: outcome(state, node, predictions) + (isLeaf ? '' : ' …'), isLeaf }) - 1
      );
    const lines = [place(node + 1, depth + 1), place(node + state.rightSteps[node], depth + 1)];
    const from = (lines[0] + lines[1]) / 2;
    lines.forEach((y, side) =>
      branches.push({ depth, from, y, text: condition(model, node, side === 0, thresholdsLike(node)) }),
    );
    return from;
  }
  place(state.roots[tree], 0);

  // Each level is as wide as its longest condition.
  const starts = [0];
  for (let depth = 0; depth < maxDepth; depth++) {
    const lengths = branches.filter((branch) => branch.depth === depth).map(({ text }) => 16 + LETTER * text.length);
    starts.push(starts[depth] + Math.max(0, ...lengths));
  }
  const span = Math.max(200, ...ends.map(({ depth, text }) => starts[depth] + LETTER * text.length));
  const x = ({ depth }: { depth: number }): number => starts[depth];
  return draw(state.treeWeights.length > 1 ? `Tree ${tree} of ${state.treeWeights.length}` : 'Decision tree', options, {
    width: span + 40,
    height: 60 + LINE_HEIGHT * ends.length,
    marginLeft: 12,
    marginBottom: 8,
    x: { axis: null, domain: [0, span] },
    y: { axis: null, domain: [ends.length - 0.5, -0.5] },
    marks: [
      Plot.link(branches, {
        x1: x,
        y1: 'from',
        x2: ({ depth }) => starts[depth + 1],
        y2: 'y',
        curve: 'step-before',
        stroke: GREY,
      }),
      Plot.text(branches, { x, y: 'y', text: 'text', textAnchor: 'start', dx: 6, dy: -8 }),
      Plot.dot(ends, { x, y: 'y', fill: { value: ({ isLeaf }) => (isLeaf ? BLUE : ORANGE), scale: null } }),
      Plot.text(ends, { x, y: 'y', text: 'text', textAnchor: 'start', dx: 8, fontWeight: 600 }),
    ],
  });
}
