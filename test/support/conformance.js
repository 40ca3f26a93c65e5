// Every kernel against the float64 reference, for any backend. It needs no test runner, so it runs in a browser too.
import fc from 'fast-check';
import { Random } from '../../src/core/random.js';
import { expectClose, flatten, numericGradient } from './close.js';
import { draw, newRun, randomRows } from './data.js';
import { LOSSES, real } from './losses.js';
import { referenceData } from './reference.js';

/** Layers of the given sizes, as views of one array. */
function asLayers(all, sizes) {
  let at = 0;
  return sizes.slice(1).map((size, i) => ({
    coefficients: all.subarray(at, (at += sizes[i] * size)),
    intercepts: all.subarray(at, (at += size)),
  }));
}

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
    const normals = (length) => draw(length, () => 0.4 * random.normal());
    const held = await backend.hold(rows, newRun(), { width: Math.max(5, shape.classes) });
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

/** `{ name, run(backend, numRuns) }` for each kernel and layout. `isVariant` marks one more formula in a covered kernel. */
export const conformanceCases = ['dense', 'sparse', 'pattern'].flatMap((layout) => {
  const kernelCase = (name, label, check, isVariant = false) => ({
    name: `${name}, ${layout}`,
    layout,
    isVariant,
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
    ...Object.keys(LOSSES).flatMap((name) =>
      LOSSES[name].map(({ label, settings, mean, intercept = 0, spread = 1 }) =>
        kernelCase(
          `${name}(${settings ?? ''}) loss`,
          label,
          async ({ data, reference, batch, numCols, normals, expectSame, expectSlopes }) => {
            const loss = { name, settings };
            const unpack = (all) => ({
              coefficients: all.subarray(0, numCols),
              intercept: all[numCols],
              scalar: all[numCols + 1],
            });
            const weights = unpack(
              Float64Array.of(...normals(numCols).map((value) => spread * value), intercept + normals(1)[0], 0.8),
            );
            const result = await data.linear(loss, weights, batch);
            expectSame(result, reference.linear(loss, weights, batch));
            await expectSlopes(
              result.gradient,
              async (all) => (await data.linear(loss, unpack(all), batch)).loss,
              flatten(weights),
            );
            if (mean) expectSame(await data.workingGram(loss, weights), reference.workingGram(loss, weights));
          },
          !['squared', 'logistic', 'weibull', 'logit'].includes(name),
        ),
      ),
    ),
    ...[[], [3], [2, 5]].map((hidden) =>
      kernelCase(
        `network with the hidden layers [${hidden}]`,
        (random, { classes }) => random.below(classes),
        async ({ data, reference, batch, numCols, classes, normals, expectSame, expectSlopes }) => {
          const unpack = (all) => asLayers(all, [numCols, ...hidden, classes]);
          const layers = unpack(normals(200));
          const result = await data.network(layers, batch);
          expectSame(result, reference.network(layers, batch));
          await expectSlopes(
            result.gradient,
            async (all) => (await data.network(unpack(all), batch)).loss,
            flatten(layers),
          );
        },
      ),
    ),
    ...['squared', 'logistic'].map((name) =>
      kernelCase(
        `factorization machine, ${name}`,
        LOSSES[name][0].label,
        async ({ data, reference, batch, numCols, classes, normals, expectSame, expectSlopes }) => {
          const unpack = (all) => asLayers(all, [numCols, Math.max(3, classes)])[0];
          const weights = unpack(normals(200));
          const result = await data.factorization({ name }, weights, batch);
          expectSame(result, reference.factorization({ name }, weights, batch));
          await expectSlopes(
            result.gradient,
            async (all) => (await data.factorization({ name }, unpack(all), batch)).loss,
            flatten(weights),
          );
        },
      ),
    ),
    kernelCase('margins', real, async ({ held, reference, numCols, classes, normals, expectSame }) => {
      const weights = { coefficients: normals(numCols * classes), intercepts: normals(classes) };
      expectSame(await held.margins(weights, newRun()), reference.margins(weights));
    }),
    kernelCase('column sums and Gram matrix', real, async ({ data, reference, expectSame }) => {
      expectSame(await data.columnSums(), reference.columnSums());
      expectSame(await data.gram(), reference.gram());
    }),
  ];
});
