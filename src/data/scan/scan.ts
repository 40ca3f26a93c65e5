import { requireRows } from '../../columns/access.js';
import type { Row } from '../../columns/column.js';
import { RowOrigins } from '../../columns/row-origins.js';
import { checkList, checkNumber, checkSeed, checkString, invalid } from '../../core/param.js';
import { freshSeed, Random, type Seed } from '../../core/random.js';
import { Run, type RunOptions } from '../../core/run.js';
import { Printable } from '../../core/text.js';
import { DataFrame } from '../frame.js';
import { checkShares, splitRowsAtRandom } from '../sampling.js';
import { joinBatches } from './join-batches.js';
import { placingErrors } from './places.js';
import { Schema } from './schema.js';
import type { BatchSource, ReadRequest } from './source.js';

type Names = readonly (string | readonly string[])[];
type Wanted = ReadonlySet<string> | undefined;

/** What is done to each batch of one pass, in order. */
export interface Step {
  (batch: DataFrame): DataFrame | Promise<DataFrame>;
  /** A larger batch is cut. It may change during the pass. */
  mostRows?: number;
}

/** One pass. The batches' origins count the rows of the source. */
export type Reader = (request: ReadRequest) => AsyncGenerator<DataFrame>;

/** What all the scans that were derived from one source share. */
export interface Root {
  readonly source: BatchSource;
  readonly schema: Schema;
  /** Whether a fit is looking out for types that change. */
  readonly isWatched?: boolean;
}

const [LEAST_BATCH_BYTES, MOST_BATCH_BYTES] = [2 ** 12, 2 ** 23];
/** A batch is this share of the budget, since several are on their way at once, and stages add columns to them. */
const BATCH_SHARE = 1 / 64;

/**
 * Rows that are read in batches, as often as they are needed, and so need not fit in memory. Nothing is read until
 * a fit, an evaluator or a writer asks for it.
 *
 * @example
 * const [training, test] = scanLibsvm('clicks/*.libsvm').randomSplit([0.9, 0.1], 1);
 * const model = await new LogisticRegression().fit(training, { memory: 2e9 });
 */
export class Scan extends Printable implements AsyncIterable<DataFrame> {
  /** @internal */
  readonly root: Root;
  /** @internal */
  readonly read: Reader;

  /** @internal */
  constructor(root: Root, read: Reader) {
    super();
    this.root = root;
    this.read = read;
  }

  /** @internal */
  static of(source: BatchSource): Scan {
    const root = { source, schema: new Schema() };
    return new Scan(root, async function* (request) {
      let start = 0;
      // The first batch has all columns, so that an error about a wrong name can list them.
      const columns = (): Wanted => (root.schema.isEmpty ? undefined : request.columns());
      for await (const { data } of source.read({ ...request, columns })) {
        const count = data.values().next().value?.length ?? 0;
        const batch = new DataFrame(data, new RowOrigins(count, source, start));
        start += count;
        if (data.size > 0)
          yield await placingErrors(source, batch, () => root.schema.conform(batch, request.columns()));
      }
    });
  }

  select(...names: Names): Scan {
    const kept = checkList(names.flat(), 'names', checkString);
    return this.derive(
      () => (batch) => batch.select(kept),
      () => new Set(kept),
    );
  }

  /** A name that the scan lacks is ignored, as in Spark. */
  drop(...names: Names): Scan {
    const dropped = checkList(names.flat(), 'names', checkString);
    return this.derive(
      () => (batch) => batch.drop(dropped),
      (wanted) => wanted,
    );
  }

  /** Adds a column or replaces one. The function runs again in each pass, and must give the same values. */
  withColumn(name: string, value: (row: Row, index: number) => unknown): Scan {
    checkString(name, 'name');
    if (typeof value !== 'function') throw invalid("a scan's new column", 'a function of the row', value);
    const schema = new Schema(this.root.schema.revised);
    return this.numbered((batch, first) => {
      const added = batch.withColumn(name, (row, index) => value(row, first + index));
      return added.withData(new Map([...added.data, ...schema.conform(added.select(name), undefined).data]));
    });
  }

  /** The function runs again in each pass, and must keep the same rows. */
  filter(keep: (row: Row, index: number) => unknown): Scan {
    if (typeof keep !== 'function')
      throw invalid('the condition', 'a function of the row, such as row => row.age > 30', keep);
    return this.numbered((batch, first) => batch.filter((row, index) => keep(row, first + index)));
  }

  where(keep: (row: Row, index: number) => unknown): Scan {
    return this.filter(keep);
  }

  /** Without the rows that have null or NaN in any of these columns; by default, in any column. */
  dropNulls(...names: Names): Scan {
    const checked = checkList(names.flat(), 'names', checkString);
    return this.derive(
      () => (batch) => batch.dropNulls(...checked),
      (wanted) => (wanted && checked.length > 0 ? new Set([...wanted, ...checked]) : undefined),
    );
  }

  /** The parts have the rows that a frame's `randomSplit` gives them, with the same seed. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed: Seed = freshSeed(),
  ): { -readonly [Part in keyof Weights]: Scan } {
    const [shares, checked] = [checkShares(weights), checkSeed(seed, 'seed')];
    const start = (part: number): Step => {
      const random = new Random(checked);
      return (batch) => batch.take(splitRowsAtRandom(batch.count(), shares, random)[part]);
    };
    const parts = shares.map((_, part) =>
      this.derive(
        () => start(part),
        (wanted) => wanted,
      ),
    );
    return parts as { -readonly [Part in keyof Weights]: Scan };
  }

  /** Reads all rows to count them. */
  async count(options?: RunOptions): Promise<number> {
    let count = 0;
    await this.each(new Run('Scan', options), undefined, (batch) => void (count += batch.count()));
    return count;
  }

  /** The first rows, in memory. It reads no further than it must. */
  async head(count = 20, options?: RunOptions): Promise<DataFrame> {
    let left = checkNumber(count, 'count', { min: 0, infinite: true });
    const [run, batches] = [new Run('Scan', options), [] as DataFrame[]];
    for await (const batch of this.read(requestFor(run))) {
      batches.push(batch.slice(0, left));
      if ((left -= batch.count()) <= 0) break;
      await run.pause();
    }
    return run.finish(joinBatches(batches));
  }

  /** All rows, in memory. */
  toFrame(options?: RunOptions): Promise<DataFrame> {
    return this.head(Infinity, options);
  }

  /** One pass, a frame at a time. */
  [Symbol.asyncIterator](): AsyncIterator<DataFrame> {
    return this.map(new Run('Scan'), undefined, (batch) => new DataFrame(batch.data));
  }

  toString(): string {
    return `Scan of ${this.root.source.name}`;
  }

  /**
   * @internal One pass, which gives what `use` makes of each batch that has rows. A batch has at least the `columns`.
   * An error about one of its cells gets the row's place in the source.
   */
  async *map<T>(
    run: Run,
    columns: Iterable<string> | undefined,
    use: (batch: DataFrame) => T | Promise<T>,
  ): AsyncGenerator<T> {
    for await (const batch of this.read(requestFor(run, columns && new Set(columns)))) {
      if (batch.count() > 0) yield await placingErrors(this.root.source, batch, () => use(batch));
      await run.pause();
    }
  }

  /** @internal The same, for work without a result. */
  async each(run: Run, columns: Iterable<string> | undefined, use: (batch: DataFrame) => unknown): Promise<void> {
    for await (const _ of this.map(run, columns, use));
  }

  /** @internal `start` is called for each pass. `needs` says which columns the step reads to give the wanted ones. */
  derive(start: (request: ReadRequest) => Step, needs: (wanted: Wanted) => Wanted = () => undefined): Scan {
    const { root, read } = this;
    return new Scan(root, async function* (request) {
      const step = start(request);
      for await (const batch of cutFor(step, read({ ...request, columns: () => needs(request.columns()) }))) {
        const output = await placingErrors(root.source, batch, () => step(batch));
        // A table that was built anew with as many rows counts as this one.
        const isAnew = output.origins.table !== batch.origins.table && output.count() === batch.count();
        // A frame made from no rows has no columns either.
        if (output.data.size > 0) yield isAnew ? batch.withData(output.data) : output;
      }
    });
  }

  /**
   * @internal Gives `use` the first batch that has rows, and a scan whose next pass goes on from there. So a look at
   * the columns costs no pass, and a stream that can be read only once is not spent. No rows are an error.
   */
  async peek<T>(run: Run, use: (sample: DataFrame, scan: Scan) => Promise<T>): Promise<T> {
    const { root, read } = this;
    let later: ReadRequest | undefined;
    const pass = read({ ...requestFor(run), columns: () => later?.columns() });
    try {
      let next = await pass.next();
      while (!next.done && next.value.count() === 0) next = await pass.next();
      const sample: DataFrame = next.value ?? new DataFrame([]);
      requireRows(sample);
      const resumed = new Scan(root, async function* (request) {
        if (later) return yield* read(request);
        later = request;
        yield sample;
        yield* pass;
      });
      return await use(sample, resumed);
    } finally {
      await pass.return(undefined);
    }
  }

  private numbered(change: (batch: DataFrame, firstRow: number) => DataFrame): Scan {
    return this.derive(() => {
      let count = 0;
      return (batch) => change(batch, (count += batch.count()) - batch.count());
    });
  }
}

async function* cutFor(step: Step, batches: AsyncIterable<DataFrame>): AsyncGenerator<DataFrame> {
  for await (let batch of batches) {
    while (batch.count() > (step.mostRows ?? Infinity)) {
      const first = batch.slice(0, step.mostRows);
      batch = batch.slice(first.count());
      yield first;
    }
    yield batch;
  }
}

function requestFor(run: Run, columns?: ReadonlySet<string>): ReadRequest {
  const batchBytes = Math.min(MOST_BATCH_BYTES, Math.max(LEAST_BATCH_BYTES, Math.floor(run.memory * BATCH_SHARE)));
  return { run, batchBytes, columns: () => columns, onBytes: run.beginPass() };
}
