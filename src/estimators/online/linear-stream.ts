// A linear or logistic model that takes batches of rows: the checks and the classes around FTRL's arithmetic.
import { badFeature } from '../../columns/access.js';
import type { Steps } from '../../core/run.js';
import type { DataFrame } from '../../data/frame.js';
import type { FtrlState } from '../../definitions/models/update-state.js';
import { findNonFinite } from '../../linalg/arrays.js';
import { findInPages } from '../../linalg/paged-rows.js';
import { firstNonFinite, type Rows, rowStart } from '../../linalg/rows.js';
import { selectionOf } from '../../linalg/selection.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { PER_OUTPUT } from '../../solvers/ftrl/coordinates.js';
import { FtrlLearner } from '../../solvers/ftrl/learner.js';
import { countOutputs } from '../classification/logistic-fit.js';
import type { LogisticParams } from '../classification/logistic-params.js';
import { countClasses, type Instances, requireLabelsBelow } from '../instances.js';
import type { LinearParams } from '../regression/linear-params.js';
import { countKnownClasses, readBatch } from './batches.js';
import { ClassTally } from './class-tally.js';

export type OnlineParams = LogisticParams | LinearParams;

/** A few milliseconds of values times outputs. */
const STEP_WORK = 2 ** 15;

export class LinearStream {
  readonly learner: FtrlLearner;
  /** Only a classifier has them. */
  readonly classes?: ClassTally;
  /** The rows with a weight above 0 that this stream has taken. */
  weighted = 0;

  private constructor(
    private readonly params: OnlineParams,
    private readonly numFeatures: number,
    state?: FtrlState,
  ) {
    const { regParam, elasticNetParam, standardization, fitIntercept, solver } = params;
    const isClassifier = 'family' in params;
    // The stepSize of sgd is a constant step, which says nothing about these.
    const stepSize = solver === 'ftrl' ? params.stepSize : undefined;
    const outputs = state ? state.intercepts.length / PER_OUTPUT : isClassifier ? countOutputs(params, 2) : 1;
    const settings = { regParam, elasticNetParam, standardization, fitIntercept, stepSize, isClassifier };
    requireWeightCount(numFeatures * outputs);
    this.learner = new FtrlLearner(settings, numFeatures, outputs, state);
    if (isClassifier)
      this.classes = new ClassTally(state?.classWeights.slice() ?? new Float64Array(2), params.classWeight);
  }

  /** `sample` is the first batch, and `state` is where an earlier stream ended. */
  static *open(params: OnlineParams, sample: DataFrame, numFeatures: number, state?: FtrlState): Steps<LinearStream> {
    const stream = new LinearStream(params, numFeatures, state);
    if (state) yield* stream.learner.coordinates.restore(state);
    if (stream.classes) stream.growTo(countKnownClasses(sample, params));
    return stream;
  }

  *add(batch: DataFrame): Steps<void> {
    const { params } = this;
    const instances = readBatch(batch, params, this.numFeatures);
    if ('family' in params && params.family === 'binomial')
      requireLabelsBelow(instances, 2, "The binomial family takes the labels 0 and 1. Use family 'multinomial'.");
    else if (this.classes) countClasses(instances.labels, params.labelCol);
    const { rows } = instances.features;
    const fold = selectionOf(rows);
    if (fold) yield* this.addRows(instances, fold.parent, 0, fold.picks);
    else yield* findInPages(rows, (page, firstRow) => this.addRows(instances, page, firstRow));
  }

  /** Nothing, if a sum has overflowed. */
  *save(): Steps<FtrlState | undefined> {
    const { totals, intercepts, coordinates } = this.learner;
    const classWeights = this.classes?.weights ?? new Float64Array(0);
    const state = { totals, classWeights, intercepts, ...(yield* coordinates.save()) };
    const numbers = [Float64Array.from(Object.values(totals)), classWeights, intercepts, state.records];
    return numbers.every((values) => findNonFinite(values) < 0) ? state : undefined;
  }

  /** The `rows`, or only their `picks`, are those of the instances from `firstRow` on. */
  private *addRows(instances: Instances, rows: Rows, firstRow: number, picks?: Uint32Array): Steps<undefined> {
    const { features, featuresCol, labels, weights } = instances;
    const count = picks?.length ?? rows.numRows;
    const addSome = (start: number): number => {
      let next = start;
      for (let work = 0; next < count && work < STEP_WORK; next++) {
        const row = picks ? picks[next] : next;
        const bad = firstNonFinite(rows, row, row + 1);
        if (bad) throw badFeature(featuresCol, features, { ...bad, row: firstRow + next });
        this.addRow(rows, row, labels[firstRow + next], weights ? weights[firstRow + next] : 1);
        work += (1 + rowStart(rows, row + 1) - rowStart(rows, row)) * this.learner.outputs;
      }
      return next;
    };
    for (let start = 0; start < count; start = addSome(start)) {
      // Ahead of need, since here the copy of a large table can pause.
      yield* this.learner.coordinates.reserve(Math.ceil(STEP_WORK / this.learner.outputs));
      yield;
    }
  }

  private addRow(rows: Rows, row: number, label: number, given: number): void {
    if (given === 0) return;
    const { learner, classes } = this;
    const weight = given / (learner.totals.weightUnit ||= given);
    this.weighted++;
    // At the very row, so that the model does not depend on where a batch begins.
    if (classes && label >= classes.weights.length) this.growTo(label + 1);
    learner.learn(rows, row, label, classes ? classes.add(label, weight) : weight);
  }

  private growTo(numClasses: number): void {
    const classes = this.classes!;
    classes.requireFactors(Math.max(numClasses, classes.weights.length));
    if (numClasses <= classes.weights.length) return;
    requireWeightCount(this.numFeatures * countOutputs(this.params as LogisticParams, numClasses));
    classes.growTo(numClasses);
    this.learner.addClasses(numClasses);
  }
}
