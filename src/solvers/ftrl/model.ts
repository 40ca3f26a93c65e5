// What FTRL has learnt so far, and the coefficients, penalties and steps that follow from it.
import { type FtrlState, type FtrlTotals, NO_TOTALS } from '../../definitions/models/update-state.js';
import type { ElasticNet } from '../penalty.js';
import {
  AVERAGE,
  Coordinates,
  FIRST_OUTPUT,
  LEAST_SQUARES,
  PER_OUTPUT,
  ROOT,
  scaleOf,
  SIZES,
  splitOutput,
  SQUARES,
  SUM,
  Z,
} from './coordinates.js';

/** The default step, times the root of the number of a row's values. They share one change of its margin. */
const ROW_STEP = 1.5;
/** A root starts as if from one row with this slope. It plays the role of the paper's β. */
const FIRST_SLOPE = 3;

export interface FtrlSettings extends ElasticNet {
  readonly fitIntercept: boolean;
  /** The paper's α. */
  readonly stepSize?: number;
  /** Whether the loss is the logistic one, or else the squared error. */
  readonly isClassifier: boolean;
}

export class FtrlModel {
  readonly totals: FtrlTotals;
  readonly coordinates: Coordinates;
  /** Laid out as a record's outputs. They are the margins at the centres. */
  intercepts: Float64Array;
  /** The penalty on one feature, as `setPenalty` left it. */
  l1 = 0;
  l2 = 0;

  /** With a `state`, `coordinates.restore` must follow. */
  constructor(
    readonly settings: FtrlSettings,
    numFeatures: number,
    outputs: number,
    state?: FtrlState,
  ) {
    this.totals = { ...(state?.totals ?? NO_TOTALS) };
    this.coordinates = new Coordinates(numFeatures, outputs);
    this.intercepts = state?.intercepts.slice() ?? new Float64Array(PER_OUTPUT * outputs);
  }

  get outputs(): number {
    return this.intercepts.length / PER_OUTPUT;
  }

  /** What the penalty and the objective are measured in. It is 0 while a regression has seen only one label. */
  get labelDeviation(): number {
    const { labelScatter, weight } = this.totals;
    if (this.settings.isClassifier) return 1;
    return labelScatter > LEAST_SQUARES ? Math.sqrt(labelScatter / weight) : 0;
  }

  /** The size of the loss's slopes before anything is learnt. */
  get labelScale(): number {
    return this.settings.fitIntercept ? this.labelDeviation : Math.hypot(this.labelDeviation, this.totals.labelMean);
  }

  /** The length of a typical row of scaled features, with the intercept's 1. */
  get rowNorm(): number {
    return Math.sqrt(1 + this.totals.entries / this.totals.rows);
  }

  get stepSize(): number {
    return this.settings.stepSize ?? ROW_STEP / this.rowNorm;
  }

  /** The root with which a feature of scale 1 starts. */
  get firstRoot(): number {
    return (FIRST_SLOPE * this.totals.weight) / (this.totals.rows * this.stepSize);
  }

  /** The share in the averages of a row of this weight, if it came now. */
  massOf(weight: number): number {
    return weight * this.totals.rows;
  }

  /** Goes over to a softmax of more classes. The new ones begin as rare as they have been. */
  addClasses(outputs: number): void {
    const splits = this.outputs === 1;
    const intercepts = new Float64Array(PER_OUTPUT * outputs);
    intercepts.set(this.intercepts);
    if (splits) splitOutput(intercepts, 0);
    const known = Math.max(2, this.outputs);
    let rare = -Math.log1p(this.totals.rows);
    for (let k = 0; k < known; k++) rare += intercepts[PER_OUTPUT * k + Z] / known;
    for (let k = known; k < outputs && this.settings.fitIntercept; k++) intercepts[PER_OUTPUT * k + Z] = rare;
    this.intercepts = intercepts;
    this.coordinates.widen(outputs, splits);
  }

  /** Sets `l1` and `l2` to the elastic net on the sum of all rows' losses, as the other solvers have it on their mean. */
  setPenalty(slot: number, labelDeviation: number): void {
    const { regParam, elasticNetParam, standardization } = this.settings;
    const { records, recordSize, numCentred } = this.coordinates;
    const total = this.totals.weight;
    const at = slot * recordSize;
    let variance = 1;
    if (standardization) {
      const mean = slot < numCentred ? 0 : records[at + SUM] / total;
      variance = Math.max(0, records[at + SQUARES] / total - mean * mean);
    }
    this.l1 = elasticNetParam && total * regParam * elasticNetParam * Math.sqrt(variance);
    this.l2 = (total * regParam * (1 - elasticNetParam) * variance) / (labelDeviation || 1);
  }

  /** From an output's numbers at `at`, under the penalty that was last set. */
  coefficient(at: number, scale: number): number {
    const { records } = this.coordinates;
    const z = records[at + Z];
    const inverseRate = scale * records[at + ROOT];
    if (!(inverseRate > 0) || Math.abs(z) <= this.l1) return 0;
    return (z > 0 ? this.l1 - z : -this.l1 - z) / (inverseRate + this.l2);
  }

  /** Gives a feature roughly the sums that it would have had without centring, and changes no prediction. */
  protected stopCentring(slot: number): void {
    const { records, recordSize } = this.coordinates;
    const { intercepts } = this;
    const { weight: total } = this.totals;
    const at = slot * recordSize;
    const [mean, oldScale] = [records[at + SUM], scaleOf(records, at)];
    if (this.settings.regParam > 0) this.setPenalty(slot, this.labelDeviation);
    records[at + SUM] = total * mean;
    records[at + SQUARES] += total * mean * mean;
    records[at + SIZES] = Math.max(records[at + SIZES], total * Math.abs(mean));
    const scale = scaleOf(records, at);
    for (let k = 0; k < intercepts.length; k += PER_OUTPUT) {
      const own = at + FIRST_OUTPUT + k;
      const [coefficient, oldRoot] = [this.coefficient(own, oldScale), records[own + ROOT]];
      records[own + ROOT] = Math.hypot(oldRoot, mean * this.rowNorm * intercepts[k + ROOT]);
      records[own + Z] -= coefficient * (scale * records[own + ROOT] - oldScale * oldRoot);
      intercepts[k + Z] -= coefficient * mean;
      intercepts[k + AVERAGE] -= records[own + AVERAGE] * mean;
    }
    this.coordinates.leaveCentred(slot);
  }

  protected measureLabel(label: number, weight: number): void {
    const { totals } = this;
    const apart = label - totals.labelMean;
    if (totals.rows === 1 && this.settings.fitIntercept) this.intercepts[Z] = label;
    totals.labelMean += apart * (weight / totals.weight);
    totals.labelScatter += weight * apart * apart * (1 - weight / totals.weight);
  }
}
