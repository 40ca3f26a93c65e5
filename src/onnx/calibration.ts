// A calibrated classifier's probabilities, as predictors/class-scores.ts and calibrated.ts compute them.
import { ModelFormatError } from '../core/errors.js';
import type { CalibratedState, Calibrator } from '../predictors/calibrated.js';
import { binariesOf, type Classifier, classCountOf, outputFor, type ScoreType } from '../predictors/class-scores.js';
import type { Graph } from './graph.js';
import { isotonicScores } from './scores.js';

/** A model's tensors, by the parameter that names the column. */
type OutputsOf<C> = (model: C) => Record<string, string>;

/** A curve that rises within this share of its scores' size has only about a thousand float32 values to do it in. */
const NARROWEST = 2 ** -14;

function isTooNarrow(calibrator: Calibrator): boolean {
  // A sigmoid rises within 4 / slope, around the score −intercept / slope.
  if ('slope' in calibrator) return 4 < NARROWEST * Math.abs(calibrator.intercept);
  const { boundaries, predictions } = calibrator;
  const span = boundaries.at(-1)! - boundaries[0];
  return predictions[0] !== predictions.at(-1) && span < NARROWEST * Math.abs(boundaries[0]);
}

function normalised(graph: Graph, columns: readonly string[]): string {
  const values = graph.join(columns);
  const total = graph.sum(values);
  return graph.op('Where', [graph.op('Equal', [total, 0]), 1 / columns.length, graph.op('Div', [values, total])]);
}

/** A column for each score. */
function classScores<C extends Classifier>(graph: Graph, model: C, type: ScoreType, outputsOf: OutputsOf<C>): string[] {
  const [binaries, labels] = [binariesOf(model), [...Array(classCountOf(model)).keys()]];
  if (binaries) {
    const columns = (labels.length === 2 ? binaries.slice(1) : binaries).flatMap((binary) =>
      classScores(graph, binary, type, outputsOf),
    );
    if (type !== 'probability' || columns.length === 1) return columns;
    const shares = normalised(graph, columns);
    return labels.map((k) => graph.column(shares, k));
  }
  const output = outputsOf(model)[outputFor(type)];
  const column = (k: number | number[]): string => graph.column(output, k);
  if (labels.length === 2) return [type === 'probability' ? column(1) : graph.op('Sub', [column(1), column(0)])];
  if (type !== 'logOdds') return labels.map(column);
  const others = (k: number): string =>
    graph.op('ReduceLogSumExp', [column(labels.toSpliced(k, 1))], { axes: Int32Array.of(1) });
  return labels.map((k) => graph.op('Sub', [column(k), others(k)]));
}

function calibrated(graph: Graph, score: string, calibrator: Calibrator): string {
  if (!('slope' in calibrator)) return isotonicScores(graph, score, calibrator);
  const margin = graph.op('Add', [graph.op('Mul', [score, calibrator.slope]), calibrator.intercept]);
  // Runtimes approximate Sigmoid, and lose small probabilities that Softmax keeps.
  return graph.column(graph.op('Softmax', [graph.op('Mul', [margin, graph.floats([-0.5, 0.5])])]), 1);
}

export function calibratedProbabilities<C extends Classifier>(
  graph: Graph,
  { inner: [inner], scoreType, calibrators }: CalibratedState<C>,
  outputsOf: OutputsOf<C>,
): string {
  if (calibrators.some(isTooNarrow))
    throw new ModelFormatError(
      'a CalibratedClassifierModel has scores that float32 cannot tell apart. Calibrate another classifier, or serve the model with orthant/predict.',
    );
  const scores = classScores(graph, inner, scoreType, outputsOf);
  const columns = scores.map((score, k) => calibrated(graph, score, calibrators[k]));
  return columns.length > 1 ? normalised(graph, columns) : graph.join([graph.op('Sub', [1, columns[0]]), columns[0]]);
}
