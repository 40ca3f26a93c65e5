// F-tests of continuous features: the analysis of variance for classes, and the correlation with a continuous label.
import { finiteNumbers, namingFeature, onPickedRows, trainingVectors } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import { numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { Learner } from '../../framework/accumulator.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { addScaled } from '../../linalg/arrays.js';
import { asColumn } from '../../linalg/row-jobs.js';
import { gatherRows } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { fTail } from '../../summary/distributions.js';
import { type FeatureTests, requireFewLabels, rowsByLabel, type TestedColumns } from './feature-tests.js';
import { gapOf, gapWeight, mergeSpreads, type Spreads, spreadsOf } from './spreads.js';

const TAILS_PER_BLOCK = 1024;

/** `ratios` are of the explained to the remaining sum of squares. A constant feature explains nothing. */
function* testRatios(ratios: Float64Array, numerator: number, denominator: number): Steps<FeatureTests> {
  const strengths = ratios.map((ratio) => (ratio * denominator) / numerator || 0);
  const tailOf = (j: number): number => (strengths[j] > 0 ? fTail(strengths[j], numerator, denominator) : 1);
  return { pValues: yield* numbersInBlocks(ratios.length, tailOf, TAILS_PER_BLOCK), strengths };
}

function untestable(labelCol: string, reason: string): DataError {
  return new DataError(`no feature can be tested against column ${quote(labelCol)}: ${reason}`, { column: labelCol });
}

const widthOf = ([[, first]]: Map<number, Spreads>): number => first.shift.length;

export function anovaLearner({ featuresCol, labelCol }: TestedColumns): Learner<Map<number, Spreads>, FeatureTests> {
  return {
    gathers: {
      featuresCol,
      numbers: [labelCol, finiteNumbers],
      size: (classes) => classes.size * widthOf(classes),
    },
    *measure(block) {
      const [column, rowsOf] = [trainingVectors(block, featuresCol), yield* rowsByLabel(block, labelCol)];
      requireWeightCount(rowsOf.size * column.rows.numCols);
      const classes = new Map<number, Spreads>();
      for (const [label, picks] of rowsOf) {
        const own = spreadsOf(yield* gatherRows(column.rows, Uint32Array.from(picks)));
        classes.set(label, yield* namingFeature(featuresCol, column, onPickedRows(picks, own)));
      }
      return classes;
    },
    merge(earlier, later) {
      for (const [label, own] of later)
        earlier.set(label, earlier.has(label) ? mergeSpreads(featuresCol, earlier.get(label)!, own) : own);
      requireFewLabels(labelCol, earlier.size);
      requireWeightCount(earlier.size * widthOf(earlier));
      return earlier;
    },
    *finish(classes) {
      const [first, ...others] = classes.values();
      let all = first;
      const [within, between] = [all.scatters.slice(), new Float64Array(all.scatters.length)];
      for (const own of others) {
        const weight = gapWeight(all, own);
        for (let j = 0; j < between.length; j++) between[j] += weight * gapOf(all, own, j) ** 2;
        all = mergeSpreads(featuresCol, all, own);
        addScaled(within, 1, own.scatters);
        yield;
      }
      if (classes.size < 2) throw untestable(labelCol, 'every row has the same label');
      if (classes.size === all.count)
        throw untestable(labelCol, "every row has its own label. Set labelType to 'continuous'");
      return yield* testRatios(
        between.map((own, j) => own / within[j]),
        classes.size - 1,
        all.count - classes.size,
      );
    },
  };
}

interface Comoments {
  readonly features: Spreads;
  readonly label: Spreads;
  /** Σ (x − mean)·(y − mean) */
  readonly products: Float64Array;
}

export function fValueLearner({ featuresCol, labelCol }: TestedColumns): Learner<Comoments, FeatureTests> {
  return {
    gathers: { featuresCol, numbers: [labelCol, finiteNumbers] },
    *measure(block) {
      const [column, labels] = [trainingVectors(block, featuresCol), finiteNumbers(block, labelCol)];
      const features = yield* namingFeature(featuresCol, column, spreadsOf(column.rows));
      const label = yield* namingFeature(labelCol, block.require(labelCol), spreadsOf(asColumn(labels)));
      const centred = yield* numbersInBlocks(labels.length, (row) => labels[row] - label.shift[0] - label.offsets[0]);
      return { features, label, products: (yield* sumColumns(column.rows, features.shift, centred)).sums };
    },
    merge({ features, label, products }, later) {
      const weight = gapWeight(label, later.label) * gapOf(label, later.label, 0);
      return {
        products: products.map((own, j) => own + later.products[j] + weight * gapOf(features, later.features, j)),
        features: mergeSpreads(featuresCol, features, later.features),
        label: mergeSpreads(labelCol, label, later.label),
      };
    },
    finish({ features, label, products }) {
      if (label.scatters[0] === 0) throw untestable(labelCol, 'every row has the same label');
      if (label.count < 3) throw untestable(labelCol, 'the test needs three rows');
      const ratios = products.map((own, j) => {
        const share = features.scatters[j] && Math.min(1, (own / features.scatters[j]) * (own / label.scatters[0]));
        return share / (1 - share);
      });
      return testRatios(ratios, 1, label.count - 2);
    },
  };
}
