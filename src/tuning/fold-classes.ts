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

/** A stage of the user's own may turn a measurement into classes under the same name. */
export const areClasses = (distinct: number, rows: number): boolean => distinct <= Math.max(20, rows / 2);

export function withAllClasses(all: DataFrame, name: string, training: DataFrame, validation: DataFrame): Fold {
  const [known, heldOut] = [training, validation].map((part) =>
    findLabels({ ...part.require(name), whole: undefined }, 'alphabetAsc'),
  );
  if (!areClasses(known.length, training.count())) return { training, validation };
  const isKnown = new Set(known);
  const unseen = heldOut.filter((label) => !isKnown.has(label));
  const { codes, dictionary, nulls } = asText(validation.require(name));
  const whole = all.require(name).whole ?? all.require(name);
  return {
    training: training.withData(new Map(training.data).set(name, { ...training.require(name), whole })),
    validation: unseen.length
      ? validation.take(rowsWhere(codes.length, (row) => nulls?.[row] || isKnown.has(dictionary[codes[row]])))
      : validation,
    classes: { known, heldOut, unseen },
  };
}
