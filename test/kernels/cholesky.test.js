import { afterEach, expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { allDotProducts, factorSystem } from '../../src/kernels/cpu/cholesky.js';
import { Cholesky, dotProducts, symmetricTimes, triangleStart } from '../../src/linalg/cholesky.js';
import { expectClose } from '../support/close.js';
import { draw, newRun } from '../support/data.js';

afterEach(() => vi.restoreAllMocks());

function randomVectors(count, length) {
  const random = new Random(count);
  const rows = Array.from({ length: count }, () => draw(length, () => random.normal()));
  return { count, length, rows, write: (index, target) => target.set(rows[index]) };
}

const systemOf = (triangle, size, ridge) => ({
  triangle,
  added: draw(size, (i) => ridge * (1 + (i % 3))),
  leastPivots: draw(size, (i) => 1e-12 * triangle[triangleStart(i + 1) - 1]),
});

test.each([0, 1, 5, 97, 128, 129, 159, 301])(
  'a system of %i is solved, and inverted as in plain loops',
  async (size) => {
    const vectors = randomVectors(size, 259);
    const triangle = await allDotProducts(vectors, newRun());
    expectClose(triangle, finishNow(dotProducts(vectors)), 1e-14);
    const system = systemOf(triangle, size, 0.5);
    const [factor, plain] = [await factorSystem(system, newRun()), finishNow(Cholesky.factor(system))];
    const x = draw(size, Math.cos);
    const b = symmetricTimes(triangle, x).map((value, i) => value + system.added[i] * x[i]);
    expectClose(factor.solve(b), x, 1e-11);
    const diagonal = x.map((_, j) => plain.solve(draw(size, (i) => Number(i === j)))[j]);
    expectClose([factor.inverseDiagonal(), plain.inverseDiagonal()], [diagonal, diagonal], 1e-11);
    const others = randomVectors(70, size);
    expectClose(factor.inverseForms(others), plain.inverseForms(others), 1e-11);
  },
);

test.each([1, 31, 32, 100, 149])('a dependent or NaN row %i makes the system singular', async (row) => {
  for (const spoil of [(value) => 2 * value, () => NaN]) {
    const vectors = randomVectors(150, 200);
    vectors.rows[row] = vectors.rows[0].map(spoil);
    const system = systemOf(await allDotProducts(vectors, newRun()), 150, 0);
    expect(await factorSystem(system, newRun())).toBeUndefined();
  }
});

test('any number of threads gives the same bits', async () => {
  const vectors = randomVectors(610, 300);
  const solutions = [];
  for (const threads of [1, 2, 5]) {
    const run = newRun({ threads });
    const factor = await factorSystem(systemOf(await allDotProducts(vectors, run), 610, 1), run);
    solutions.push(factor.solve(draw(610, Math.sin)));
  }
  expect(solutions.slice(1)).toEqual([solutions[0], solutions[0]]);
});

test('an abort stops a factorisation at any of its pauses', async () => {
  const system = systemOf(await allDotProducts(randomVectors(610, 40), newRun()), 610, 1);
  for (const allowed of [0, 25, 40]) {
    const controller = new AbortController();
    const run = newRun({ threads: 2, signal: controller.signal });
    const pause = run.pause.bind(run);
    let pauses = 0;
    run.pause = () => (pauses++ === allowed && controller.abort(), pause());
    await expect(factorSystem(system, run)).rejects.toMatchObject({ name: 'AbortError' });
  }
});

test('plain loops take over where WebAssembly is forbidden', async () => {
  const vectors = randomVectors(130, 140);
  const system = systemOf(finishNow(dotProducts(vectors)), 130, 1);
  const [factor, plain] = [await factorSystem(system, newRun()), finishNow(Cholesky.factor(system))];
  vi.spyOn(WebAssembly, 'Instance').mockImplementation(function () {
    throw new RangeError('not on the main thread');
  });
  expectClose(factor.inverseDiagonal(), plain.inverseDiagonal(), 1e-12);

  vi.resetModules();
  vi.spyOn(WebAssembly, 'compile').mockRejectedValue(new Error('refused by the content security policy'));
  const fresh = await import('../../src/kernels/cpu/cholesky.js');
  expect(await fresh.allDotProducts(vectors, newRun())).toEqual(system.triangle);
  expect((await fresh.factorSystem(system, newRun())).solve(system.added)).toEqual(plain.solve(system.added));
});
