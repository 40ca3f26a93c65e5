// A fold may lack a rare class. Its models must still have every class, under the index that the final model gives it.
import { isNumeric } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import { type ColumnData, pick, takeColumn } from '../columns/column.js';
import { ColumnPlan } from '../columns/plan.js';
import type { Steps } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { eachRow, findRows, groupRows } from '../data/row-groups.js';
import type { Stage } from '../framework/stage.js';
import type { Fold } from './search.js';

/** The column that a tuner's classifier takes its classes from, if the data has it. */
export function classColumnOf(tuner: Stage, columns: DataFrame): string | undefined {
  const plan = new ColumnPlan(columns);
  tuner.planColumns(plan);
  const column = plan.classColumn === undefined ? undefined : columns.data.get(plan.classColumn);
  return column && (column.type === 'string' || isNumeric(column)) ? plan.classColumn : undefined;
}

/** `undefined` if the values are too many for classes: a stage of the user's own may make those under the same name. */
export function compareClasses(known: readonly string[], heldOut: readonly string[], rows: number): Fold['classes'] {
  if (known.length > Math.max(20, rows / 2)) return undefined;
  const isKnown = new Set(known);
  return { known, heldOut, unseen: heldOut.filter((label) => !isKnown.has(label)).sort() };
}

/** The class of each row of a local frame. */
export class FoldClasses {
  private constructor(
    private readonly name: string,
    private readonly column: ColumnData,
    private readonly groupOf: Uint32Array,
    /** The text of each group; `undefined` for null. */
    private readonly labels: readonly (string | undefined)[],
  ) {}

  static *of(all: DataFrame, name: string): Steps<FoldClasses> {
    const column = all.require(name);
    const { groupOf, firsts } = yield* groupRows(column);
    const [cells, labels] = [takeColumn(column, firsts), [] as (string | undefined)[]];
    yield* eachRow(firsts.length, (group) =>
      labels.push(cells.nulls?.[group] ? undefined : cellText(cells, group).replace(/^-0\.0$/, '0.0')),
    );
    return new FoldClasses(name, column, groupOf, labels);
  }

  /** The classes on both sides, and the held-out rows whose class the training rows have. */
  *split(
    trained: Uint32Array,
    heldOut: Uint32Array,
  ): Steps<{ classes: Fold['classes']; scored: Uint32Array } | undefined> {
    const classes = compareClasses(yield* this.classesIn(trained), yield* this.classesIn(heldOut), trained.length);
    if (!classes?.unseen.length) return classes && { classes, scored: heldOut };
    const unseen = new Set<string | undefined>(classes.unseen);
    const kept = yield* findRows(heldOut.length, (i) => !unseen.has(this.labels[this.groupOf[heldOut[i]]]));
    return { classes, scored: pick(heldOut, kept) };
  }

  withAllClasses(training: DataFrame): DataFrame {
    const { name, column } = this;
    return training.withData(
      new Map(training.data).set(name, { ...training.require(name), whole: column.whole ?? column }),
    );
  }

  private *classesIn(rows: Uint32Array): Steps<string[]> {
    const { groupOf, labels } = this;
    const isThere = new Uint8Array(labels.length);
    yield* eachRow(rows.length, (i) => (isThere[groupOf[rows[i]]] = 1));
    return labels.filter((label, group): label is string => isThere[group] === 1 && label !== undefined);
  }
}
