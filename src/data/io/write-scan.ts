// Writes a scan in a format whose columns have one type, which must be chosen at the first batch.
import type { ColumnData } from '../../columns/column.js';
import { DataError, FileError } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { DataFrame } from '../frame.js';
import { hasValue } from '../nested/values.js';
import { Footprint } from '../scan/footprint.js';
import { joinBatches } from '../scan/join-batches.js';
import type { Scan } from '../scan/scan.js';
import { nullsLike, Schema } from '../scan/schema.js';
import { type Target, type WriteOptions, writeTo } from './output.js';

/** One file. The first frame sets its columns' types. */
export interface Encoder {
  add(frame: DataFrame): AsyncIterable<Uint8Array>;
  finish(): Iterable<Uint8Array>;
}

export async function* encoded(
  encoder: Encoder,
  frames: Iterable<DataFrame> | AsyncIterable<DataFrame>,
): AsyncGenerator<Uint8Array> {
  for await (const frame of frames) yield* encoder.add(frame);
  yield* encoder.finish();
}

/** Small batches are written together, in groups of up to this share of the budget. */
const [GROUP_SHARE, MOST_GROUP_BYTES] = [1 / 16, 2 ** 22];

/** Each new field of a nested object may take one. */
const MAX_ATTEMPTS = 16;

/** The file cannot hold a later batch of this column, but a new file could. */
export class Outgrown extends DataError {
  constructor(column: string) {
    super(
      `column ${quote(column)} needs another type than its first rows did, and what was written cannot be written again. Write to a path from a source that can be read twice, or give the column one type.`,
      { column },
    );
  }
}

/** Holds the batches of one attempt to the types of its first. */
class Columns {
  first?: ReadonlyMap<string, ColumnData>;
  outgrown?: Outgrown;

  /** The schema outlasts the attempt, so the next one starts with the widest types. */
  constructor(private readonly schema: Schema) {}

  conform(given: DataFrame): DataFrame {
    const batch = this.schema.conform(given, undefined);
    if (batch.count() === 0) return batch;
    const first = (this.first ??= new Map(Array.from(batch.data, ([name, column]) => [name, nullsLike(column, 0)])));
    const columns = Array.from(batch.data, ([name, column]): [string, ColumnData] => {
      const known = first.get(name);
      if (known && !hasValue(column)) return [name, nullsLike(known, column.length)];
      if (known?.type !== column.type || widthOf(known) !== widthOf(column)) this.outgrown ??= new Outgrown(name);
      return [name, column];
    });
    return batch.withData(new Map(columns));
  }
}

const widthOf = (column: ColumnData): number | undefined =>
  column.type === 'vector' ? column.rows.numCols : undefined;

async function* groupsOf(scan: Scan, columns: Columns, mayRepeat: boolean, run: Run): AsyncGenerator<DataFrame> {
  const [waiting, limit] = [[] as DataFrame[], Math.min(MOST_GROUP_BYTES, GROUP_SHARE * run.memory)];
  let [footprint, last] = [new Footprint(), new DataFrame([])];
  const conformed = scan.derive(() => (batch) => (last = columns.conform(batch)));
  for await (const batch of conformed.map(run, undefined, (own) => own)) {
    // The rest of the pass shows the other columns that widen, so that one more attempt is enough.
    if (columns.outgrown && mayRepeat) continue;
    if (columns.outgrown) break;
    waiting.push(batch);
    if (footprint.add(batch) < limit) continue;
    yield await run.finish(joinBatches(waiting));
    footprint = new Footprint();
  }
  if (columns.outgrown) throw columns.outgrown;
  if (!columns.first) yield last;
  else if (waiting.length > 0) yield await run.finish(joinBatches(waiting));
}

/** A file is written again if a column turns out wider than it began, as when integers are followed by floats. */
export async function writeScan(
  scan: Scan,
  target: Target,
  options: WriteOptions,
  run: Run,
  startFile: () => Encoder,
): Promise<void> {
  const [schema, mayRepeat] = [new Schema(), !(target instanceof WritableStream)];
  let outgrown: Outgrown | undefined;
  for (let attempt = 1; ; attempt++) {
    const columns = new Columns(schema);
    try {
      return await writeTo(target, encoded(startFile(), groupsOf(scan, columns, mayRepeat, run)), options);
    } catch (error) {
      // A source that can be read only once fails before its first batch.
      if (outgrown && !columns.first && error instanceof FileError) throw Object.assign(outgrown, { cause: error });
      if (!(error instanceof Outgrown && mayRepeat && attempt < MAX_ATTEMPTS)) throw error;
      outgrown = error;
    }
  }
}
