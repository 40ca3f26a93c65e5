// Pearson's chi-square test of each categorical feature against a categorical label.
import { badFeature, featureLabel, finiteNumbers, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { Growable } from '../../core/growable.js';
import { inSlices, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { SequenceTable } from '../../core/sequence-table.js';
import { formatCount, quote } from '../../core/text.js';
import { type Learner, requireSameWidth, withoutRows } from '../../framework/accumulator.js';
import { sum } from '../../linalg/arrays.js';
import { rowStart } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { chiSquareTail } from '../../summary/distributions.js';
import {
  type FeatureTests,
  MAX_CATEGORIES,
  requireFewLabels,
  rowsByLabel,
  type TestedColumns,
} from './feature-tests.js';

/** One lookup, in simple steps. */
const LOOKUP_COST = 16;

interface LabelCounts {
  rows: number;
  /** By the code of a feature and its value. Later codes have no rows. */
  readonly counts: Growable<Float64Array>;
}

/** How often each value of each feature comes with each label. Zeros are not counted: they are the rows that are left. */
class Contingency {
  readonly labels: Map<number, LabelCounts> = new Map();
  /** A key is the two halves of a value, and then its feature. */
  readonly keys: SequenceTable = new SequenceTable();
  /** For each feature, its different values other than 0. */
  readonly numValues: Int32Array;
  private readonly value = new Float64Array(2);
  private readonly key = new Int32Array(this.value.buffer, 0, 3);

  constructor(
    private readonly name: string,
    private readonly named: VectorColumn,
  ) {
    requireWeightCount(named.rows.numCols);
    this.numValues = new Int32Array(named.rows.numCols);
  }

  countsOf(label: number): LabelCounts {
    if (!this.labels.has(label)) this.labels.set(label, { rows: 0, counts: new Growable(Float64Array) });
    return this.labels.get(label)!;
  }

  addValue(to: LabelCounts, feature: number, value: number): void {
    this.value[0] = value;
    this.key[2] = feature;
    this.addKey(to, this.key, 1);
  }

  addKey({ counts }: LabelCounts, key: Int32Array, count: number): void {
    const known = this.keys.size;
    const code = this.keys.codeOf(key);
    if (code === known && ++this.numValues[key[2]] > MAX_CATEGORIES) {
      throw new DataError(
        `feature ${featureLabel(this.named, key[2])} of column ${quote(this.name)} has more than ${formatCount(MAX_CATEGORIES)} different values, too many for a categorical one`,
        { column: this.name },
      );
    }
    if (code >= counts.length) {
      requireWeightCount(this.keys.size * this.labels.size);
      counts.reserve(code + 1 - counts.length);
      counts.length = code + 1;
    }
    counts.items[code] += count;
  }
}

export interface ChiSquareTests extends FeatureTests {
  readonly statistics: Float64Array;
  readonly degreesOfFreedom: Float64Array;
}

function* testIndependence({ labels, keys, numValues }: Contingency): Steps<ChiSquareTests> {
  const { length } = numValues;
  const columns = [...labels].sort(([a], [b]) => a - b).map(([, own]) => own);
  const total = sum(columns.map(({ rows }) => rows));
  const [statistics, numRows] = [new Float64Array(length), new Float64Array(length)];
  const zeros = columns.map(({ rows }) => new Float64Array(length).fill(rows));
  const observed = new Float64Array(columns.length);
  const addRow = (feature: number): void => {
    const share = sum(observed) / total;
    if (share === 0) return;
    numRows[feature]++;
    for (let k = 0; k < columns.length; k++)
      statistics[feature] += (observed[k] - share * columns[k].rows) ** 2 / (share * columns[k].rows);
  };
  const addValues = (start: number, end: number): void => {
    for (let code = start; code < end; code++) {
      const feature = keys.sequenceOf(code)[2];
      columns.forEach(({ counts }, k) => (zeros[k][feature] -= observed[k] = counts.items[code] ?? 0));
      addRow(feature);
    }
  };
  const addZeros = (start: number, end: number): void => {
    for (let feature = start; feature < end; feature++) {
      zeros.forEach((own, k) => (observed[k] = own[feature]));
      addRow(feature);
    }
  };
  yield* inSlices(keys.size, addValues, LOOKUP_COST * columns.length);
  yield* inSlices(length, addZeros, LOOKUP_COST * columns.length);
  const degreesOfFreedom = numRows.map((count) => (count - 1) * (columns.length - 1));
  degreesOfFreedom.forEach((freedom, j) => freedom || (statistics[j] = 0));
  const pValues = yield* numbersInBlocks(length, (j) => chiSquareTail(statistics[j], degreesOfFreedom[j]), 1024);
  // Far in the tail, this is −2 log p.
  const strengths = statistics.map((x, j) => {
    const freedom = degreesOfFreedom[j];
    return x > freedom ? x - freedom - (freedom - 2) * Math.log(x / freedom) + Math.log(freedom) : -Infinity;
  });
  return { pValues, strengths, statistics, degreesOfFreedom };
}

export function chiSquareLearner({ featuresCol, labelCol }: TestedColumns): Learner<Contingency, ChiSquareTests> {
  return {
    gathers: { featuresCol, numbers: [labelCol, finiteNumbers] },
    *measure(block) {
      const [column, rowsOf] = [trainingVectors(block, featuresCol), yield* rowsByLabel(block, labelCol)];
      const [table, { rows }] = [new Contingency(featuresCol, withoutRows(column)), column];
      const [{ values }, indices] = [rows, rows.layout === 'sparse' ? rows.indices : undefined];
      requireWeightCount(rowsOf.size * rows.numCols);
      for (const [label, picks] of rowsOf) {
        const own = table.countsOf(label);
        own.rows = picks.length;
        const addRows = (first: number, last: number): void => {
          for (let i = first; i < last; i++) {
            for (let start = rowStart(rows, picks[i]), end = rowStart(rows, picks[i] + 1), at = start; at < end; at++) {
              const [feature, value] = [indices ? indices[at] : at - start, values[at]];
              if (!Number.isFinite(value))
                throw badFeature(featuresCol, column, { row: picks[i], column: feature, value });
              if (value !== 0) table.addValue(own, feature, value);
            }
          }
        };
        yield* inSlices(picks.length, addRows, LOOKUP_COST * (1 + values.length / rows.numRows));
      }
      return table;
    },
    *merge(earlier, later) {
      requireSameWidth(featuresCol, earlier.numValues.length, later.numValues.length);
      for (const [label, { rows, counts }] of later.labels) {
        const own = earlier.countsOf(label);
        own.rows += rows;
        const addKeys = (start: number, end: number): void => {
          for (let code = start; code < end; code++)
            if (counts.items[code] > 0) earlier.addKey(own, later.keys.sequenceOf(code), counts.items[code]);
        };
        yield* inSlices(counts.length, addKeys, 4 * LOOKUP_COST);
      }
      requireFewLabels(labelCol, earlier.labels.size);
      requireWeightCount(earlier.labels.size * earlier.numValues.length);
      return earlier;
    },
    finish: testIndependence,
  };
}
