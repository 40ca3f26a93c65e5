// The mean, median or mode of each column's present values.
import { numbersOrNaN } from '../columns/access.js';
import { mapSteps } from '../core/in-blocks.js';
import type { Values } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { imputerModel } from '../definitions/features/imputer.js';
import { type Learner, mapLearner } from '../framework/accumulator.js';
import { measureValues } from '../solvers/moments.js';
import { columnDistributions, warnIfInexact } from './statistics/distribution-learners.js';
import type { Distributions } from './statistics/distributions.js';
import { presentValues } from './statistics/quantiles.js';

interface Surrogate {
  /** Of the present values. */
  readonly count: number;
  readonly value: number;
}

function mergeMeans(a: Surrogate, b: Surrogate): Surrogate {
  if (a.count === 0 || b.count === 0) return a.count > 0 ? a : b;
  const count = a.count + b.count;
  return { count, value: a.value + (b.value - a.value) * (b.count / count) };
}

function meansLearner(inputs: readonly string[], missingValue: number): Learner<Surrogate[], Surrogate[]> {
  return {
    measure: (block) =>
      mapSteps(inputs, function* (input) {
        const present = yield* presentValues(numbersOrNaN(input, block.require(input)), missingValue);
        return { count: present.length, value: measureValues(present).mean };
      }),
    merge: (earlier, later) => earlier.map((own, i) => mergeMeans(own, later[i])),
    finish: (all) => all,
  };
}

const BY_ORDER = {
  /** The lower of two middle values, as in Spark. */
  *median(all: Distributions, j: number, name: string, run: Run): Steps<Surrogate> {
    const found = yield* all.quantiles(j, [0.5]);
    warnIfInexact(`The median of column ${quote(name)}`, found, run);
    return { count: found.count, value: found.values[0] };
  },

  *mode(all: Distributions, j: number, name: string, run: Run): Steps<Surrogate> {
    const found = yield* all.mode(j);
    warnIfInexact(`The mode of column ${quote(name)}`, found, run, 'another value is more frequent by at most');
    return found;
  },
};

export function surrogatesLearner(
  inputs: readonly string[],
  values: Values<typeof imputerModel.params>,
  run: Run,
): Learner<unknown, Surrogate[]> {
  const { strategy, missingValue } = values;
  if (strategy === 'mean') return meansLearner(inputs, missingValue);
  return mapLearner(columnDistributions(inputs, values, run), (all) =>
    mapSteps(inputs.entries(), ([j, name]) => BY_ORDER[strategy](all, j, name, run)),
  );
}
