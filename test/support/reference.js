// What a backend must compute, as scalar loops over dense rows of shifted features.
import { toDenseRows } from '../../src/linalg/rows.js';
import { pointwiseLosses } from '../../src/losses/pointwise.js';
import { softmax } from '../../src/losses/softmax.js';

function scoresOf(x, { coefficients, intercepts }) {
  return intercepts.map((intercept, k) =>
    x.reduce((sum, value, j) => sum + value * coefficients[j * intercepts.length + k], intercept),
  );
}

export function referenceData(features, shift, { labels, weights, extra }) {
  const { numRows, numCols, values } = toDenseRows(features);
  const zeros = (length = numCols) => new Float64Array(length);
  function eachRow(visit, { start, end } = { start: 0, end: numRows }) {
    for (let row = start; row < end; row++) {
      visit(
        shift.map((centre, j) => values[row * numCols + j] - centre),
        weights?.[row] ?? 1,
        labels[row],
        extra?.[row] ?? 0,
      );
    }
  }
  return {
    columnSums() {
      const result = { sums: zeros(), squares: zeros() };
      eachRow((x, weight) =>
        x.forEach((value, j) => {
          result.sums[j] += weight * value;
          result.squares[j] += weight * value * value;
        }),
      );
      return result;
    },

    linear({ name, setting }, { coefficients, intercept, scalar }, batch) {
      const result = { loss: 0, gradient: { coefficients: zeros(), intercept: 0, scalar: 0 } };
      eachRow((x, weight, label, third) => {
        const margin = x.reduce((sum, value, j) => sum + value * coefficients[j], intercept);
        const {
          value,
          slope,
          scalarSlope = 0,
        } = pointwiseLosses[name]({ margin, label, extra: third, scalar, setting });
        result.loss += weight * value;
        result.gradient.intercept += weight * slope;
        result.gradient.scalar += weight * scalarSlope;
        x.forEach((feature, j) => (result.gradient.coefficients[j] += weight * slope * feature));
      }, batch);
      return result;
    },

    softmax({ coefficients, intercepts }, batch) {
      const classes = intercepts.length;
      const result = { loss: 0, gradient: { coefficients: zeros(numCols * classes), intercepts: zeros(classes) } };
      eachRow((x, weight, label) => {
        const scores = scoresOf(x, { coefficients, intercepts });
        const slopes = zeros(classes);
        result.loss += weight * (softmax(scores, 0, classes, slopes, 0) - scores[label]);
        slopes[label] -= 1;
        slopes.forEach((slope, k) => {
          result.gradient.intercepts[k] += weight * slope;
          x.forEach((value, j) => (result.gradient.coefficients[j * classes + k] += weight * slope * value));
        });
      }, batch);
      return result;
    },

    margins(model) {
      const result = [];
      eachRow((x) => result.push(...scoresOf(x, model)));
      return result;
    },

    gram() {
      const result = { xx: zeros(numCols * numCols), xz: zeros(), x: zeros(), z: 0, zz: 0, weight: 0 };
      eachRow((x, weight, z) => {
        result.z += weight * z;
        result.zz += weight * z * z;
        result.weight += weight;
        x.forEach((value, i) => {
          result.x[i] += weight * value;
          result.xz[i] += weight * value * z;
          x.forEach((other, j) => (result.xx[i * numCols + j] += weight * value * other));
        });
      });
      return result;
    },
  };
}
