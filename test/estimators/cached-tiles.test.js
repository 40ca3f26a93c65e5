import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { DataFrame, FMClassifier, LogisticRegression, Vectors } from '../../src/index.js';
import { draw } from '../support/data.js';

const [ROWS, STORED, SPACING] = [3000, 100, 700];

test("a wider fit on a cached frame changes no bit of the next fit's result", async () => {
  const random = new Random(1);
  const makeRow = () =>
    Vectors.sparse(
      STORED * SPACING,
      draw(STORED, (i) => i * SPACING + random.below(SPACING)),
      draw(STORED, () => random.normal()),
    );
  const features = Array.from({ length: ROWS }, makeRow);
  const frame = await DataFrame.from({ features, label: draw(ROWS, (row) => row % 2) }).cache();
  const quietly = { onWarning() {} };
  const fit = async () => (await new LogisticRegression({ maxIter: 2 }).fit(frame, quietly)).coefficients.toArray();

  const before = await fit();
  await new FMClassifier({ factorSize: 16, maxIter: 1, stepSize: 0.001 }).fit(frame, quietly);
  const after = await fit();
  frame.unpersist();
  expect(after.findIndex((value, j) => value !== before[j])).toBe(-1);
});
