import { expect, test } from 'vitest';
import { cudaRepays } from '../../src/kernels/costs.js';

const dense = (numRows, numCols) => ({ layout: 'dense', numRows, numCols, values: { length: numRows * numCols } });
const fit = { width: 1, passes: 100 };

test("cuda must repay its start, and more so beside more of the CPU's cores", () => {
  expect(cudaRepays(dense(1e6, 100), fit, 2, false)).toBe(true);
  expect(cudaRepays(dense(1e6, 100), fit, 16, false)).toBe(false);
  expect(cudaRepays(dense(1e5, 100), fit, 2, false)).toBe(false);
  expect(cudaRepays(dense(1e5, 100), fit, 2, true)).toBe(true);
  expect(cudaRepays(dense(1000, 10), fit, 1, true)).toBe(false);
});

test('one pass repays the upload only if it forms a wide Gram matrix', () => {
  const once = { width: 1, passes: 1 };
  expect(cudaRepays(dense(1e6, 1000), once, 8, false)).toBe(false);
  expect(cudaRepays(dense(1e6, 1000), { ...once, formsGram: true }, 8, false)).toBe(true);
});
