// One pass over text files: they are cut into pieces, which the threads parse and the caller gets in order.
import { answerInOrder } from '../../../core/answer-in-order.js';
import { coreCount } from '../../../core/cores.js';
import type { Run, RunOptions } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import { type Parcel, WorkerPool } from '../../../core/worker-pool.js';
import { fileError } from '../input.js';
import { WatchedFile } from '../watched-files.js';
import type { ParsedPiece, PieceMemory } from './piece.js';
import { PieceCutter, type RecordsEnd } from './piece-cutter.js';
import { program } from './program.generated.js';
import { RowPlaces } from './row-places.js';
import { parsePiece, type Request, type Task } from './worker.js';

/** For a scan, a call's own options take the place of these. */
export type ReadOptions = Pick<RunOptions, 'threads' | 'signal' | 'onWarning'>;

/** What a file's start shows of its layout, types and encoding. */
export const SAMPLE_BYTES: number = 2 ** 20;
/** A reader's first pieces are smaller, since the parser is slow until it has been compiled. */
const [FIRST_PIECE_BYTES, READER_PIECE_BYTES] = [2 ** 15, 2 ** 20];
/** Less is parsed before a worker has started. */
const BYTES_PER_WORKER = 2 ** 21;

export const textPool = /* @__PURE__ */ new WorkerPool<Request, ParsedPiece & Parcel>(program, parsePiece);

export interface Pass {
  readonly run: Run;
  readonly files: readonly Pick<WatchedFile, 'source' | 'watch'>[];
  readonly totalBytes: number | undefined;
  /** The size of the piece after this many. */
  pieceBytes(pieces: number): number;
  readonly mostWorkers: number;
  readonly places: RowPlaces;
  warn(message: string): void;
}

export async function workersFor(threads: number | undefined): Promise<number> {
  return (threads ?? (await coreCount())) - 1;
}

/** Unlike a scan, a reader takes a file that is still being written as far as it gets. */
export async function readerPass(sources: readonly Source[], run: Run): Promise<Pass> {
  const found = await Promise.all(sources.map(WatchedFile.of));
  const total = found.reduce((sum, { size }) => sum + (size ?? NaN), 0);
  return {
    run,
    files: sources.map((source) => ({ source, watch: (read) => read(source) as AsyncGenerator<never> })),
    totalBytes: Number.isNaN(total) ? undefined : total,
    pieceBytes: (pieces) => Math.min(READER_PIECE_BYTES, FIRST_PIECE_BYTES * 2 ** (pieces >> 1)),
    mostWorkers: await workersFor(run.options.threads),
    places: new RowPlaces(),
    warn: (message) => run.warn(message),
  };
}

/** A file whose cutter stands at its first row. */
export interface OpenFile {
  readonly source: Source;
  readonly firstLine: number;
  /** For a file whose rows are so wide that a piece would have too few. */
  readonly leastPieceBytes?: number;
  readonly recordsEnd?: RecordsEnd;
  /** How to parse a piece, by what is known at this moment. */
  task(): Task;
}

export interface TextFormat<File extends OpenFile, Parsed extends ParsedPiece> {
  encodingOf?(source: Source): string | undefined;
  /** Gives `undefined` for a file that has nothing to read. */
  open(cutter: PieceCutter): Promise<File | undefined>;
  /** A piece is parsed before those ahead of it are known. If they call for another task, this gives it. */
  revise?(file: File, parsed: Parsed, firstRow: number): Task | undefined;
}

export interface Piece<File, Parsed> {
  readonly file: File;
  /** Its memory is used again when the next piece is asked for. */
  readonly parsed: Parsed;
  /** Counted over all files. */
  readonly firstRow: number;
  readonly firstLine: number;
  readonly isLast: boolean;
  readonly bytesRead: number;
}

export async function* parsePieces<File extends OpenFile, Parsed extends ParsedPiece>(
  { run, files, totalBytes = 0, pieceBytes, mostWorkers, places }: Pass,
  format: TextFormat<File, Parsed>,
): AsyncGenerator<Piece<File, Parsed>> {
  const spares: PieceMemory[] = [];
  let [pieces, textBytes, earlierBytes] = [0, 0, 0];

  async function* jobsOf(source: Source) {
    const cutter = new PieceCutter(source, format.encodingOf?.(source));
    try {
      const file = await format.open(cutter);
      for (let isFirst = true, isLast = !file; !isLast; isFirst = false) {
        const [size, spare] = [Math.max(pieceBytes(pieces), file!.leastPieceBytes ?? 0), spares.pop()];
        const cut = await cutter.peek(size, file!.recordsEnd, spare?.bytes.buffer);
        const [{ bytes }, block] = [cut, spare?.block ?? new ArrayBuffer(0)];
        cutter.drop(bytes.length);
        isLast = cut.isLast;
        textBytes += bytes.length;
        // A look at the first rows starts no worker.
        const worth = ++pieces > 2 ? Math.floor(Math.max(totalBytes, textBytes) / BYTES_PER_WORKER) : 0;
        const request = { task: file!.task(), bytes, block, transfer: [bytes.buffer, block] };
        const bytesRead = earlierBytes + cutter.bytesRead;
        yield { request, workers: Math.min(mostWorkers, worth), file: file!, isFirst, isLast, bytesRead };
      }
      earlierBytes += cutter.bytesRead;
    } finally {
      await cutter.close();
    }
  }

  async function* jobs() {
    for (const file of files) yield* file.watch(jobsOf);
  }

  let [firstRow, firstLine, bytesRead] = [0, 0, 0];
  for await (const [job, reply] of answerInOrder(textPool, jobs(), run)) {
    const { file, isLast } = job;
    const task = format.revise?.(file, reply as Parsed, firstRow);
    const parsed = (task ? parsePiece({ ...reply, task }) : reply) as Parsed;
    if (job.isFirst) firstLine = file.firstLine;
    if (parsed.problem) throw fileError(file.source, parsed.problem.message, firstLine + parsed.problem.line);
    places.add(file.source, firstRow, firstLine, parsed);
    bytesRead = Math.max(bytesRead, job.bytesRead);
    yield { file, parsed, firstRow, firstLine, isLast, bytesRead };
    firstRow += parsed.rows;
    firstLine += parsed.lines;
    spares.push({ bytes: parsed.bytes, block: parsed.block });
  }
}

/** How many times as much as so far the whole pass is likely to give, with a margin. A file's start may mislead. */
export function expectedGrowth({ totalBytes }: Pass, bytesRead: number): number {
  return totalBytes && bytesRead > 0 && bytesRead < totalBytes ? Math.min(64, (1.05 * totalBytes) / bytesRead) : 1;
}
