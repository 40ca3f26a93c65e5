// The classes of rows that come one at a time.
import { ParameterError } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import { sum } from '../../linalg/arrays.js';
import type { ClassWeight } from '../class-weights.js';

/** Rows look sorted when their label changes less than this share as often as in a random order. */
const SORTED_SHARE = 0.05;

export class ClassTally {
  // Of this call's rows alone.
  private readonly counts: number[] = [];
  private runs = 0;
  private last = -1;

  /** `weights` has each class's total so far, before the `rule`. */
  constructor(
    public weights: Float64Array,
    private readonly rule: ClassWeight,
  ) {}

  growTo(numClasses: number): void {
    const { weights } = this;
    this.weights = new Float64Array(numClasses);
    this.weights.set(weights);
  }

  /** Returns the row's weight under the rule. `balanced` goes by the rows so far. */
  add(label: number, weight: number): number {
    const { weights, rule } = this;
    weights[label] += weight;
    this.counts[label] = (this.counts[label] ?? 0) + 1;
    if (label !== this.last) this.runs++;
    this.last = label;
    if (rule === 'none') return weight;
    if (rule !== 'balanced') return weight * rule[label];
    let present = 0;
    for (let k = 0; k < weights.length; k++) if (weights[k] > 0) present++;
    return (weight / weights[label]) * (sum(weights) / present);
  }

  /** A list may name classes that are still to come. */
  requireFactors(numClasses: number): void {
    if (typeof this.rule === 'string' || this.rule.length >= numClasses) return;
    throw new ParameterError(
      `classWeight must have a value for each of the ${numClasses} classes, got ${this.rule.length}`,
      { option: 'classWeight' },
    );
  }

  warnIfSorted(run: Run): void {
    const counts = this.counts.filter(Boolean);
    const rows = sum(counts);
    const expected = rows - sum(counts.map((count) => (count * count) / rows));
    if (counts.length < 2 || this.runs > Math.max(counts.length, SORTED_SHARE * expected) || expected < 20) return;
    run.warn(
      'The rows seem to be sorted by label, so the model leans to the last class. Shuffle them: they are learnt in their order.',
    );
  }
}
