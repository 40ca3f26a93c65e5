// What solvers do to vectors, number by number. The build writes each backend's code from this table.
import {
  abs,
  add,
  clamp,
  div,
  equal,
  type Input,
  less,
  max,
  mul,
  neg,
  type Real,
  select,
  sqrt,
  square,
  sub,
} from '../../losses/expression.js';

export interface VectorOperation<Given extends string, Scalar extends string, Made extends string, Sum extends string> {
  /** The formulas call these x0, x1 and so on: first the vectors, and then the scalars. */
  readonly given: readonly Given[];
  readonly scalars: readonly Scalar[];
  readonly made: Readonly<Record<Made, Real>>;
  readonly sums: Readonly<Record<Sum, Real>>;
  /** Whether each of the `sums` is the least of its terms in place of their sum. */
  readonly takesLeast?: boolean;
}

function operation<
  Given extends string,
  Scalar extends string,
  Made extends string = never,
  Sum extends string = never,
>(
  given: readonly Given[],
  scalars: readonly Scalar[],
  formula: (inputs: Record<Given | Scalar, Real>) => {
    made?: Record<Made, Real>;
    sums?: Record<Sum, Real>;
    takesLeast?: boolean;
  },
): VectorOperation<Given, Scalar, Made, Sum> {
  const inputs = Object.fromEntries([...given, ...scalars].map((name, i): [string, Input] => [name, `x${i}`]));
  const [made, sums] = [{} as Record<Made, Real>, {} as Record<Sum, Real>];
  return { given, scalars, made, sums, ...formula(inputs as Record<Given | Scalar, Real>) };
}

/** How many times `move` takes a weight to its bound. */
const room = (weight: Real, move: Real, lower: Real, upper: Real): Real =>
  select(equal(move, 0), Infinity, div(sub(select(less(0, move), upper, lower), weight), move));

export const ADAM = { momentum: 0.9, memory: 0.999, floor: 1e-8 } as const;

const OPERATIONS = {
  dot: operation(['a', 'b'], [], ({ a, b }) => ({ sums: { product: mul(a, b) } })),

  plusScaled: operation(['base', 'direction'], ['step'], ({ base, direction, step }) => ({
    made: { moved: add(base, mul(step, direction)) },
  })),

  times: operation(['a', 'b'], [], ({ a, b }) => ({ made: { product: mul(a, b) } })),

  distance: operation(['from', 'to'], [], ({ from, to }) => ({
    sums: { apart: square(sub(to, from)), length: square(to) },
  })),

  /** L-BFGS's pair. */
  changes: operation(['from', 'to', 'gradientFrom', 'gradientTo'], [], ({ from, to, gradientFrom, gradientTo }) => {
    const [s, y] = [sub(to, from), sub(gradientTo, gradientFrom)];
    return { made: { s, y }, sums: { sy: mul(s, y), yy: square(y) } };
  }),

  /** The same pair, when the strengths of the ridge have risen by `rise`. */
  ridgeChange: operation(['s', 'before', 'rise'], [], ({ s, before, rise }) => {
    const y = add(before, mul(rise, s));
    return { made: { y }, sums: { sy: mul(s, y), yy: square(y) } };
  }),

  /** `squares` is twice the penalty. */
  addRidge: operation(['weights', 'slopes', 'l2'], [], ({ weights, slopes, l2 }) => {
    const pull = mul(l2, weights);
    return { made: { gradient: add(slopes, pull) }, sums: { squares: mul(pull, weights) } };
  }),

  /** The pseudo-gradient is the subgradient of least length. */
  addLasso: operation(['weights', 'gradient', 'l1'], [], ({ weights, gradient, l1 }) => {
    const [up, down] = [add(gradient, l1), sub(gradient, l1)];
    const atZero = select(less(up, 0), up, select(less(0, down), down, 0));
    const pseudoGradient = select(less(0, weights), up, select(less(weights, 0), down, atZero));
    return { made: { pseudoGradient }, sums: { penalty: mul(l1, abs(weights)), squares: square(pseudoGradient) } };
  }),

  keepDownhill: operation(['proposed', 'gradient'], [], ({ proposed, gradient }) => {
    const direction = select(less(mul(proposed, gradient), 0), proposed, 0);
    return { made: { direction }, sums: { slope: mul(direction, gradient) } };
  }),

  /** A weight that would change sign stops at 0. One that is 0 can only move downhill, which is its orthant. */
  stepWithinOrthant: operation(['base', 'direction'], ['step'], ({ base, direction, step }) => {
    const free = add(base, mul(step, direction));
    return { made: { moved: select(less(mul(free, base), 0), 0, free) } };
  }),

  clamp: operation(['weights', 'lower', 'upper'], [], ({ weights, lower, upper }) => ({
    made: { moved: clamp(weights, lower, upper) },
  })),

  stepWithinBounds: operation(['base', 'direction', 'lower', 'upper'], ['step'], (x) => ({
    made: { moved: clamp(add(x.base, mul(x.step, x.direction)), x.lower, x.upper) },
  })),

  longestStep: operation(['base', 'direction', 'lower', 'upper'], [], ({ base, direction, lower, upper }) => ({
    sums: { step: room(base, direction, lower, upper) },
    takesLeast: true,
  })),

  /** The steepest descent that the bounds allow, and when each weight meets its own on the way. */
  descentWithinBounds: operation(['weights', 'gradient', 'lower', 'upper'], [], (x) => {
    const times = room(x.weights, neg(x.gradient), x.lower, x.upper);
    const heading = select(less(0, times), neg(x.gradient), 0);
    return { made: { times, heading }, sums: { squares: square(heading) } };
  }),

  /** The point on that descent at `time`. A weight that met its bound by `lastBreakpoint` is exactly on it. */
  cauchyCorner: operation(['weights', 'gradient', 'times', 'lower', 'upper'], ['lastBreakpoint', 'time'], (x) => {
    const ahead = select(less(x.gradient, 0), x.upper, x.lower);
    const moving = clamp(sub(x.weights, mul(x.time, x.gradient)), x.lower, x.upper);
    const corner = select(less(x.lastBreakpoint, x.times), moving, ahead);
    const free = select(less(x.lower, corner), select(less(corner, x.upper), 1, 0), 0);
    return { made: { corner, free }, sums: { numFree: free } };
  }),

  /** The exact pulls of the two penalties, after a step down the smooth gradient. */
  shrinkByLasso: operation(['weights', 'l1'], ['step'], ({ weights, l1, step }) => {
    const size = max(sub(abs(weights), mul(step, l1)), 0);
    return { made: { shrunk: select(less(weights, 0), neg(size), size) } };
  }),

  shrinkByRidge: operation(['weights', 'l2'], ['step'], ({ weights, l2, step }) => ({
    made: { shrunk: div(weights, add(1, mul(step, l2))) },
  })),

  adamW: operation(['weights', 'gradient', 'lastMeans', 'lastSquares'], ['rate', 'unbias', 'decay'], (x) => {
    const means = add(mul(ADAM.momentum, x.lastMeans), mul(1 - ADAM.momentum, x.gradient));
    const squares = add(mul(ADAM.memory, x.lastSquares), mul(mul(1 - ADAM.memory, x.gradient), x.gradient));
    const step = div(mul(x.rate, means), add(sqrt(mul(squares, x.unbias)), ADAM.floor));
    return { made: { moved: sub(x.weights, add(step, mul(x.decay, x.weights))), means, squares } };
  }),
};

export type Operations = typeof OPERATIONS;
export type OperationName = keyof Operations;
export const OPERATION_TABLE: Record<OperationName, VectorOperation<string, string, string, string>> = OPERATIONS;
/** A kernel knows an operation by its place here. */
export const OPERATION_NAMES = Object.keys(OPERATIONS) as OperationName[];
