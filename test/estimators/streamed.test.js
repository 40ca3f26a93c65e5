// One-pass least squares streams dense rows that outgrow its window. A cached frame's rows are held as usual.
import { expect, test } from 'vitest';
import { DataFrame, LinearRegression } from '../../src/index.js';
import { Random } from '../../src/core/random.js';
import { Matrix } from '../../src/linalg/matrix.js';
import { denseRows } from '../../src/linalg/rows.js';
import { expectClose } from '../support/close.js';
import { draw } from '../support/data.js';

const [ROWS, WIDTH] = [2 ** 17, 33];

function makeFrame(labelOf, change = () => {}) {
  const random = new Random(1);
  const values = new Float64Array(ROWS * WIDTH).map(() => 100 + random.uniform());
  const label = draw(ROWS, (row) => labelOf(values[row * WIDTH], random));
  change(values);
  const features = new Matrix(denseRows(ROWS, WIDTH, values));
  return DataFrame.from({ features, label, weight: draw(ROWS, (row) => row % 3) });
}

test.each([undefined, 'weight'])('streamed rows give the fit of held ones, with weightCol %s', async (weightCol) => {
  const frame = makeFrame((first, random) => first + random.uniform());
  const estimator = new LinearRegression({ weightCol });
  const streamed = await estimator.fit(frame);
  const held = await estimator.fit(await frame.cache());
  frame.unpersist();
  expectClose(streamed.coefficients.toArray(), held.coefficients.toArray(), 1e-10);
});

test('streamed rows are checked even if the label is constant', async () => {
  const frame = makeFrame(
    () => 2,
    (values) => (values[values.length - 1] = NaN),
  );
  await expect(new LinearRegression().fit(frame, { onWarning() {} })).rejects.toThrow(`NaN in row ${ROWS - 1}`);
});
