// A linear model's margins on the host, for rows that may be a fold or lie in pages.
import type { Steps } from '../core/run.js';
import { findInPages } from '../linalg/paged-rows.js';
import type { Rows } from '../linalg/rows.js';
import { selectionOf } from '../linalg/selection.js';
import { rowDot } from '../predictors/linear.js';
import type { LinearState } from '../predictors/predictor.js';

const ROWS_IN_STEP = 512;

/** Rows × predictors, of every row or of every `stride`th. Only `run.finish` can run it. */
export function* marginsOf(
  { coefficients, intercepts }: Pick<LinearState, 'coefficients' | 'intercepts'>,
  rows: Rows,
  stride = 1,
): Steps<Float64Array> {
  const [width, fold] = [intercepts.length, selectionOf(rows)];
  const margins = new Float64Array(Math.ceil(rows.numRows / stride) * width);
  yield* findInPages(rows, function* (page, first): Steps<undefined> {
    const [from, to] = [first, first + page.numRows].map((row) => Math.ceil(row / stride));
    for (let i = from; i < to; i++) {
      const [source, row] = fold ? [fold.parent, fold.picks[i * stride]] : [page, i * stride - first];
      for (let k = 0; k < width; k++)
        margins[i * width + k] = rowDot(source, row, coefficients, k * rows.numCols) + intercepts[k];
      if (i % ROWS_IN_STEP === 0) yield;
    }
  });
  return margins;
}
