import { DataError } from '../core/errors.js';
import { formatCount } from '../core/text.js';
import type { FeatureGroup } from '../linalg/feature-groups.js';
import { type Entry, entryAt, firstNonFinite, requireWidth, type Rows, rowStart } from '../linalg/rows.js';

/** The most coefficients or features of a model. A quasi-Newton solver holds about 30 vectors of this length. */
export const MAX_WEIGHTS: number = 2 ** 26;

/** What every predicting model has learnt about its input. */
export interface PredictorState {
  readonly numFeatures: number;
  readonly features?: readonly FeatureGroup[];
  /** What the label's 0, 1, … stood for, if an indexer made it. */
  readonly classNames?: readonly string[];
}

export interface LinearState extends PredictorState {
  /** One row of `numFeatures` for each intercept. */
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
  /** The features' means in training, from which contributions are measured. Without them it is from 0. */
  readonly means?: Float64Array;
}

/** One output column, made from one row's scores. */
export interface Output {
  /** The size of a vector; absent for a number. */
  readonly width?: number;
  write(scores: Float64Array, at: number, out: Float64Array, outAt: number): void;
}

/** One that needs the row itself. */
export interface RowOutput {
  readonly width?: number;
  write(features: Rows, row: number, out: Float64Array, outAt: number): void;
}

/** A number made from a row's first score. */
export function fromScore(convert = (score: number): number => score): Output {
  return { write: (scores, at, out, outAt) => void (out[outAt] = convert(scores[at])) };
}

/** The costly part of a prediction: a few scores for each row. */
export interface Scorer {
  readonly numFeatures: number;
  readonly numScores: number;
  /** The multiply-adds for each stored value, by default one for each score, and those for a row beyond them. */
  readonly valueWork?: number;
  readonly rowWork?: number;
  /** When the scores are linear in the features, which lets a GPU backend compute them. */
  readonly linear?: LinearState;
  /** Fills `scores` from its start, for the rows `start … end`. */
  score(features: Rows, start: number, end: number, scores: Float64Array): void;
}

/** The feature values that a model takes, where those are not the finite ones. */
export interface Domain {
  accepts(value: number): boolean;
  /** A sentence for the error. */
  readonly rule: string;
}

export function firstOutside(domain: Domain | undefined, rows: Rows, start = 0, end = rows.numRows): Entry | undefined {
  if (!domain) return firstNonFinite(rows, start, end);
  for (let at = rowStart(rows, start), last = rowStart(rows, end); at < last; at++) {
    if (!domain.accepts(rows.values[at])) return entryAt(rows, at);
  }
  return undefined;
}

/** A fitted model's arithmetic. One row and a batch go through the same code, and so give the same bits. */
export interface Predictor extends Scorer {
  /** By the parameter that names the column, in the columns' order. */
  readonly outputs: Readonly<Record<string, Output>>;
  readonly rowOutputs?: Readonly<Record<string, RowOutput>>;
  readonly domain?: Domain;
}

export function allOutputs({ outputs, rowOutputs }: Predictor): Record<string, Output | RowOutput> {
  return { ...outputs, ...rowOutputs };
}

export function requireUsableRow({ numFeatures, domain }: Predictor, row: Rows): void {
  requireWidth(numFeatures, row);
  const bad = firstOutside(domain, row);
  if (bad) throw new DataError(`feature ${bad.column} is ${bad.value}. ${domain?.rule ?? 'Features must be finite.'}`);
}

/** One output for one row. */
export function outputOf(predictor: Predictor, param: string, features: Rows, row: number): Float64Array {
  const fromRow = predictor.rowOutputs?.[param];
  const out = new Float64Array((fromRow ?? predictor.outputs[param]).width ?? 1);
  if (fromRow) {
    fromRow.write(features, row, out, 0);
  } else {
    const scores = new Float64Array(predictor.numScores);
    predictor.score(features, row, row + 1, scores);
    predictor.outputs[param].write(scores, 0, out, 0);
  }
  return out;
}

export function requireWeightCount(count: number): void {
  if (count <= MAX_WEIGHTS) return;
  throw new DataError(
    `the model would have ${formatCount(count)} coefficients, and the limit is ${formatCount(MAX_WEIGHTS)}. Use fewer features or classes.`,
  );
}
