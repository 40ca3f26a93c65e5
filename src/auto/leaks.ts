// How well one column alone tells the label.
import { pick } from '../columns/column.js';
import { Random } from '../core/random.js';
import { measureValues } from '../solvers/moments.js';
import type { Task } from './report.js';

const MOST_ROWS = 4000;
/** Fewer changes of the label between neighbouring rows could come about by chance. */
const LEAST_EXPECTED = 10;
/** Honest columns reach 0.9, as a petal's width does for an iris's species and a diamond's weight for its price. */
const GIVEAWAY = { classification: 0.95, regression: 0.98 };

function ranksOf(values: Float64Array): Float64Array {
  const sorted = values.toSorted();
  const firsts = new Map<number, number>();
  sorted.forEach((value, rank) => firsts.has(value) || firsts.set(value, rank));
  return values.map((value) => firsts.get(value)!);
}

/**
 * It sorts the rows by a column, and compares each label with its neighbour's, as Chatterjee's correlation does. That
 * needs no model, finds any shape of dependence, and serves categories and gaps as well as numbers.
 */
export class Predictability {
  /** In random order, so that ties do not inherit that of a sorted file. */
  private readonly rows: Uint32Array;
  private readonly labels: Float64Array;
  /** The total distance between neighbours in a random order, and in the best one. */
  private readonly expected: number;
  private readonly least: number;

  constructor(
    labels: Float64Array,
    private readonly task: Task,
  ) {
    this.rows = new Random(1).permutation(labels.length).subarray(0, MOST_ROWS);
    // Ranks, so that a few huge labels do not decide.
    this.labels = ranksOf(pick(labels, this.rows));
    const [count, sizes] = [this.rows.length, new Map<number, number>()];
    for (const value of this.labels) sizes.set(value, (sizes.get(value) ?? 0) + 1);
    const changes = count - [...sizes.values()].reduce((total, size) => total + (size * size) / count, 0);
    const distance = task === 'classification' ? changes : 2 * measureValues(this.labels).scatter;
    this.expected = changes < LEAST_EXPECTED ? NaN : distance;
    this.least = this.distanceAlong(this.labels.toSorted());
  }

  /** About 0 for a column that says nothing, and 1 for one that says all. NaN if the rows are too few to tell. */
  of(keys: Float64Array): number {
    const own = Array.from(this.rows, (row) => (Number.isNaN(keys[row]) ? Infinity : keys[row]));
    const order = [...own.keys()].sort((a, b) => (own[a] === own[b] ? 0 : own[a] - own[b]));
    const distance = this.distanceAlong(Float64Array.from(order, (i) => this.labels[i]));
    return (this.expected - distance) / (this.expected - this.least);
  }

  isGiveaway(score: number): boolean {
    return this.expected > 2 * this.least && score >= GIVEAWAY[this.task];
  }

  /** Beyond three deviations of chance. */
  isRelated(score: number): boolean {
    return !(score < 3 / Math.sqrt(this.rows.length));
  }

  private distanceAlong(labels: Float64Array): number {
    const hasClasses = this.task === 'classification';
    let total = 0;
    for (let i = 1; i < labels.length; i++)
      total += hasClasses ? Number(labels[i] !== labels[i - 1]) : (labels[i] - labels[i - 1]) ** 2;
    return total;
  }
}
