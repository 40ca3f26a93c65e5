// What `autoPipeline` made of a table, and why.
import { clip, formatCount, Printable, quote, quoteAll } from '../core/text.js';
import { withWarnings } from '../core/warnings.js';

export const ROLES = ['number', 'category', 'text', 'date', 'vector', 'unused'] as const;

/** What a column other than the label is taken for. */
export type ColumnRole = (typeof ROLES)[number];

export type Task = 'classification' | 'regression';

export interface ColumnReport {
  readonly name: string;
  readonly role: ColumnRole;
  /** Why it has that role. */
  readonly reason: string;
  /** What the pipeline does with it. It is empty for an unused column. */
  readonly treatment: string;
  /** The roles that the option `roles` can give it. */
  readonly possibleRoles: readonly ColumnRole[];
}

export interface LabelReport {
  readonly name: string;
  /** Why the task is what it is. */
  readonly reason: string;
  /** Of a classification, in the order of the probabilities. Of a large table, those in the sample. */
  readonly classes?: readonly (string | number | bigint | boolean)[];
  /** The tasks that the option `task` can give it. */
  readonly possibleTasks: readonly Task[];
}

export interface ReportFacts {
  readonly task: Task;
  readonly label: LabelReport;
  /** Every other column, in the table's order. */
  readonly columns: readonly ColumnReport[];
  /** The estimator's class. */
  readonly estimator: string;
  /** The estimator's parameters that were chosen for this table. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** The column that will hold the prediction, in the label's own values. */
  readonly outputCol: string;
  readonly numRows: number;
  /** Those of them that were looked at. */
  readonly numSampled: number;
  readonly warnings: readonly string[];
}

const NAME_WIDTH = 32;

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export interface TableReport extends ReportFacts {}

/** It prints as a table with a line for each column. */
export class TableReport extends Printable {
  /** @internal */
  constructor(facts: ReportFacts) {
    super();
    Object.assign(this, facts);
  }

  toString(): string {
    const { label, columns, numRows, numSampled } = this;
    const names = columns.map(({ name }) => clip(name.replace(/\s+/g, ' '), NAME_WIDTH));
    const width = names.reduce((most, name) => Math.max(most, name.length), 0);
    const settings = Object.entries(this.settings).map(([name, value]) => `${name}=${quote(value)}`);
    const lines = [
      `${quote(label.name)} is predicted by ${this.task}, because ${label.reason}.`,
      ...(label.classes ? [`Its classes are ${quoteAll(label.classes)}.`] : []),
      `The estimator is ${this.estimator}${settings.length > 0 ? `, with ${settings.join(', ')}` : ''}. The output is in ${quote(this.outputCol)}.`,
      ...(numSampled < numRows
        ? [`The counts are of ${formatCount(numSampled)} random rows, out of ${formatCount(numRows)}.`]
        : []),
      ...columns.map(({ role, reason, treatment }, i) =>
        `  ${names[i].padEnd(width)}  ${role.padEnd(8)}  ${reason} ${treatment}`.trimEnd(),
      ),
    ];
    return withWarnings(lines.join('\n'), this.warnings);
  }
}
