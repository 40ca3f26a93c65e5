// Row weights from a weight for each class.
import { ParameterError } from '../core/errors.js';
import { checkChoice, checkList, checkNumber, param } from '../core/param.js';
import { weightTotals } from '../solvers/moments.js';
import type { Instances } from './instances.js';

export type ClassWeight = 'none' | 'balanced' | readonly number[];

export const classWeight = param.custom(
  {
    default: 'none' as ClassWeight,
    doc: "balanced scales the row weights so that every class has the same total. A list has each class's factor.",
  },
  (input: 'none' | 'balanced' | Iterable<number>, name): ClassWeight =>
    typeof input === 'object'
      ? checkList(input, name, (value, at) => checkNumber(value, at, { above: 0 }))
      : checkChoice(input, name, ['none', 'balanced'] as const),
);

/** `classes` has each one's weight so far. `balanced` leaves the sum of all weights as it was. */
export function weighClasses(instances: Instances, classes: Float64Array, rule: ClassWeight): Instances {
  if (rule === 'none') return instances;
  if (rule !== 'balanced' && rule.length !== classes.length)
    throw new ParameterError(
      `classWeight must have a value for each of the ${classes.length} classes, got ${rule.length}`,
      {
        option: 'classWeight',
      },
    );
  const share = instances.totals.total / classes.filter((total) => total > 0).length;
  const { labels, weights: given } = instances;
  const weights = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    const [label, own] = [labels[row], given ? given[row] : 1];
    if (own > 0) weights[row] = rule === 'balanced' ? (own / classes[label]) * share : own * rule[label];
  }
  return { ...instances, weights, totals: weightTotals(weights, weights.length) };
}
