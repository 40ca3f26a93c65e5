import { badCell, INDEX_ADVICE, numbersOrNaN, type Table } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError } from '../core/errors.js';
import { findInBlocks, inSlices, listInBlocks, mapSteps, numbersInBlocks } from '../core/in-blocks.js';
import type { Options, Values } from '../core/param.js';
import { Run, type RunOptions, type Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import { planPairs } from '../definitions/features/columns.js';
import { isIndex } from '../definitions/features/encoding.js';
import {
  type CategoryMeans,
  encodingsOf,
  FoldEncoder,
  MISSING_CATEGORY,
  targetEncoderModel,
  type TargetMeans,
  targetPairs,
} from '../definitions/features/target-encoder.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { type AnyFrame, blaming } from '../framework/built-in.js';
import { DefinedModel } from '../framework/defined.js';
import { applyToFrame } from '../framework/frame-block.js';
import { sortNumbers } from './statistics/quantiles.js';

const { params } = targetEncoderModel;

const MAX_CATEGORY = 2 ** 31 - 2;

/** For each category of a column, its labelled rows and their labels' sum about the anchor. */
type Totals = Map<number, { count: number; sum: number }>;

interface LabelSums {
  readonly numRows: number;
  /** What labels are summed about, so that a large mean costs no digits. */
  readonly anchor: number;
  readonly columns: readonly Totals[];
}

/** How many rows a state was learnt from, which spares the folds a pass to count them. */
const trainingRows = new WeakMap<TargetMeans, number>();

function* checkedLabels(block: Table, { labelCol, targetType }: Values<typeof params>): Steps<Float64Array> {
  const labels = numbersOrNaN(labelCol, block.require(labelCol));
  const isBinary = targetType === 'binary';
  const row = yield* findInBlocks(labels.length, (i) =>
    isBinary ? labels[i] && labels[i] !== 1 : Math.abs(labels[i]) === Infinity,
  );
  if (row < 0) return labels;
  const rule = isBinary
    ? "A label must be 0 or 1. For others, set targetType to 'continuous'."
    : 'A label must be finite.';
  throw badCell(labelCol, row, labels[row], rule);
}

function add(totals: Totals, category: number, count: number, sum: number): void {
  const own = totals.get(category);
  if (!own) return void totals.set(category, { count, sum });
  own.count += count;
  own.sum += sum;
}

function* sumLabels(block: Table, values: Values<typeof params>): Steps<LabelSums> {
  const labels = yield* checkedLabels(block, values);
  const anchor = values.targetType === 'binary' ? 0 : (labels.find((label) => !Number.isNaN(label)) ?? 0);
  const columns = yield* mapSteps(targetPairs(values), function* ({ input }) {
    const [given, totals]: [Float64Array, Totals] = [numbersOrNaN(input, block.require(input)), new Map()];
    const addRows = (start: number, end: number): void => {
      for (let row = start; row < end; row++) {
        if (Number.isNaN(labels[row])) continue;
        const isMissing = Number.isNaN(given[row]);
        if (!isMissing && !isIndex(given[row], MAX_CATEGORY + 1))
          throw badCell(input, row, given[row], `A category is a whole number from 0. ${INDEX_ADVICE}`);
        add(totals, isMissing ? MISSING_CATEGORY : given[row], 1, labels[row] - anchor);
      }
    };
    yield* inSlices(labels.length, addRows, 16);
    return totals;
  });
  return { numRows: labels.length, anchor, columns };
}

function mergeSums(earlier: LabelSums, later: LabelSums): LabelSums {
  const numRows = earlier.numRows + later.numRows;
  if (earlier.columns[0].size === 0) return { ...later, numRows };
  const gap = later.anchor - earlier.anchor;
  earlier.columns.forEach((totals, i) =>
    later.columns[i].forEach(({ count, sum }, category) => add(totals, category, count, sum + count * gap)),
  );
  return { ...earlier, numRows };
}

function* categoryMeans(totals: Totals, anchor: number): Steps<CategoryMeans> {
  const categories = new Float64Array(totals.keys());
  yield* sortNumbers(categories);
  const sorted = yield* listInBlocks(categories.length, (i) => totals.get(categories[i])!);
  return {
    categories,
    counts: yield* numbersInBlocks(sorted.length, (i) => sorted[i].count),
    means: yield* numbersInBlocks(sorted.length, (i) => anchor + sorted[i].sum / sorted[i].count),
  };
}

function* meansOf({ numRows, anchor, columns }: LabelSums, labelCol: string): Steps<TargetMeans> {
  const all = { count: 0, sum: 0 };
  for (const { count, sum } of columns[0].values()) {
    all.count += count;
    all.sum += sum;
  }
  if (all.count === 0) throw new DataError(`column ${quote(labelCol)} has no label in any row`, { column: labelCol });
  const state = {
    columns: yield* mapSteps(columns, (totals) => categoryMeans(totals, anchor)),
    prior: anchor + all.sum / all.count,
  };
  trainingRows.set(state, numRows);
  return state;
}

export interface TargetEncoder extends Accessors<typeof params> {}

/**
 * Replaces each category's index by the mean label of its rows. With `numFolds`, the stages after it in a pipeline are
 * trained on means that no row's own label went into.
 *
 * @example
 * const encoder = new TargetEncoder({ inputCol: 'originIndex', outputCol: 'originRate', smoothing: 20, numFolds: 5 });
 */
export class TargetEncoder extends FeatureEstimator<TargetEncoderModel, typeof params, TargetMeans> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'TargetEncoder', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    plan.need(this.params.labelCol, 'numbers');
    planPairs(plan, targetPairs(this.params), 'numbers', 'double');
  }

  /** @internal */
  protected learner(): Learner<LabelSums, TargetMeans> {
    const values = this.params;
    return {
      measure: (block) => sumLabels(block, values),
      merge: mergeSums,
      finish: (all) => meansOf(all, values.labelCol),
    };
  }

  /** @internal */
  modelOf(state: TargetMeans): TargetEncoderModel {
    return new TargetEncoderModel(state, this.options);
  }
}

export interface TargetEncoderModel extends Accessors<typeof params> {}

export class TargetEncoderModel extends DefinedModel<TargetMeans, typeof params> {
  /** @internal */
  constructor(state: TargetMeans, options: Options<typeof params>) {
    super(targetEncoderModel, state, options);
  }

  /** For each input column, what each category is encoded as. `null` is the category of missing values. */
  get encodings(): Map<number | null, number>[] {
    return this.state.columns.map((column) => {
      const encodings = encodingsOf(column, this.state.prior, this.params.smoothing);
      return new Map(Array.from(column.categories, (own, i) => [own === MISSING_CATEGORY ? null : own, encodings[i]]));
    });
  }

  /** @internal */
  override transformTraining(input: AnyFrame, options: RunOptions): Promise<AnyFrame> {
    if (!(input instanceof Scan) || this.params.numFolds === undefined) return super.transformTraining(input, options);
    return blaming(this.typeName, () => this.outOfFold(input, new Run(this.typeName, options))) as Promise<never>;
  }

  /** A row's fold depends on the number of rows, so the folds' sums take a pass of their own. */
  private async outOfFold(scan: Scan, run: Run): Promise<Scan> {
    const { params: values, state } = this;
    const inputs = [values.labelCol, ...targetPairs(values).map(({ input }) => input)];
    const numRows = trainingRows.get(state) ?? (await scan.count(run.options));
    const encoder = await run.finish(FoldEncoder.of(values, state, numRows));
    const inOrder = <T>(use: (batch: DataFrame, first: number) => Steps<T>): ((batch: DataFrame) => Promise<T>) => {
      let count = 0;
      return (batch) => blaming(this.typeName, () => run.finish(use(batch, (count += batch.count()) - batch.count())));
    };
    await scan.each(
      run,
      inputs,
      inOrder((batch, first) => encoder.add(batch, first)),
    );
    return scan.derive(
      () => inOrder((batch, first) => applyToFrame(this, batch, (block) => encoder.apply(block, first))),
      (wanted) => wanted && new Set([...wanted, ...inputs]),
    );
  }
}
