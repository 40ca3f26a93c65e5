// A fold may lack a rare class. Its models must still have every class, under the index that the final model gives it.
import { isNumeric } from '../data/access.js';
import { rowsWhere } from '../data/column.js';
import type { DataFrame } from '../data/frame.js';
import { ColumnPlan } from '../estimators/column-plan.js';
import { asText, findLabels } from '../estimators/feature/categories.js';
import type { Stage } from '../estimators/stage.js';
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
  return { known, heldOut, unseen: heldOut.filter((label) => !isKnown.has(label)) };
}

function withoutClasses(frame: DataFrame, name: string, classes: readonly string[]): DataFrame {
  if (classes.length === 0) return frame;
  const [{ codes, dictionary, nulls }, dropped] = [asText(frame.require(name)), new Set(classes)];
  return frame.take(rowsWhere(codes.length, (row) => nulls?.[row] || !dropped.has(dictionary[codes[row]])));
}

export function withAllClasses(all: DataFrame, name: string, training: DataFrame, validation: DataFrame): Fold {
  const [known, heldOut] = [training, validation].map((part) =>
    findLabels({ ...part.require(name), whole: undefined }, 'alphabetAsc'),
  );
  const classes = compareClasses(known, heldOut, training.count());
  if (!classes) return { training, validation };
  const whole = all.require(name).whole ?? all.require(name);
  return {
    training: training.withData(new Map(training.data).set(name, { ...training.require(name), whole })),
    validation: withoutClasses(validation, name, classes.unseen),
    classes,
  };
}
