// All that naive Bayes needs to know of its rows, as sums that take a batch at a time.
import { inBlocks, inSlices, joinInBlocks, NUMBERS_PER_BLOCK } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { type BayesSums, countBayesTables } from '../../definitions/models/update-state.js';
import { reduceBlocks, type Reduction } from '../../kernels/host/reduce-blocks.js';
import { classMoments, classSums } from '../../kernels/host/reductions.js';
import type { Recipe } from '../../kernels/host/tasks.js';
import { addScaled } from '../../linalg/arrays.js';
import { asColumn, blockOf, perRowAndValue } from '../../linalg/row-jobs.js';
import { type Rows, UnusableFeature } from '../../linalg/rows.js';
import { bayesDomain, type BayesState } from '../../predictors/naive-bayes.js';
import { firstOutside, requireWeightCount } from '../../predictors/predictor.js';
import type { Instances } from '../instances.js';

export class RunningSums {
  classWeights: Float64Array = new Float64Array(0);
  /**
   * Each is classes × features. Counts have Σw·x. A gaussian model has Σw·d, Σw·d² and Σw over the stored values, with
   * d = x − centre so that a large mean costs no digits, and then the centres.
   */
  tables: Float64Array[];
  /** Each class's weight when its centres were last moved to its means. */
  private readonly centredAt: number[] = [];

  constructor(
    readonly modelType: BayesState['modelType'],
    readonly numFeatures: number,
  ) {
    this.tables = Array.from({ length: countBayesTables(modelType) }, () => new Float64Array(0));
  }

  *restore({ classWeights, cells, tables }: BayesSums): Steps<void> {
    yield* this.growTo(classWeights.length);
    this.classWeights.set(classWeights);
    for (const [i, table] of this.tables.entries()) {
      yield* inBlocks(cells.length, (start, end) => {
        for (let at = start; at < end; at++) table[cells[at]] = tables[i][at];
      });
    }
  }

  *save(): Steps<BayesSums> {
    const isUsed = new Uint8Array(this.tables[0].length);
    let count = 0;
    for (const table of this.tables) {
      yield* inBlocks(table.length, (start, end) => {
        for (let at = start; at < end; at++) if (table[at] !== 0 && !isUsed[at]) count += isUsed[at] = 1;
      });
    }
    const cells = new Int32Array(count);
    const tables = this.tables.map(() => new Float64Array(count));
    let next = 0;
    yield* inBlocks(isUsed.length, (start, end) => {
      for (let at = start; at < end; at++) {
        if (!isUsed[at]) continue;
        for (let i = 0; i < tables.length; i++) tables[i][next] = this.tables[i][at];
        cells[next++] = at;
      }
    });
    return { classWeights: this.classWeights, cells, tables };
  }

  /** `classes` has the weight of each among these rows. The cost goes by the rows, and seldom by the tables. */
  *add({ features: { rows }, labels, weights }: Instances, classes: Float64Array): Steps<void> {
    yield* this.growTo(classes.length);
    const inputs = [rows, asColumn(labels), ...(weights ? [asColumn(weights)] : [])];
    if (this.modelType !== 'gaussian') {
      yield* this.sumByClass(this.tables[0], inputs);
      return addScaled(this.classWeights.subarray(0, classes.length), 1, classes);
    }
    // The mean of half of a class's weight is within one deviation of the mean of all.
    const due = [...classes.keys()].filter(
      (k) => classes[k] > 0 && this.classWeights[k] + classes[k] > 2 * (this.centredAt[k] ?? 0),
    );
    if (due.length === 0) yield* this.checkValues(rows);
    else yield* this.moveCentres(due, inputs, classes);
    const about = { numClasses: this.classWeights.length, centres: this.tables[3] };
    const moments = [...this.tables.slice(0, 3), this.classWeights];
    yield* addInto(moments, inputs, classMoments(about), ['classMoments', about]);
  }

  private *growTo(numClasses: number): Steps<void> {
    const added = numClasses - this.classWeights.length;
    if (added <= 0) return;
    requireWeightCount(numClasses * this.numFeatures);
    this.classWeights = yield* joinInBlocks(Float64Array, [this.classWeights, new Float64Array(added)]);
    for (const [i, table] of this.tables.entries()) {
      const grown = (this.tables[i] = new Float64Array(numClasses * this.numFeatures));
      yield* inBlocks(table.length, (start, end) => grown.set(table.subarray(start, end), start));
    }
  }

  private *checkValues(rows: Rows): Steps<void> {
    const check = (start: number, end: number): void => {
      const bad = firstOutside(bayesDomain(this.modelType), rows, start, end);
      if (bad) throw new UnusableFeature(bad);
    };
    yield* inBlocks(rows.numRows, check, rowsPerBlock(rows));
  }

  /** It checks the values too. */
  private sumByClass(sums: Float64Array, inputs: readonly Rows[]): Steps<void> {
    const table = { modelType: this.modelType, numClasses: this.classWeights.length, numFeatures: this.numFeatures };
    return addInto([sums], inputs, classSums(table), ['classSums', table]);
  }

  /** To the means that the classes will have with these rows. */
  private *moveCentres(due: readonly number[], inputs: readonly Rows[], classes: Float64Array): Steps<void> {
    const [sums, squares, stored, centres] = this.tables;
    const added = new Float64Array(centres.length);
    yield* this.sumByClass(added, inputs);
    for (const k of due) {
      const total = (this.centredAt[k] = this.classWeights[k] + classes[k]);
      yield* inSlices(this.numFeatures, (start, end) => {
        for (let at = k * this.numFeatures + start, last = at + end - start; at < last; at++) {
          const mean = (stored[at] * centres[at] + sums[at] + added[at]) / total;
          const move = mean - centres[at];
          squares[at] += move * (move * stored[at] - 2 * sums[at]);
          sums[at] -= move * stored[at];
          centres[at] = mean;
        }
      });
    }
  }
}

function rowsPerBlock({ numRows, values }: Rows): number {
  return Math.ceil((NUMBERS_PER_BLOCK * numRows) / (values.length + numRows));
}

/** Rows that are smaller than the tables go straight into them, and others are summed on the threads. */
function* addInto(tables: Float64Array[], inputs: readonly Rows[], reduction: Reduction, recipe: Recipe): Steps<void> {
  const [rows] = inputs;
  if (rows.values.length >= tables[0].length) {
    const added = yield* reduceBlocks(inputs, perRowAndValue(rows, 8, 3), reduction, recipe);
    for (const [i, table] of tables.entries())
      yield* inBlocks(table.length, (from, to) => addScaled(table.subarray(from, to), 1, added[i].subarray(from, to)));
    return;
  }
  const addBlock = (start: number, end: number): void => {
    const block = inputs.map((input) => blockOf(input, start, end));
    try {
      reduction.add(tables, block);
    } catch (error) {
      throw error instanceof UnusableFeature
        ? new UnusableFeature({ ...error.entry, row: start + error.entry.row })
        : error;
    }
  };
  yield* inBlocks(rows.numRows, addBlock, rowsPerBlock(rows));
}
