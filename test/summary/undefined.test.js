// A summary prints no figure that its rows leave undefined. Its getters keep Spark's values.
import { expect, test } from 'vitest';
import { GeneralizedLinearRegression, LinearRegression, LogisticRegression } from '../../src/index.js';

const quietly = { onWarning() {} };
const rows = Array.from({ length: 30 }, (_, i) => ({
  features: [i, (i * 7) % 5, (i * 3) % 4],
  label: i + (i % 3),
  weight: 1,
}));

test('r2adj needs more rows than coefficients, and r2 a label that varies', async () => {
  const model = await new LinearRegression().fit(rows);
  const namesOn = async (own) => Object.keys((await model.evaluate(own, quietly)).figures).slice(2);
  expect(await namesOn(rows.slice(0, 5))).toEqual(['r2', 'r2adj']);
  expect(await namesOn(rows.slice(0, 4))).toEqual(['r2']);
  expect(await namesOn(rows.map((row, i) => ({ ...row, label: 0.1, weight: 1 + i / 7 })))).toEqual([]);
  const few = await model.evaluate(rows.slice(0, 3));
  expect(few.r2adj).toBeGreaterThan(1);
  expect(String(few)).not.toContain('r2adj');
});

test('an area needs weight in both classes, and a precision needs a prediction', async () => {
  const labelled = rows.map((row, i) => ({ ...row, label: Number(i > 14) }));
  const model = await new LogisticRegression({ regParam: 0.1, weightCol: 'weight' }).fit(labelled);
  expect((await model.evaluate(labelled)).figures).toHaveProperty('areaUnderROC');
  const weightless = await model.evaluate(
    labelled.map((row) => ({ ...row, weight: row.label })),
    quietly,
  );
  expect(Object.keys(weightless.figures)).toEqual(['accuracy', 'weightedFMeasure']);
  const missed = await model.evaluate([labelled[0], { ...labelled[1], label: 1 }]);
  expect([missed.precisionByLabel[1], String(missed)]).toEqual([0, expect.stringMatching(/\n1 +- +0\.0000 +0\.0000$/)]);
});

test('a dispersion and degrees of freedom need as many rows as coefficients', async () => {
  const model = await new GeneralizedLinearRegression().fit(rows);
  expect(String(await model.evaluate(rows))).toMatch(/Dispersion.*on 26 degrees/s);
  const few = await model.evaluate(rows.slice(0, 3));
  expect([few.degreesOfFreedom, String(few)]).toEqual([-1, expect.not.stringMatching(/Dispersion|on -/)]);
});
