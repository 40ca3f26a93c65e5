// A scan's rows as one frame for a fit: whole if they fit the budget, and otherwise with their vectors in pages.
import { badFeature, finiteNumbers, trainingVectors } from '../../columns/access.js';
import type { ColumnData, VectorColumn } from '../../columns/column.js';
import type { RowOrigins } from '../../columns/row-origins.js';
import { DataError } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import { formatCount, formatMegabytes } from '../../core/text.js';
import { firstNonFinite } from '../../linalg/rows.js';
import { DataFrame } from '../frame.js';
import { joinBatches } from './join-batches.js';
import { PagedVectors } from './paged-vectors.js';
import { placingErrors } from './places.js';
import type { Scan } from './scan.js';
import { BatchStore } from './store.js';
import { scanOfStore } from './stored.js';

/** A fit in memory holds its rows twice. */
const WHOLE_SHARE = 1 / 2;

/** The columns of a fit that can go through its features page by page. All but those are numbers. */
export interface Paging {
  readonly featuresCol: string;
  /** A label that is a class. */
  readonly classCol?: string;
}

export interface Collecting {
  readonly columns: readonly string[];
  /** Without it, rows that exceed the budget are an error. */
  readonly paging?: Paging;
}

function tooLarge(run: Run, rows: number): DataError {
  return new DataError(
    `it needs all rows in memory twice, and the first ${formatCount(rows)} already take half of memory, which is ${formatMegabytes(run.memory)}. Raise memory, or fit on a part of the scan, from select or randomSplit.`,
    { option: 'memory' },
  );
}

const isByte = (value: number): boolean => (value & 255) === value;

/** One pass over the store, for the columns that are not paged. */
async function loadNumbers(
  stored: Scan,
  count: number,
  bytes: ReadonlyMap<string, boolean>,
  run: Run,
): Promise<Map<string, Float64Array>> {
  // A classifier only indexes its labels, and so is content with bytes.
  const arrays = new Map(
    Array.from(bytes, ([name, areBytes]) => [name, new (areBytes ? Uint8Array : Float64Array)(count) as Float64Array]),
  );
  let start = 0;
  await stored.each(run, arrays.keys(), (batch) => {
    for (const [name, values] of arrays) values.set(finiteNumbers(batch, name), start);
    start += batch.count();
  });
  return arrays;
}

/**
 * Reads the scan once. `use` also gets the `stored` rows if the frame's vectors are paged, and then must keep neither.
 * An error about one of the frame's rows gets its place in the source.
 */
export async function withCollected<T>(
  scan: Scan,
  { columns, paging }: Collecting,
  run: Run,
  use: (frame: DataFrame, stored?: Scan) => Promise<T>,
): Promise<T> {
  const store = new BatchStore(run.memory * WHOLE_SHARE);
  const vectors = paging && new PagedVectors(store, paging.featuresCol, run);
  const numbers = new Map(
    columns.filter((name) => name !== paging?.featuresCol).map((name) => [name, name === paging?.classCol]),
  );
  let origins: RowOrigins[] = [];
  const find = async (row: number): Promise<[RowOrigins, number]> => {
    const batch = store.starts.findLastIndex((start) => start <= row);
    return [origins[batch] ?? (await store.load(batch)).origins, row - store.starts[batch]];
  };

  // A fault far down should not wait for the end of the file.
  function check(batch: DataFrame, { featuresCol }: Paging): void {
    const features = trainingVectors(batch, featuresCol);
    const entry = firstNonFinite(features.rows);
    if (entry) throw badFeature(featuresCol, features, entry);
    for (const [name, areBytes] of numbers) {
      const values = finiteNumbers(batch, name);
      if (areBytes && !values.every(isByte)) numbers.set(name, false);
    }
    vectors!.note(features.rows);
  }

  try {
    await scan.select(columns).each(run, undefined, async (batch) => {
      if (paging) check(batch, paging);
      else if (!store.hasRoomFor(batch)) throw tooLarge(run, store.starts.at(-1)! + batch.count());
      await store.add(batch);
      if (store.hasSpilled && store.bytesInMemory > 0) await store.spillAll();
    });
    if (!store.hasSpilled) {
      const batches = store.takeAll();
      origins = batches.map((batch) => batch.origins);
      const frame = await run.finish(joinBatches(batches));
      return await placingErrors(scan.root.source, frame, () => use(frame), find);
    }

    const [stored, length, like] = [scanOfStore(scan, store), store.starts.at(-1)!, await store.load(0)];
    const arrays = await loadNumbers(stored, length, numbers, run);
    const taken = [...arrays.values()].reduce((bytes, { byteLength }) => bytes + byteLength, 0);
    if (taken > run.memory) {
      run.warn(
        `The labels and other numbers of ${formatCount(length)} rows stay in memory and take ${formatMegabytes(taken)}, but memory is ${formatMegabytes(run.memory)}.`,
      );
    }
    const whole = (name: string): ColumnData => {
      const { metadata, source, takenByDot } = like.require(name) as VectorColumn;
      const common = { length, metadata, source };
      return arrays.has(name)
        ? { ...common, type: 'double', values: arrays.get(name)! }
        : { ...common, type: 'vector', rows: vectors!.rows(Math.max(run.memory / 4, run.memory - taken)), takenByDot };
    };
    const frame = new DataFrame(columns.map((name) => [name, whole(name)]));
    return await placingErrors(scan.root.source, frame, () => use(frame, stored), find);
  } finally {
    await Promise.all([store.close(), vectors?.close()]);
  }
}
