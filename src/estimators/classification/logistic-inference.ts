// A logistic model as its coefficient table sees it.
import { classNamer } from '../../columns/cell-text.js';
import type { LinearState } from '../../predictors/predictor.js';
import { noTable } from '../../summary/coefficient-table.js';
import { weighClasses } from '../class-weights.js';
import type { Inference } from '../inference/estimates.js';
import { pointwiseLikelihood, softmaxLikelihood } from '../inference/likelihoods.js';
import { sumByLabel } from '../instances.js';
import type { LogisticParams } from './logistic-params.js';

const BOUNDS = [
  'lowerBoundsOnCoefficients',
  'upperBoundsOnCoefficients',
  'lowerBoundsOnIntercepts',
  'upperBoundsOnIntercepts',
] as const;

/** Adding one vector to every class changes no probability, so only the differences from class 0 have errors. */
function contrasts(state: LinearState): LinearState {
  const { coefficients, intercepts, numFeatures } = state;
  return {
    ...state,
    coefficients: coefficients.subarray(numFeatures).map((value, i) => value - coefficients[i % numFeatures]),
    intercepts: intercepts.subarray(1).map((value) => value - intercepts[0]),
  };
}

export function logisticInference(state: LinearState, params: LogisticParams): Inference | string {
  const bound = BOUNDS.find((name) => params[name]);
  if (bound) return `the fit has ${bound}, and the usual tests and intervals do not hold at a bound.`;
  const [isSoftmax, numClasses] = [state.intercepts.length > 1, Math.max(2, state.intercepts.length)];
  const [{ classWeight }, nameOf] = [params, classNamer(state.classNames)];
  return {
    linear: isSoftmax ? contrasts(state) : state,
    suffixes: isSoftmax ? Array.from({ length: numClasses - 1 }, (_, k) => ` (class ${nameOf(k + 1)})`) : undefined,
    whyRobustOnly: classWeight === 'none' ? undefined : "classWeight makes the model's own variance wrong",
    read(_, given) {
      const classes = sumByLabel(given, numClasses);
      if (classes.includes(0))
        throw noTable(`no row has the class ${nameOf(classes.indexOf(0))}, so the likelihood has no maximum.`);
      const { labels } = given;
      return {
        instances: weighClasses(given, classes, classWeight),
        likelihood: isSoftmax
          ? softmaxLikelihood(labels, numClasses)
          : pointwiseLikelihood({ name: 'logistic' }, labels),
      };
    },
  };
}
