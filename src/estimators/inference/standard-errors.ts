// The standard errors of a model that maximises a likelihood: from the inverse of its information A, or robustly from
// the sandwich A⁻¹·B·A⁻¹, where B sums each row's gradient times itself.
import type { Run } from '../../core/run.js';
import { formatCount, formatShort, quote } from '../../core/text.js';
import { FitRun } from '../../framework/fit-info.js';
import { factorSystem } from '../../kernels/cpu/cholesky.js';
import { dot, plusScaled } from '../../linalg/arrays.js';
import { type Cholesky, symmetricTimes, triangleStart } from '../../linalg/cholesky.js';
import type { LinearState } from '../../predictors/predictor.js';
import { FLOAT32_MARGIN, MAX_GRAM_FEATURES, SINGULAR_PIVOT } from '../../solvers/least-squares.js';
import { PrecisionLimit } from '../../solvers/objective.js';
import { type Covariance, noTable } from '../../summary/coefficient-table.js';
import type { Instances } from '../instances.js';
import { marginsOf } from '../margins.js';
import { type HeldInstances, onBackend } from '../on-backend.js';
import { Design } from './information.js';
import type { Derivatives, Likelihood } from './likelihoods.js';

/** How many standard errors a coefficient may be from its optimum without a warning, and at all. */
const [NEAR, FAR] = [0.1, 1];
/** A step of less than this share of the largest effect is rounding, even beside the errors of an exact fit. */
const ROUNDING = 1e-9;
/** Squared residuals under this share of the usual ones are what `tol` leaves of an exact fit. */
const EXACT = 1e-5;
const SAMPLE = 1000;

export interface WaldProblem {
  readonly instances: Instances;
  /** With a row of coefficients for each linear predictor. */
  readonly linear: LinearState;
  readonly hasIntercept: boolean;
  readonly likelihood: Likelihood;
  readonly covariance: Covariance;
  readonly dispersion: number;
  /** By predictor, with the intercept last, as the result is. */
  readonly estimates: Float64Array;
  nameOf(feature: number): string;
}

/** Factors the first `size` rows and columns, less `margin` times their diagonal. */
function factorOf(information: Float64Array, size: number, run: Run, margin = 0): Promise<Cholesky | undefined> {
  const diagonal = new Float64Array(size).map((_, i) => information[triangleStart(i + 1) - 1]);
  return factorSystem(
    {
      triangle: information.subarray(0, triangleStart(size)),
      added: diagonal.map((value) => -margin * value),
      leastPivots: diagonal.map((value) => SINGULAR_PIVOT * Math.abs(value)),
    },
    run,
  );
}

/** Finds the first unknown that those before it determine. */
async function whySingular(problem: WaldProblem, design: Design, information: Float64Array, run: Run): Promise<string> {
  let [regular, singular] = [0, design.size];
  while (singular - regular > 1) {
    const middle = (regular + singular) >> 1;
    if (await factorOf(information, middle, run)) regular = middle;
    else singular = middle;
  }
  const feature = regular - Number(problem.hasIntercept);
  if (feature < 0 || regular >= design.width)
    return 'the likelihood has no peak at these coefficients. The fit may not have converged, or a feature may separate the labels.';
  const others = `${problem.hasIntercept ? 'the intercept and ' : ''}the features before it`;
  return `feature ${quote(problem.nameOf(feature))} is a combination of ${others}, or nearly so. Drop it. For categories, one must be left out, as RFormula does for a plain term and autoPipeline does not.`;
}

/** One Newton `step` tells how far each coefficient is from its optimum. Tests and intervals hold only there. */
function checkOptimum({ estimates }: WaldProblem, step: Float64Array, errors: Float64Array, run: Run): void {
  const largest = estimates.reduce((most, value, i) => Math.max(most, Math.abs(value) / errors[i] || 0), 0);
  const distance = step.reduce((most, value, i) => Math.max(most, Math.abs(value) / errors[i] || 0), 0);
  if (distance <= NEAR || distance <= ROUNDING * largest) return;
  const fault = `the fit stopped short of the optimum, by ${formatShort(distance, 2)} standard errors in one coefficient. Lower tol or raise maxIter, and use the default solver.`;
  if (distance > FAR) throw noTable(fault);
  run.warn(`The coefficient table is rough, because ${fault}`);
}

/** The median of the rows' squared residuals, each in units of the model's variance. A mean would follow an outlier. */
function usualResidual({ labels, weights }: Instances, { slope, curvature }: Derivatives): number {
  const squares = [];
  for (let row = 0; row < labels.length; row += Math.ceil(labels.length / SAMPLE)) {
    const square = ((weights?.[row] ?? 1) * slope(row, 0) ** 2) / curvature(row, 0, 0);
    if (square > 0 && square < Infinity) squares.push(square);
  }
  return Float64Array.from(squares).sort()[squares.length >> 1] ?? 0;
}

async function errorsOn(held: HeldInstances, problem: WaldProblem, run: Run): Promise<Float64Array | PrecisionLimit> {
  const { instances, linear, hasIntercept, likelihood, estimates } = problem;
  const constant = (await held.moments()).scatters.indexOf(0);
  if (constant >= 0) {
    const remedy = hasIntercept ? 'Drop it.' : 'Drop it, and if it stood for an intercept, set fitIntercept.';
    throw noTable(`feature ${quote(problem.nameOf(constant))} has the same value in every row. ${remedy}`);
  }
  const isRobust = problem.covariance === 'HC0';
  const { slope, curvature } = likelihood.at(await run.finish(marginsOf(linear, instances.features.rows)), isRobust);
  const shape = { numFeatures: linear.numFeatures, predictors: linear.intercepts.length, hasIntercept };
  const design = new Design(held, { ...shape, hasScalar: likelihood.hasScalar ?? false }, instances.weights);

  const information = await design.matrix(curvature);
  if (held.precision === 'float32' && !(await factorOf(information, design.size, run, FLOAT32_MARGIN)))
    return new PrecisionLimit('the features are too nearly dependent for standard errors in float32');
  const factor = await factorOf(information, design.size, run);
  if (!factor) throw noTable(await whySingular(problem, design, information, run));

  const { weights } = instances;
  const meat = isRobust && (await design.matrix((row, k, l) => (weights?.[row] ?? 1) * slope(row, k) * slope(row, l)));
  const newton = factor.solve(await design.vector(slope));
  const [errors, step, contrast] = [estimates.slice(), estimates.slice(), new Float64Array(design.size)];
  for (let i = 0; i < estimates.length; i++) {
    design.writeContrast(i, contrast);
    step[i] = dot(contrast, newton);
    const solved = factor.forward(contrast);
    const variance = meat
      ? dot(factor.backward(solved), symmetricTimes(meat, solved))
      : dot(solved, solved) * problem.dispersion;
    errors[i] = Math.sqrt(Math.max(0, variance));
    await run.pause();
  }
  checkOptimum(problem, step, errors, run);
  // If the residuals vanish along some combination of the unknowns, that gets no robust error at all.
  const lessExact = meat && plusScaled(meat, -EXACT * usualResidual(instances, { slope, curvature }), information);
  if (lessExact && !(await factorOf(lessExact, design.size, run)))
    run.warn(
      "Some robust errors are too small, because the model fits some rows exactly, as it does the only row of a category. Merge rare categories, or use covariance 'model'.",
    );
  return errors;
}

export function standardErrors(problem: WaldProblem, run: Run): Promise<Float64Array> {
  const { instances, linear, estimates, covariance } = problem;
  const predictors = linear.intercepts.length;
  if (linear.coefficients.length > MAX_GRAM_FEATURES)
    throw noTable(
      `the model has ${formatCount(linear.coefficients.length)} coefficients, and the limit is ${formatCount(MAX_GRAM_FEATURES)}.`,
    );
  if (instances.totals.count <= estimates.length) throw noTable('it needs more rows than coefficients.');
  const passes = triangleStart(predictors) * (covariance === 'HC0' ? 2 : 1);
  // The rows are held for several kinds of pass, so that even one Gram pass must not stream them.
  const job = { width: 1, passes: passes + 1, formsGram: true, needsFloat64: true };
  const inner = new FitRun('coefficientTable', run.options);
  return onBackend(instances, job, inner, (held) => errorsOn(held, problem, run));
}
