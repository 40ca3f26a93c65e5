// A Parquet file as a scan's batches: parts of large row groups, or several small ones together.
import type { Run } from '../../../core/run.js';
import { toBigints } from '../../nested/scalars.js';
import { fileOpener, seekable } from '../ranges.js';
import type { Batch, PartReader, ScannedPart } from '../scan-parts.js';
import { type Footer, memoryOf, readFooter, type Schema } from './footer.js';
import { type Decoded, Lane, threadsOf } from './lanes.js';
import { type Rows, sumOf, taskOf } from './plan.js';

/** Files of fewer bytes in all start no worker. More workers than these would outrun any consumer. */
const [WORKER_BYTES, MAX_WORKERS] = [2 ** 24, 4];

function* cutRows({ groups }: Footer, wanted: () => number[], batchBytes: number): Generator<Rows[]> {
  let [rows, room] = [[] as Rows[], batchBytes];
  for (const group of groups) {
    for (let start = 0; start < group.length;) {
      const rowBytes = Math.max(8, sumOf(wanted(), (column) => memoryOf(group, column)) / group.length);
      // A group that does not fit starts a batch, and its batches are of one size.
      const count = Math.ceil((group.length - start) / Math.ceil(((group.length - start) * rowBytes) / batchBytes));
      if (rows.length > 0 && count * rowBytes > room) {
        yield rows;
        [rows, room] = [[], batchBytes];
      }
      rows.push({ group, start, end: (start += count) });
      room -= count * rowBytes;
      if (start === group.length) continue;
      yield rows;
      [rows, room] = [[], batchBytes];
    }
  }
  if (rows.length > 0 || groups.length === 0) yield rows;
}

function scanned(footer: Footer, lanes: readonly Lane[]): ScannedPart {
  const { schema, groups } = footer;
  const indices = new Map(schema.names.map((name, index) => [name, index]));
  const indicesOf = (names: readonly string[]): number[] => names.map((name) => indices.get(name)!);
  // The statistics tell of a large integer before the batch that has it.
  const hasBigints = schema.names.map((_, column) => groups.some(({ chunks }) => chunks[column][0].hasBigints));

  async function read(rows: Rows[], names: readonly string[]): Promise<Map<string, Decoded>> {
    const decoded = new Map<string, Decoded>();
    const readShare = async (lane: Lane, share: number): Promise<void> => {
      const columns = indicesOf(names).filter((column) => column % lanes.length === share);
      if (columns.length === 0) return;
      for (const [at, values] of (await lane.decode(taskOf(schema, columns, rows))).entries()) {
        const isWidened = hasBigints[columns[at]] && 'values' in values && values.type === 'integer';
        decoded.set(schema.names[columns[at]], isWidened ? toBigints(values) : values);
      }
    };
    for (const result of await Promise.allSettled(lanes.map(readShare)))
      if (result.status === 'rejected') throw result.reason;
    return decoded;
  }

  function* batches(wanted: () => readonly string[], batchBytes: number): Generator<Batch> {
    let done = 0;
    for (const rows of cutRows(footer, () => indicesOf(wanted()), batchBytes)) {
      const length = sumOf(rows, ({ start, end }) => end - start);
      const bytes = Math.round(((groups[0]?.file.size ?? 0) * (done += length)) / (footer.length || 1));
      yield { length, bytes, read: (names) => read(rows, names) };
    }
  }
  return { names: schema.names, notesOf: schema.notesOf, batches };
}

/** The calling thread is left to the consumer if there is another. */
export async function parquetReader(run: Run, totalBytes: number): Promise<PartReader> {
  const open = await fileOpener(false);
  const workers = totalBytes < WORKER_BYTES ? 0 : Math.min(MAX_WORKERS, (await threadsOf(run)) - 1);
  const lanes = workers > 0 ? Array.from({ length: workers }, (_, i) => new Lane(run, open, i)) : [new Lane(run, open)];
  let schema: Schema | undefined;
  return {
    async open(source) {
      const footer = await readFooter(await seekable(source, open, run), open, schema);
      schema = footer.schema;
      return scanned(footer, lanes);
    },
    close: () => lanes.forEach((lane) => lane.close()),
  };
}
