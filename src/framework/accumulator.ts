// How a feature stage learns from rows that need not all be at hand.
import { type VectorColumn, vectorColumn } from '../columns/column.js';
import { DataError } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { denseRows } from '../linalg/rows.js';
import { BuiltInEstimator, type TrainingScan } from './built-in.js';
import { Gatherer, type Gathering } from './gatherer.js';
import type { Transformer } from './stage.js';

export interface Learner<Summary, State> {
  /** For a summary with entries for each feature. `size` counts them, where there are several for each. */
  readonly gathers?: Gathering & { size?(summary: Summary): number };
  /** What one block of rows has to tell. It must not keep the block alive. */
  measure(block: DataFrame): Steps<Summary>;
  /** `later` is of one block. It may change either of the two, and should take no longer than `later` took to measure. */
  merge(earlier: Summary, later: Summary): Summary | Steps<Summary>;
  finish(all: Summary): State | Steps<State>;
}

function* settled<T>(result: T | Steps<T>): Steps<T> {
  return Object.prototype.toString.call(result) === '[object Generator]' ? yield* result as Steps<T> : (result as T);
}

/** A learner that makes something else of what another has learnt. */
export function mapLearner<Summary, Learnt, State>(
  learner: Learner<Summary, Learnt>,
  map: (learnt: Learnt) => State | Steps<State>,
): Learner<Summary, State> {
  return {
    ...learner,
    *finish(all) {
      return yield* settled(map(yield* settled(learner.finish(all))));
    },
  };
}

/** Adds blocks of rows to one summary. However the rows are cut, only rounding differs. */
export class Accumulator<State, Summary = unknown> {
  private summary?: Summary;
  private readonly gatherer?: Gatherer;

  constructor(private readonly learner: Learner<Summary, State>) {
    this.gatherer = learner.gathers && new Gatherer(learner.gathers);
  }

  *add(block: DataFrame): Steps<void> {
    if (block.count() === 0) return;
    const enough = this.summary && this.learner.gathers?.size?.(this.summary);
    yield* this.measure(this.gatherer ? yield* this.gatherer.add(block, enough) : [block]);
  }

  *finish(): Steps<State> {
    if (this.gatherer) yield* this.measure(yield* this.gatherer.flush());
    const all = this.summary;
    if (!all) throw new DataError('the data has no rows');
    this.summary = undefined;
    return yield* settled(this.learner.finish(all));
  }

  private *measure(blocks: readonly DataFrame[]): Steps<void> {
    for (const block of blocks) {
      const later = yield* this.learner.measure(block);
      this.summary = this.summary ? yield* settled(this.learner.merge(this.summary, later)) : later;
    }
  }
}

/** An estimator that fits through an accumulator. */
export abstract class FeatureEstimator<M extends Transformer, Table extends ParamTable, State> extends BuiltInEstimator<
  M,
  Table
> {
  /** @internal */
  accumulator(run: Run): Accumulator<State> {
    return new Accumulator(this.learner(run));
  }

  /** @internal */
  protected abstract learner(run: Run): Learner<unknown, State>;

  /** @internal */
  abstract modelOf(state: State): M;

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<M> {
    return this.modelOf(await learn(this.learner(run), frame, run));
  }

  /** @internal */
  protected override async trainOnScan({ scan, columns }: TrainingScan, run: Run): Promise<M> {
    return this.modelOf(await learn(this.learner(run), scan.select(columns), run));
  }
}

/** A frame is one block, and a scan is read once. */
export function eachBlock(rows: DataFrame | Scan, run: Run, use: (block: DataFrame) => Promise<void>): Promise<void> {
  return rows instanceof Scan ? rows.each(run, undefined, use) : use(rows);
}

export async function learn<Summary, State>(
  learner: Learner<Summary, State>,
  rows: DataFrame | Scan,
  run: Run,
): Promise<State> {
  const accumulator = new Accumulator(learner);
  await eachBlock(rows, run, (block) => finishOnThreads(accumulator.add(block), run));
  return run.finish(accumulator.finish());
}

/** What a summary may keep of a block: the size of its vectors, and the names of their features. */
export function withoutRows({ rows, metadata }: VectorColumn): VectorColumn {
  return vectorColumn(denseRows(0, rows.numCols), metadata?.features);
}

/** For summaries with an entry for each feature. */
export function requireSameWidth(column: string, earlier: number, later: number): void {
  if (earlier === later) return;
  throw new DataError(`column ${quote(column)} has vectors of the sizes ${earlier} and ${later}`, {
    column,
  });
}
