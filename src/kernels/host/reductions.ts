// What the fits of the feature stages and of naive Bayes need to know of the rows.
import { asColumn, type Task } from '../../linalg/row-jobs.js';
import { type Rows, rowStart, UnusableFeature } from '../../linalg/rows.js';
import { bayesDomain, type BayesState } from '../../predictors/naive-bayes.js';
import { firstOutside } from '../../predictors/predictor.js';
import type { Reduction } from './reduce-blocks.js';

const indicesOf = (rows: Rows): Int32Array | undefined => (rows.layout === 'sparse' ? rows.indices : undefined);
const zeros = (...lengths: number[]): Float64Array[] => lengths.map((length) => new Float64Array(length));

/** Σ w·(x − shift) and Σ w·(x − shift)², from the rows and perhaps their weights. */
export function columnSums(shift: Float64Array): Reduction {
  return {
    empty: () => zeros(shift.length, shift.length),
    add([sums, squares], [rows, weights]) {
      const [{ values }, indices] = [rows, indicesOf(rows)];
      for (let row = 0; row < rows.numRows; row++) {
        const weight = weights ? weights.values[row] : 1;
        for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
          const column = indices ? indices[at] : at - from;
          const x = values[at] - shift[column];
          sums[column] += weight * x;
          squares[column] += weight * x * x;
        }
      }
    },
  };
}

/** Each column's least and greatest stored value, NaN aside, and the number of its stored values. */
export function extremes(numCols: number): Reduction {
  return {
    empty: () => [Infinity, -Infinity, 0].map((start) => new Float64Array(numCols).fill(start)),
    add([least, most, stored], [rows]) {
      const [{ values }, indices] = [rows, indicesOf(rows)];
      for (let row = 0; row < rows.numRows; row++) {
        for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
          const column = indices ? indices[at] : at - from;
          const value = values[at];
          if (Math.abs(value) === Infinity) throw new UnusableFeature({ row, column, value });
          if (value < least[column]) least[column] = value;
          if (value > most[column]) most[column] = value;
          stored[column]++;
        }
      }
    },
    merge([least, most, stored], later) {
      for (let j = 0; j < numCols; j++) {
        if (later[0][j] < least[j]) least[j] = later[0][j];
        if (later[1][j] > most[j]) most[j] = later[1][j];
        stored[j] += later[2][j];
      }
    },
  };
}

/** For each column, the numbers of its values above and below 0, Σ w·|x| and Σ w·x². */
export function magnitudes(numCols: number): Reduction {
  return {
    empty: () => zeros(numCols, numCols, numCols, numCols),
    add([positives, negatives, sizes, squares], [rows, weights]) {
      const [{ values }, indices] = [rows, indicesOf(rows)];
      for (let row = 0; row < rows.numRows; row++) {
        const weight = weights ? weights.values[row] : 1;
        for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
          const column = indices ? indices[at] : at - from;
          const value = values[at];
          if (value > 0) positives[column]++;
          else if (value < 0) negatives[column]++;
          else if (value !== 0) throw new UnusableFeature({ row, column, value });
          sizes[column] += weight * Math.abs(value);
          squares[column] += weight * value * value;
        }
      }
    },
  };
}

export interface ClassTable extends Pick<BayesState, 'modelType' | 'numFeatures'> {
  readonly numClasses: number;
}

/** Σ w·x as classes × features, from the rows, their labels and perhaps their weights. It checks the values too. */
export function classSums({ modelType, numFeatures, numClasses }: ClassTable): Reduction {
  const domain = bayesDomain(modelType);
  return {
    empty: () => zeros(numClasses * numFeatures),
    add([sums], [rows, labels, weights]) {
      const bad = firstOutside(domain, rows);
      if (bad) throw new UnusableFeature(bad);
      const [{ values }, indices] = [rows, indicesOf(rows)];
      for (let row = 0; row < rows.numRows; row++) {
        const weight = weights ? weights.values[row] : 1;
        const line = (labels.values[row] | 0) * numFeatures;
        for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++)
          sums[line + (indices ? indices[at] : at - from)] += weight * values[at];
      }
    },
  };
}

/**
 * Σ w·(x − centre), Σ w·(x − centre)² and Σ w over the stored values, and then each class's Σ w. The last two are added
 * in the same order, so that they are equal to the bit where every row stores a feature.
 */
export function classMoments({ numClasses, centres }: { numClasses: number; centres: Float64Array }): Reduction {
  return {
    empty: () => zeros(centres.length, centres.length, centres.length, numClasses),
    add([sums, squares, stored, totals], [rows, labels, weights]) {
      const [{ values }, indices] = [rows, indicesOf(rows)];
      for (let row = 0; row < rows.numRows; row++) {
        const weight = weights ? weights.values[row] : 1;
        if (weight === 0) continue;
        const label = labels.values[row] | 0;
        totals[label] += weight;
        for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
          const cell = label * rows.numCols + (indices ? indices[at] : at - from);
          const x = values[at] - centres[cell];
          sums[cell] += weight * x;
          squares[cell] += weight * x * x;
          stored[cell] += weight;
        }
      }
    },
  };
}

function eachEntry(rows: Rows, visit: (value: number, column: number) => void): void {
  const indices = indicesOf(rows);
  for (let row = 0; row < rows.numRows; row++) {
    for (let start = rowStart(rows, row), end = rowStart(rows, row + 1), at = start; at < end; at++) {
      visit(rows.values[at], indices ? indices[at] : at - start);
    }
  }
}

/** The column and the value of each entry that is new to the block, until a column has more than `limit` values. */
export function findingDistinct(limit: number): Task {
  return ([rows]) => {
    const seen: Set<number>[] = new Array(rows.layout === 'dense' ? rows.numCols : 0);
    const found: number[] = [];
    eachEntry(rows, (value, column) => {
      const values = (seen[column] ??= new Set());
      if (values.size > limit || values.has(value) || Number.isNaN(value)) return;
      values.add(value);
      found.push(column, value);
    });
    return [asColumn(Float64Array.from(found))];
  };
}
