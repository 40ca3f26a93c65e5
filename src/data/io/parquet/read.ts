// All rows of many Parquet files, decoded side by side.
import { inBlocks } from '../../../core/in-blocks.js';
import type { Run, Steps } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import { isLeaf, type Values } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';
import type { PartsRead } from '../join-parts.js';
import { fileOpener, type Opener, seekable } from '../ranges.js';
import type { Task } from './decoder.js';
import { readFooter, type RowGroup, type Schema } from './footer.js';
import { type Decoded, isShareable, Lane, threadsOf } from './lanes.js';
import { memoryIn, sumOf, TASK_BYTES, taskOf, tilesOf } from './plan.js';

/** Decoded bytes that make up for starting a worker. */
const WORKER_BYTES = 2 * TASK_BYTES;

/** Files in a row that have one schema. */
interface Alike {
  readonly schema: Schema;
  readonly lengths: number[];
  readonly groups: RowGroup[];
}

interface Job {
  readonly task: Task;
  collect(decoded: Decoded[]): Steps<void>;
}

/**
 * One column's pieces. The numbers of each move into one array as they come, where they lie side by side, so that
 * joining the pieces takes no second copy of the column.
 */
class Pieces {
  readonly pieces: Decoded[] = [];
  expected = 0;
  private readonly leaves: { numbers?: Float64Array; length: number; readonly room: number }[];

  constructor(groups: readonly RowGroup[], column: number) {
    const roomFor = (leaf: number): number => sumOf(groups, ({ chunks }) => chunks[column][leaf].count);
    this.leaves = (groups[0]?.chunks[column] ?? []).map((_, leaf) => ({ length: 0, room: roomFor(leaf) }));
  }

  *add(piece: Decoded): Steps<void> {
    const isKept = this.expected === 1 || piece instanceof Unreadable;
    this.pieces.push(isKept ? piece : yield* this.move(piece, this.leaves.values()));
  }

  private *move(values: Values, leaves: Iterator<Pieces['leaves'][number], undefined>): Steps<Values> {
    if ('items' in values) return { ...values, items: yield* this.move(values.items, leaves) };
    if (!isLeaf(values)) {
      const fields: [string, Values][] = [];
      for (const [name, field] of values.fields) fields.push([name, yield* this.move(field, leaves)]);
      return { ...values, fields };
    }
    const leaf = leaves.next().value;
    if (!leaf || !('values' in values) || leaf.length + values.length > leaf.room) return values;
    const moved = (leaf.numbers ??= new Float64Array(leaf.room)).subarray(leaf.length, (leaf.length += values.length));
    yield* inBlocks(moved.length, (start, end) => moved.set(values.values.subarray(start, end), start));
    return { ...values, values: moved };
  }
}

async function readFooters(sources: readonly Source[], open: Opener, run: Run): Promise<Alike[]> {
  const all: Alike[] = [];
  for (const source of sources) {
    const { schema, groups, length } = await readFooter(await seekable(source, open, run), open, all.at(-1)?.schema);
    if (schema !== all.at(-1)?.schema) all.push({ schema, lengths: [], groups: [] });
    all.at(-1)!.lengths.push(length);
    for (const group of groups) all.at(-1)!.groups.push(group);
    await run.pause();
  }
  return all;
}

/** Collects in the jobs' order, so the first damage in the files is the one that is reported. */
async function runJobs(jobs: readonly Job[], workers: number, open: Opener, run: Run): Promise<void> {
  const lanes = Array.from({ length: workers + 1 }, (_, i) => new Lane(run, open, i > 0 ? i - 1 : undefined));
  let [next, collected] = [0, Promise.resolve()];
  async function work(lane: Lane): Promise<void> {
    await lane.start();
    while (next < jobs.length) {
      const { task, collect } = jobs[next++];
      const [decoded, before] = [lane.decode(task), collected];
      collected = before.then(async () => run.finish(collect(await decoded)));
      collected.catch(() => (next = jobs.length));
      await decoded.catch(() => (next = jobs.length));
    }
  }
  // A worker has a second task at hand, so that it need not wait for the calling thread.
  const working = [...lanes, ...lanes.slice(1)].map(work);
  void Promise.allSettled(working).then(() => lanes.forEach((lane) => lane.close()));
  try {
    await working[0];
    await run.waitFor(collected);
  } finally {
    next = jobs.length;
  }
}

export async function readParquetFiles(
  sources: readonly Source[],
  wanted: ReadonlySet<string> | undefined,
  run: Run,
): Promise<PartsRead[]> {
  const open = await fileOpener(true);
  const all = (await readFooters(sources, open, run)).map(({ schema, lengths, groups }) => {
    const columns = [...schema.names.keys()].filter((column) => wanted?.has(schema.names[column]) ?? true);
    return { schema, lengths, groups, columns, read: new Map(columns.map((own) => [own, new Pieces(groups, own)])) };
  });
  const shared = sumOf(all, (files) => (files.groups.every(({ file }) => isShareable(file)) ? memoryIn(files) : 0));
  const threads = shared < WORKER_BYTES ? 1 : Math.min(await threadsOf(run), 1 + Math.floor(shared / WORKER_BYTES));
  const jobs = all.flatMap((files) =>
    tilesOf(files, threads).map(({ columns, groups }): Job => {
      for (const column of columns) files.read.get(column)!.expected++;
      const rows = groups.map((group) => ({ group, start: 0, end: group.length }));
      return {
        task: taskOf(files.schema, columns, rows),
        *collect(decoded) {
          for (const [index, column] of columns.entries()) yield* files.read.get(column)!.add(decoded[index]);
        },
      };
    }),
  );
  await runJobs(jobs, Math.min(threads, jobs.length) - 1, open, run);
  return all.map(({ schema: { names, notesOf }, lengths, read }) => {
    const columns = new Map(Array.from(read, ([column, { pieces }]) => [names[column], pieces]));
    return { lengths, names, notesOf, columns };
  });
}
