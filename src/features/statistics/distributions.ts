// Each column's values, for its quantiles or its mode: all of them while they fit in memory, and then their `Ranks`.
import type { Steps } from '../../core/run.js';
import { storedIn } from '../../linalg/row-jobs.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import { joinParts, modeOf, quantilesOf, rankOf, sortNumbers, withoutNaN } from './quantiles.js';
import * as summary from './ranks.js';
import { type Estimate, NO_RANKS, type Ranks } from './ranks.js';

/** Finer ranks would cost much time, and change no model. */
const FINEST_ERROR = 2 ** -16;
/** What a block weighs by itself, in bytes. */
const BLOCK_OVERHEAD = 256;
const [SORTED_AT_ONCE, COLUMNS_PER_PAUSE] = [2 ** 16, 256];

const bytesOf = (rows: Rows): number =>
  BLOCK_OVERHEAD + 8 * rows.values.length + (rows.layout === 'sparse' ? 4 * (rows.values.length + rows.numRows) : 0);

export interface Quantiles {
  /** Of the values other than NaN. Without any there are no quantiles. */
  readonly count: number;
  readonly values: readonly number[];
  /** The most rows by which the rank of one is off. */
  readonly error: number;
}

export class Distributions {
  readonly width: number;
  /** Each has a row for each column. */
  private blocks: Rows[];
  private bytes: number;
  private numRows: number;
  /** Of the values that have left `blocks`, and how many those were for each column, NaN included. */
  private folded?: { readonly ranks: (Ranks | undefined)[]; readonly stored: Float64Array; bytes: number };

  /** It takes the block for its own. The values may take `memory` bytes, and their ranks as much again. */
  constructor(
    block: Rows,
    private readonly limits: { readonly memory: number; readonly relativeError: number },
  ) {
    this.width = block.numRows;
    this.numRows = block.numCols;
    this.blocks = [block];
    this.bytes = bytesOf(block);
  }

  /** `later` is one block, as it was constructed. */
  *merge(later: Distributions): Steps<this> {
    for (const block of later.blocks) this.blocks.push(block);
    this.bytes += later.bytes;
    this.numRows += later.numRows;
    const { memory, relativeError } = this.limits;
    // Fewer values than this would make no smaller summary, or would not pay for a walk through it.
    const least = Math.max(8 / relativeError, this.folded?.bytes ?? 0);
    if (this.bytes > Math.max(memory, least)) yield* this.fold();
    return this;
  }

  /** Whether a column of sparse rows stores nothing. */
  isEmpty(j: number): boolean {
    return this.zerosOf(j) === this.numRows;
  }

  // Each of the following may be asked once for a column.

  *quantiles(j: number, probabilities: readonly number[]): Steps<Quantiles> {
    if (!this.folded) {
      const [values, zeros] = [yield* this.valuesOf(j), this.zerosOf(j)];
      return { count: values.length + zeros, values: yield* quantilesOf(values, probabilities, zeros), error: 0 };
    }
    const ranks = yield* this.ranks(j);
    const count = summary.countOf(ranks);
    const found = count > 0 ? probabilities.map((own) => summary.valueOfRank(ranks, rankOf(own, count))) : [];
    const error = found.reduce((most, own) => Math.max(most, own.error), 0);
    return { count, values: found.map(({ value }) => value), error };
  }

  /** For dense columns. */
  *mode(j: number): Steps<Estimate & { readonly count: number }> {
    if (!this.folded) {
      const values = yield* this.valuesOf(j);
      return { count: values.length, value: yield* modeOf(values), error: 0 };
    }
    const ranks = yield* this.ranks(j);
    return { count: summary.countOf(ranks), ...summary.modeOfRanks(ranks) };
  }

  *ranks(j: number): Steps<Ranks> {
    if (this.folded && this.blocks.length > 0) yield* this.fold();
    const values = yield* this.valuesOf(j);
    yield* sortNumbers(values);
    const stored = this.folded?.ranks[j] ?? (yield* summary.exactRanks(values));
    return yield* summary.mergeRanks(stored, summary.repeated(0, this.zerosOf(j)));
  }

  /** Those that sparse rows do not store. */
  private zerosOf(j: number): number {
    const left = this.numRows - (this.folded?.stored[j] ?? 0);
    return this.blocks.reduce((zeros, block) => zeros - storedIn(block, j, j + 1), left);
  }

  private *valuesOf(j: number): Steps<Float64Array> {
    const parts = this.blocks.map((block) => block.values.subarray(rowStart(block, j), rowStart(block, j + 1)));
    return yield* withoutNaN(yield* joinParts(parts));
  }

  /** Moves the blocks' values into the ranks. */
  private *fold(): Steps<void> {
    const folded = (this.folded ??= { ranks: new Array(this.width), stored: new Float64Array(this.width), bytes: 0 });
    folded.bytes = 0;
    for (let j = 0; j < this.width; j++) {
      if (j % COLUMNS_PER_PAUSE === 0) yield;
      const zeros = this.zerosOf(j);
      if (folded.stored[j] < this.numRows - zeros) {
        folded.ranks[j] = yield* this.withValues(folded.ranks[j] ?? NO_RANKS, yield* this.valuesOf(j), zeros);
        folded.stored[j] = this.numRows - zeros;
      }
      folded.bytes += 16 + (folded.ranks[j]?.byteLength ?? 0);
    }
    this.blocks = [];
    this.bytes = 0;
  }

  private *withValues(ranks: Ranks, values: Float64Array, zeros: number): Steps<Ranks> {
    // Ranks with the relative error ε take about 1/ε entries.
    const room = Math.min(this.limits.memory / this.width, summary.ENTRY_BYTES / FINEST_ERROR);
    const share = Math.min(this.limits.relativeError, summary.ENTRY_BYTES / room);
    for (let start = 0, part; start < values.length; start += part.length) {
      part = values.subarray(start, start + Math.max(SORTED_AT_ONCE, ranks.length));
      yield* sortNumbers(part);
      ranks = yield* summary.mergeRanks(ranks, yield* summary.exactRanks(part));
      const error = Math.floor(share * (summary.countOf(ranks) + zeros));
      ranks = ranks.byteLength <= room ? ranks.slice() : yield* summary.thinRanks(ranks, error);
    }
    return ranks;
  }
}
