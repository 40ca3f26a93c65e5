import { inBlocks } from '../core/in-blocks.js';
import { finishNow, type Steps } from '../core/run.js';
import { fMeasure } from './curves.js';
import type { Observations } from './tally.js';

interface Tally {
  /** The weight of the rows that have the label. */
  actual: number;
  hits: number;
  falseAlarms: number;
  /** Whether some row has the label, as opposed to it only being predicted. */
  present: boolean;
}

/** Weighted hits and misses by label, and the rates that follow from them. */
export class Confusion {
  private readonly tallies = new Map<number, Tally>();
  private total = 0;
  private sortedLabels?: readonly number[];

  static of(predicted: Float64Array, labels: Float64Array, weights: Float64Array | undefined): Confusion {
    const confusion = new Confusion();
    finishNow(confusion.add({ predicted, labels, weights }));
    return confusion;
  }

  add({ predicted, labels, weights }: Observations): Steps<void> {
    this.sortedLabels = undefined;
    return inBlocks(labels.length, (start, end) =>
      this.count(predicted.subarray(start, end), labels.subarray(start, end), weights?.subarray(start, end)),
    );
  }

  /** The labels that occur, ascending. */
  get labels(): readonly number[] {
    return (this.sortedLabels ??= [...this.tallies.keys()]
      .filter((label) => this.tally(label).present)
      .sort((a, b) => a - b));
  }

  get accuracy(): number {
    return this.labels.reduce((hits, label) => hits + this.tally(label).hits, 0) / this.total;
  }

  /** Whether a row with weight has the label. Its recall is otherwise 0 ⁄ 0. */
  occurs(label: number): boolean {
    return this.tally(label).actual > 0;
  }

  /** Whether the label is predicted for a row with weight. Its precision is otherwise 0 ⁄ 0. */
  isPredicted(label: number): boolean {
    const { hits, falseAlarms } = this.tally(label);
    return hits + falseAlarms > 0;
  }

  precision(label: number): number {
    const { hits, falseAlarms } = this.tally(label);
    return ratio(hits, hits + falseAlarms);
  }

  recall(label: number): number {
    return ratio(this.tally(label).hits, this.tally(label).actual);
  }

  falsePositiveRate(label: number): number {
    return ratio(this.tally(label).falseAlarms, this.total - this.tally(label).actual);
  }

  fMeasure(label: number, beta = 1): number {
    return fMeasure(this.precision(label), this.recall(label), beta);
  }

  /** The mean of a rate over the labels, by their share of the weight. */
  weighted(rate: (label: number) => number): number {
    return this.labels.reduce((mean, label) => mean + (rate(label) * this.tally(label).actual) / this.total, 0);
  }

  private count(predictions: Float64Array, labels: Float64Array, weights: Float64Array | undefined): void {
    let { total } = this;
    for (let row = 0; row < labels.length; row++) {
      const weight = weights ? weights[row] : 1;
      const tally = this.tally(labels[row]);
      tally.present = true;
      tally.actual += weight;
      total += weight;
      if (predictions[row] === labels[row]) tally.hits += weight;
      else this.tally(predictions[row]).falseAlarms += weight;
    }
    this.total = total;
  }

  private tally(label: number): Tally {
    let tally = this.tallies.get(label);
    if (!tally) this.tallies.set(label, (tally = { actual: 0, hits: 0, falseAlarms: 0, present: false }));
    return tally;
  }
}

function ratio(part: number, whole: number): number {
  return part === 0 ? 0 : part / whole;
}
