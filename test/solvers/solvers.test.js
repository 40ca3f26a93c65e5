import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { dot } from '../../src/linalg/arrays.js';
import { hostObjective } from '../../src/solvers/objective.js';
import { solvePath } from '../../src/solvers/path.js';
import { minimize as minimizeObjective } from '../../src/solvers/penalty.js';
import { expectClose } from '../support/close.js';
import { draw, newRun } from '../support/data.js';

const settings = (overrides) => ({ maxIter: 500, tol: 1e-14, run: newRun(), ...overrides });
const minimize = (evaluate, restraint, start, own) =>
  minimizeObjective(hostObjective(evaluate, start.length, own.run), restraint, start, own);

async function rosenbrock([x, y]) {
  const gradient = Float64Array.of(-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x));
  return { loss: (1 - x) ** 2 + 100 * (y - x * x) ** 2, gradient };
}

/** ½‖Aw − b‖² for a random tall A. */
function leastSquares(random, size) {
  const rows = Array.from({ length: 2 * size + 2 }, () => ({
    a: draw(size, () => random.normal()),
    b: 3 * random.normal(),
  }));
  return async (weights) => {
    const residuals = rows.map(({ a, b }) => dot(a, weights) - b);
    const gradient = weights.map((_, j) => rows.reduce((sum, { a }, i) => sum + a[j] * residuals[i], 0));
    return { loss: residuals.reduce((sum, r) => sum + (r * r) / 2, 0), gradient };
  };
}

const expectForProblems = (check) =>
  fc.assert(
    fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 25 }), (seed, size) => {
      const random = new Random(seed);
      return check(leastSquares(random, size), size, random);
    }),
    { seed: 1, numRuns: 40 },
  );

test('L-BFGS follows a curved valley, and evaluates no point twice', async () => {
  const seen = [];
  const objective = (weights) => (seen.push(String(weights)), rosenbrock(weights));
  const { weights, history, stopReason } = await minimize(objective, {}, Float64Array.of(-1.2, 1), settings());
  expectClose(weights, [1, 1], 1e-6);
  expect(stopReason).toBe('converged');
  expect(history).toEqual([...history].sort((a, b) => b - a));
  expect(new Set(seen).size).toBe(seen.length);
});

test('the history holds the start and each iteration', async () => {
  for (const maxIter of [0, 3]) {
    const { history, stopReason } = await minimize(rosenbrock, {}, Float64Array.of(0, 0), settings({ maxIter }));
    expect([history.length, history[0], stopReason]).toEqual([maxIter + 1, 1, 'maxIter']);
  }
});

test('two failed searches in a row end the fit where it stood', async () => {
  const misleading = async ([x]) => ({ loss: x * x, gradient: Float64Array.of(-2 * x) });
  const { weights, history, stopReason } = await minimize(misleading, {}, Float64Array.of(2), settings());
  expect([[...weights], history, stopReason]).toEqual([[2], [4, 4, 4], 'noProgress']);
});

test('a trial outside the domain shortens the step', async () => {
  const barrier = async ([x]) => ({ loss: 10 * x - Math.log(x), gradient: Float64Array.of(10 - 1 / x) });
  for (const penalty of [{}, { l1: Float64Array.of(0) }]) {
    expectClose((await minimize(barrier, penalty, Float64Array.of(0.3), settings())).weights, [0.1], 1e-6);
  }
});

test('OWL-QN meets the optimality conditions of the lasso', () =>
  expectForProblems(async (objective, size, random) => {
    const l1 = draw(size, () => 8 * random.uniform());
    const { weights } = await minimize(objective, { l1 }, new Float64Array(size), settings());
    const { gradient } = await objective(weights);
    const excess = weights.map((w, j) =>
      w === 0 ? Math.max(0, Math.abs(gradient[j]) - l1[j]) : gradient[j] + Math.sign(w) * l1[j],
    );
    expectClose(excess, new Float64Array(size), 1e-4, 1);
  }));

test('OWL-QN leaves a start that is the optimum without the penalty', async () => {
  const bowl = async ([x]) => ({ loss: (x - 3) ** 2 / 2, gradient: Float64Array.of(x - 3) });
  for (const start of [3, 3 + 1e-15]) {
    const { weights, stopReason } = await minimize(
      bowl,
      { l1: Float64Array.of(1) },
      Float64Array.of(start),
      settings(),
    );
    expectClose(weights, [2], 1e-8);
    expect(stopReason).toBe('converged');
  }
});

test.each(['l1', 'l2'])('a path with an %s penalty keeps a near start, and drops a far one', async (kind) => {
  const bowl = leastSquares(new Random(1), 8);
  const origin = new Float64Array(8);
  async function fit(start, maxIter = 500) {
    const own = settings({ tol: 1e-6, maxIter });
    const penaltyAt = (regParam) => ({ [kind]: origin.map(() => regParam) });
    return (await solvePath({ objective: hostObjective(bowl, 8, own.run), origin, start, penaltyAt }, [1], own))[0];
  }
  const [cold, far] = [await fit(), origin.map(() => 1e6)];
  expectClose((await fit(far)).weights, cold.weights, 1e-4);
  expectClose((await fit(cold.weights)).history[0], cold.history.at(-1), 1e-12);
  expect((await fit(far, 0)).weights).toEqual(far);
});

test('L-BFGS-B stays within its bounds and meets the optimality conditions', () =>
  expectForProblems(async (objective, size, random) => {
    const lower = draw(size, () => [-Infinity, -0.2, 0, 0.3][random.below(4)]);
    const upper = lower.map((least) => Math.max(least, -0.5) + [Infinity, 0, 0.4][random.below(3)]);
    const guarded = (weights) => {
      expect(weights.every((w, j) => w >= lower[j] && w <= upper[j])).toBe(true);
      return objective(weights);
    };
    const { weights } = await minimize(guarded, { bounds: { lower, upper } }, new Float64Array(size), settings());
    const { gradient } = await objective(weights);
    expectClose(
      weights.map((w, j) => Math.min(Math.max(w - gradient[j], lower[j]), upper[j])),
      weights,
      1e-5,
      1,
    );
  }));

test('L-BFGS-B finds the minimum of the curved valley on a wall', async () => {
  const bounds = { lower: Float64Array.of(-2, -2), upper: Float64Array.of(0.5, 2) };
  const { weights, history } = await minimize(rosenbrock, { bounds }, Float64Array.of(-1.2, 1), settings());
  expectClose(weights, [0.5, 0.25], 1e-7);
  expect(history.length).toBeLessThan(60);
});

test.each([
  ['L-BFGS', () => ({})],
  ['OWL-QN', (size) => ({ l1: draw(size, () => 0.01) })],
  ['L-BFGS-B', (size) => ({ bounds: { lower: draw(size, () => -0.5), upper: draw(size, () => 0.5) } })],
])('%s takes no more vectors once its history is full', async (_, restraintFor) => {
  const [size, counts] = [60, []];
  const own = settings({
    maxIter: 25,
    tol: 0,
    run: newRun({ onProgress: () => counts.push(taken.mock.calls.length) }),
  });
  const objective = hostObjective(leastSquares(new Random(1), size), size, own.run);
  const taken = vi.spyOn(objective.space.store, 'allocate');
  await minimizeObjective(objective, restraintFor(size), new Float64Array(size), own);
  expect([counts.length, counts.at(-1)]).toEqual([25, counts[14]]);
  expect(counts[14]).toBeLessThanOrEqual(44);
});

test('an L1 penalty together with bounds is refused', async () => {
  const ones = Float64Array.of(1, 1);
  const restraint = { l1: ones, bounds: { lower: new Float64Array(2), upper: ones } };
  await expect(minimize(rosenbrock, restraint, ones, settings())).rejects.toThrow(/both an L1 penalty and bounds/);
});
