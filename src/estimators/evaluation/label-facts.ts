import { numbersOrNaN, rowWeights } from '../../columns/access.js';
import type { DataFrame } from '../../data/frame.js';

/** What decides whether a metric is defined, of the rows that have weight. */
export interface LabelFacts {
  readonly rows: number;
  readonly least: number;
  readonly most: number;
  /** The rows that have the evaluator's `metricLabel`. */
  readonly named: number;
}

export interface TruthColumns {
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly metricLabel?: number;
}

export function labelFacts(frame: DataFrame, { labelCol, weightCol, metricLabel }: TruthColumns): LabelFacts {
  const labels = numbersOrNaN(labelCol, frame.require(labelCol));
  const weights = weightCol ? numbersOrNaN(weightCol, frame.require(weightCol)) : undefined;
  let [rows, least, most, named] = [0, Infinity, -Infinity, 0];
  for (let row = 0; row < labels.length; row++) {
    if (weights?.[row] === 0) continue;
    rows++;
    least = Math.min(least, labels[row]);
    most = Math.max(most, labels[row]);
    if (labels[row] === metricLabel) named++;
  }
  return { rows, least, most, named };
}

/** The same for rows that come in batches. */
export class LabelTally {
  private facts: LabelFacts = { rows: 0, least: Infinity, most: -Infinity, named: 0 };
  private weightless?: DataFrame;

  constructor(private readonly columns: TruthColumns) {}

  add(batch: DataFrame): void {
    const [before, added] = [this.facts, labelFacts(batch, this.columns)];
    this.facts = {
      rows: before.rows + added.rows,
      least: Math.min(before.least, added.least),
      most: Math.max(before.most, added.most),
      named: before.named + added.named,
    };
    this.weightless = this.facts.rows === 0 ? batch : undefined;
  }

  /** An error if no row had weight. */
  finish(): LabelFacts {
    if (this.weightless) rowWeights(this.weightless, this.columns.weightCol);
    return this.facts;
  }
}

export function oneLabel({ least, most }: LabelFacts): string | undefined {
  return least === most ? `every row has the label ${least}` : undefined;
}
