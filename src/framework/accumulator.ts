// How a feature stage learns from rows that need not all be at hand.
import { DataError } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { BuiltInEstimator, type TrainingScan } from './built-in.js';
import type { Transformer } from './stage.js';

export interface Learner<Summary, State> {
  /** What one block of rows has to tell. */
  measure(block: DataFrame): Steps<Summary>;
  /** It may change either of the two. */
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

/** Adds blocks of rows, and merges with one that has added others. However the rows are cut, only rounding differs. */
export class Accumulator<State, Summary = unknown> {
  /** Merged in pairs of like size, so that a summary which grows with its rows is not gone through for every block. */
  private readonly runs: { readonly summary: Summary; readonly blocks: number }[] = [];

  constructor(private readonly learner: Learner<Summary, State>) {}

  *add(block: DataFrame): Steps<void> {
    if (block.count() > 0) yield* this.push(yield* this.learner.measure(block), 1);
  }

  /** Takes over the rows of one from the same estimator, as if they came after these. */
  *merge(later: Accumulator<State, Summary>): Steps<void> {
    for (const { summary, blocks } of later.runs.splice(0)) yield* this.push(summary, blocks);
  }

  *finish(): Steps<State> {
    const last = this.runs.pop();
    if (!last) throw new DataError('the data has no rows');
    yield* this.push(last.summary, Infinity);
    return yield* settled(this.learner.finish(this.runs.pop()!.summary));
  }

  private *push(summary: Summary, blocks: number): Steps<void> {
    while (this.runs.length > 0 && this.runs.at(-1)!.blocks <= blocks) {
      const earlier = this.runs.pop()!;
      summary = yield* settled(this.learner.merge(earlier.summary, summary));
      blocks += earlier.blocks;
    }
    this.runs.push({ summary, blocks });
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

/** For summaries with an entry for each feature. */
export function requireSameWidth(column: string, earlier: number, later: number): void {
  if (earlier === later) return;
  throw new DataError(`column ${quote(column)} has vectors of the sizes ${earlier} and ${later}`, {
    column,
  });
}
