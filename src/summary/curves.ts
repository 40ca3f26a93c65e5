import { findSorted } from '../linalg/arrays.js';

export interface Curve {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

export function areaUnder({ x, y }: Curve): number {
  let area = 0;
  for (let i = 1; i < x.length; i++) area += ((x[i] - x[i - 1]) * (y[i] + y[i - 1])) / 2;
  return area;
}

function framed(first: number, values: Float64Array, ...last: number[]): Float64Array {
  const result = new Float64Array(1 + values.length + last.length);
  result[0] = first;
  result.set(values, 1);
  result.set(last, 1 + values.length);
  return result;
}

export function fMeasure(precision: number, recall: number, beta = 1): number {
  return precision + recall === 0 ? 0 : ((1 + beta * beta) * precision * recall) / (beta * beta * precision + recall);
}

/** A binary classifier's hits and false alarms when each score in turn, from the top, is the least that counts as 1. */
export class ThresholdCounts {
  readonly thresholds: Float64Array;
  private readonly truePositives: Float64Array;
  private readonly falsePositives: Float64Array;

  /** With `numBins` above 0, neighbouring scores are merged until about that many are left, as in Spark. */
  constructor(scores: Float64Array, labels: Float64Array, weights: Float64Array | undefined, numBins: number) {
    const distinct = scores
      .slice()
      .sort()
      .filter((score, i, sorted) => i === 0 || score !== sorted[i - 1]);
    const perBin = numBins > 0 ? Math.max(1, Math.floor(distinct.length / numBins)) : 1;
    const bins = Math.ceil(distinct.length / perBin);
    const positives = new Float64Array(bins);
    const negatives = new Float64Array(bins);
    for (let row = 0; row < scores.length; row++) {
      const bin = Math.floor((distinct.length - 1 - findSorted(distinct, scores[row])) / perBin);
      (labels[row] > 0.5 ? positives : negatives)[bin] += weights ? weights[row] : 1;
    }
    for (let bin = 1; bin < bins; bin++) {
      positives[bin] += positives[bin - 1];
      negatives[bin] += negatives[bin - 1];
    }
    this.thresholds = positives.map((_, bin) => distinct[Math.max(0, distinct.length - (bin + 1) * perBin)]);
    this.truePositives = positives;
    this.falsePositives = negatives;
  }

  get precision(): Float64Array {
    return this.truePositives.map((hits, i) =>
      hits + this.falsePositives[i] === 0 ? 1 : hits / (hits + this.falsePositives[i]),
    );
  }

  get recall(): Float64Array {
    return shares(this.truePositives);
  }

  get fMeasure(): Float64Array {
    const { recall } = this;
    return this.precision.map((precision, i) => fMeasure(precision, recall[i]));
  }

  get roc(): Curve {
    return { x: framed(0, shares(this.falsePositives), 1), y: framed(0, this.recall, 1) };
  }

  get pr(): Curve {
    const { precision } = this;
    return { x: framed(0, this.recall), y: framed(precision[0], precision) };
  }
}

function shares(cumulative: Float64Array): Float64Array {
  const total = cumulative[cumulative.length - 1];
  return cumulative.map((count) => (total === 0 ? 0 : count / total));
}
