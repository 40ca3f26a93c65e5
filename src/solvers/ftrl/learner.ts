// FTRL-Proximal with a learning rate for each coordinate (McMahan and others, 2013), one row at a time.
//
// A coefficient minimises z·β + ½·q·β² plus the penalty, where q, the inverse rate, is the feature's scale times its
// root. Scales and centres come from the rows so far, so no unit matters, and nothing depends on where a batch ends.
// Only features that have never been 0 are centred, which keeps the cost of a row to its values other than 0.
// The last coefficients follow the last rows, so the model is their average over time, in which later rows count more.
import { finishNow } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import { softmax } from '../../losses/softmax.js';
import {
  AVERAGE,
  averageWith,
  FIRST_OUTPUT,
  MASS,
  PER_OUTPUT,
  ROOT,
  scaleOf,
  SIZES,
  SQUARES,
  SUM,
  Z,
} from './coordinates.js';
import { FtrlModel } from './model.js';

/** A coefficient is kept while its feature's scale grows by up to this factor in one row. Beyond that it shrinks. */
const SCALE_JUMP = 2;

export class FtrlLearner extends FtrlModel {
  /** Σ w·loss of each row just before it was learnt, since this was last set to 0. */
  loss = 0;

  // One row's values other than 0: their records, the values, the scales before and after, and the coefficients.
  private rowSlots = new Int32Array(0);
  private rowValues = new Float64Array(0);
  private rowScales = new Float64Array(0);
  private newScales = new Float64Array(0);
  private rowCoefficients = new Float64Array(0);
  /** A row's margins, and then the loss's slopes in them. */
  private slopes = new Float64Array(0);

  /** The row's values must be finite, and its weight above 0 and in `totals.weightUnit`. */
  learn(rows: Rows, row: number, label: number, weight: number): void {
    const { totals } = this;
    if (this.slopes.length !== this.outputs) this.slopes = new Float64Array(this.outputs);
    const count = this.gather(rows, row);
    totals.rows++;
    totals.entries += count;
    totals.weight += weight;
    if (!this.settings.isClassifier) this.measureLabel(label, weight);
    const { labelScale } = this;
    this.measureAndScore(count, weight);
    this.loss += weight * this.toSlopes(label);
    if (labelScale > 0) this.step(count, weight, labelScale);
  }

  /** Fills `rowSlots` and `rowValues`, and returns their length. */
  private gather(rows: Rows, row: number): number {
    const { coordinates } = this;
    const from = rowStart(rows, row);
    const to = rowStart(rows, row + 1);
    if ((to - from) * this.outputs > this.rowCoefficients.length || to - from > this.rowSlots.length)
      this.makeRoom(2 * (to - from));
    if (!coordinates.hasRoomFor(to - from)) finishNow(coordinates.reserve(to - from));
    const { rowSlots, rowValues } = this;
    const { slots, numCentred } = coordinates;
    const { values } = rows;
    const indices = rows.layout === 'sparse' ? rows.indices : undefined;
    let count = 0;
    let centred = 0;
    if (indices) coordinates.prefetch(indices, from, to);
    for (let at = from; at < to; at++) {
      if (values[at] === 0) continue;
      const column = indices ? indices[at] : at - from;
      const slot = (slots[column] || coordinates.add(column)) - 1;
      if (slot < numCentred) centred++;
      rowSlots[count] = slot;
      rowValues[count++] = values[at];
    }
    if (this.totals.rows === 0 && this.settings.fitIntercept) coordinates.numCentred = count;
    if (centred === numCentred) return count;
    const present = new Set(rowSlots.subarray(0, count));
    for (let slot = numCentred - 1; slot >= 0; slot--) if (!present.has(slot)) this.stopCentring(slot);
    return this.gather(rows, row);
  }

  private makeRoom(length: number): void {
    this.rowSlots = new Int32Array(length);
    this.rowValues = new Float64Array(length);
    this.rowScales = new Float64Array(length);
    this.newScales = new Float64Array(length);
    this.rowCoefficients = new Float64Array(length * this.outputs);
  }

  /** Adds the row to its features' sums, centres `rowValues`, and leaves the margins in `slopes`. */
  private measureAndScore(count: number, weight: number): void {
    const { rowSlots, rowValues, rowScales, newScales, rowCoefficients, slopes: margins, intercepts, outputs } = this;
    const { records, recordSize, numCentred } = this.coordinates;
    const { labelDeviation } = this;
    const hasPenalty = this.settings.regParam > 0;
    const share = weight / this.totals.weight;
    const mass = this.massOf(weight);
    for (let k = 0; k < outputs; k++) margins[k] = 0;
    for (let i = 0, next = 0; i < count; i++) {
      const slot = rowSlots[i];
      const at = slot * recordSize;
      const oldScale = scaleOf(records, at);
      let x = rowValues[i];
      let shift = 0;
      if (slot < numCentred) {
        const apart = x - records[at + SUM];
        shift = apart * share;
        records[at + SUM] += shift;
        rowValues[i] = x = apart * (1 - share);
        records[at + SQUARES] += weight * apart * x;
      } else {
        records[at + SUM] += weight * x;
        records[at + SQUARES] += weight * x * x;
      }
      records[at + SIZES] += weight * Math.abs(x);
      const scale = (rowScales[i] = Math.max(oldScale, (newScales[i] = scaleOf(records, at)) / SCALE_JUMP));
      if (hasPenalty) this.setPenalty(slot, labelDeviation);
      for (let k = 0, own = at + FIRST_OUTPUT; k < outputs; k++, own += PER_OUTPUT) {
        const coefficient = (rowCoefficients[next++] = this.coefficient(own, scale));
        margins[k] += coefficient * x;
        if (shift !== 0) {
          intercepts[PER_OUTPUT * k + Z] += coefficient * shift;
          intercepts[PER_OUTPUT * k + AVERAGE] += records[own + AVERAGE] * shift;
        }
        if (records[own + ROOT] === 0) continue;
        if (scale > oldScale) records[own + AVERAGE] *= oldScale / scale;
        records[own + AVERAGE] = averageWith(records, own, coefficient, mass);
        records[own + MASS] += mass;
      }
    }
    for (let k = 0, at = 0; k < outputs; k++, at += PER_OUTPUT) {
      margins[k] += intercepts[at + Z];
      intercepts[at + AVERAGE] = averageWith(intercepts, at, intercepts[at + Z], mass);
      intercepts[at + MASS] += mass;
    }
  }

  /** Returns the row's loss. */
  private toSlopes(label: number): number {
    const { slopes, outputs } = this;
    if (!this.settings.isClassifier) return (slopes[0] -= label) ** 2 / 2;
    if (outputs > 1) {
      const margin = slopes[label];
      const logTotal = softmax(slopes, 0, outputs, slopes, 0);
      slopes[label] -= 1;
      return logTotal - margin;
    }
    const margin = slopes[0];
    const odds = Math.exp(-Math.abs(margin));
    slopes[0] = (margin > 0 ? 1 : odds) / (1 + odds) - label;
    return Math.log1p(odds) + Math.max(0, label === 1 ? -margin : margin);
  }

  private step(count: number, weight: number, labelScale: number): void {
    const { rowSlots, rowValues, rowScales, newScales, rowCoefficients, slopes, intercepts, outputs } = this;
    const { records, recordSize } = this.coordinates;
    const inverseStep = 1 / (this.stepSize * labelScale);
    const { firstRoot, rowNorm } = this;
    for (let k = 0; k < outputs; k++) slopes[k] *= weight;
    for (let i = 0, next = 0; i < count; i++) {
      const at = rowSlots[i] * recordSize;
      const scale = newScales[i];
      for (let k = 0, own = at + FIRST_OUTPUT; k < outputs; k++, own += PER_OUTPUT, next++) {
        if (scale === 0) continue;
        const gradient = slopes[k] * rowValues[i];
        const oldRoot = records[own + ROOT] || firstRoot * scale;
        const added = gradient * inverseStep;
        const root = (records[own + ROOT] = Math.sqrt(oldRoot * oldRoot + added * added));
        records[own + Z] += gradient - rowCoefficients[next] * (scale * root - rowScales[i] * oldRoot);
      }
    }
    if (!this.settings.fitIntercept) return;
    // The intercept steps as far as all features together, so that they need not learn how rare a class is.
    for (let k = 0, at = 0; k < outputs; k++, at += PER_OUTPUT) {
      const oldRoot = intercepts[at + ROOT] || firstRoot / rowNorm;
      const added = (slopes[k] * inverseStep) / rowNorm;
      intercepts[at + Z] -= slopes[k] / (intercepts[at + ROOT] = Math.sqrt(oldRoot * oldRoot + added * added));
    }
  }
}
