// Every kernel against the float64 reference, for any backend. It needs no test runner, so it runs in a browser too.
import fc from 'fast-check';
import { Random } from '../../src/core/random.js';
import { POINTWISE_LOSSES } from '../../src/losses/pointwise.js';
import { expectClose, flatten, numericGradient } from './close.js';
import { draw, newRun, randomRows } from './data.js';
import { referenceData } from './reference.js';

/** A new loss needs one line here. */
const LOSSES = {
  squared: { label: (random) => random.normal() },
  logistic: { label: (random) => random.below(2) },
  huber: { label: (random) => 2 * random.normal(), setting: 1.35 },
};

const shapes = fc.record({
  seed: fc.nat(),
  numRows: fc.integer({ min: 1, max: 110 }),
  numCols: fc.integer({ min: 1, max: 13 }),
  classes: fc.integer({ min: 2, max: 7 }),
  weighted: fc.boolean(),
  batched: fc.boolean(),
});

/** Calls `check` with the backend's data and the reference's, for many seeded shapes. */
function forShapes(backend, layout, label, numRuns, check) {
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { numRows } = shape;
    const random = new Random(shape.seed);
    const rows = randomRows(random, numRows, shape.numCols, layout);
    const targets = {
      labels: draw(numRows, () => label(random, shape)),
      weights: shape.weighted ? draw(numRows, () => random.below(4) * random.uniform()) : undefined,
      extra: draw(numRows, () => random.below(2)),
    };
    const start = random.below(numRows);
    const batch = shape.batched ? { start, end: start + 1 + random.below(numRows - start) } : undefined;
    const normals = (count) => draw(count, () => 0.4 * random.normal());
    const held = await backend.hold(rows, newRun(), { width: shape.classes });
    const data = await held.attach(targets, newRun());
    try {
      await check({ ...shape, rows, held, data, batch, normals, reference: referenceData(rows, held.shift, targets) });
    } finally {
      data.dispose();
      held.dispose();
    }
  });
  return fc.assert(property, { seed: 7, numRuns });
}

/** `{ name, run(backend, numRuns) }` for each kernel and layout. */
export const conformanceCases = ['dense', 'sparse', 'pattern'].flatMap((layout) => {
  const kernelCase = (name, label, check) => ({
    name: `${name}, ${layout}`,
    run(backend, numRuns) {
      const exact = backend.precision === 'float64';
      const expectSame = (actual, expected) => expectClose(actual, expected, exact ? 1e-13 : 3e-5, 1);
      // Differences of float32 values are noise; there the reference stands in, which is itself checked in float64.
      async function expectSlopes(gradient, loss, at) {
        if (exact) expectClose(gradient, await numericGradient(loss, Float64Array.from(at)), 1e-6, 1);
      }
      return forShapes(backend, layout, label, numRuns, (context) => check({ ...context, expectSame, expectSlopes }));
    },
  });

  return [
    ...POINTWISE_LOSSES.map((name) =>
      kernelCase(
        `${name} loss`,
        LOSSES[name].label,
        async ({ data, reference, batch, numCols, normals, expectSame, expectSlopes }) => {
          const loss = { name, setting: LOSSES[name].setting };
          const unpack = (all) => ({
            coefficients: all.subarray(0, numCols),
            intercept: all[numCols],
            scalar: all[numCols + 1],
          });
          const weights = unpack(Float64Array.of(...normals(numCols + 1), 0.8));
          const result = await data.linear(loss, weights, batch);
          expectSame(result, reference.linear(loss, weights, batch));
          await expectSlopes(
            result.gradient,
            async (all) => (await data.linear(loss, unpack(all), batch)).loss,
            flatten(weights),
          );
        },
      ),
    ),
    kernelCase(
      'softmax',
      (random, { classes }) => random.below(classes),
      async ({ data, reference, batch, numCols, classes, normals, expectSame, expectSlopes }) => {
        const unpack = (all) => ({ coefficients: all.subarray(0, -classes), intercepts: all.subarray(-classes) });
        const weights = unpack(normals((numCols + 1) * classes));
        const result = await data.softmax(weights, batch);
        expectSame(result, reference.softmax(weights, batch));
        await expectSlopes(
          result.gradient,
          async (all) => (await data.softmax(unpack(all), batch)).loss,
          flatten(weights),
        );
      },
    ),
    kernelCase('margins', LOSSES.squared.label, async ({ held, reference, numCols, classes, normals, expectSame }) => {
      const weights = { coefficients: normals(numCols * classes), intercepts: normals(classes) };
      expectSame(await held.margins(weights, newRun()), reference.margins(weights));
    }),
    kernelCase('column sums and Gram matrix', LOSSES.squared.label, async ({ data, reference, expectSame }) => {
      expectSame(await data.columnSums(), reference.columnSums());
      expectSame(await data.gram(), reference.gram());
    }),
  ];
});
