import { DataError, FileError, messageOf, OrthantError } from '../../core/errors.js';
import { inBlocks } from '../../core/in-blocks.js';
import { parseExactly } from '../../core/json.js';
import { Run, type RunOptions, type Steps } from '../../core/run.js';
import { joinBytes, type Source } from '../../core/source.js';
import { quote } from '../../core/text.js';
import { isNumeric } from '../../columns/access.js';
import type { ColumnData } from '../../columns/column.js';
import { DataFrame } from '../frame.js';
import { columnFromCells } from '../../columns/from-cells.js';
import { fromStruct } from '../interchange.js';
import { joinValues } from '../nested/join.js';
import { type Leaf, nullColumn } from '../nested/values.js';
import { type Sources, sourcesName } from './find-files.js';
import { fileError } from './input.js';
import { LF, MAX_RECORD_BYTES, QUOTE } from './text/bytes.js';
import { readText } from './text/read-text.js';
import { type FileStart, TextFiles } from './text/text-files.js';

const MAX_DEPTH = 64;
/** Rows become columns a batch at a time, which ends at either limit. */
const [BATCH_ROWS, BATCH_BYTES] = [16_384, 1 << 21];
const [COMMA, OPEN_LIST, BACKSLASH, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [44, 91, 92, 93, 123, 125];

/** Finds the outermost objects in a stream, whether they stand in an array or one after another. */
class ObjectFinder {
  isArray = false;
  private isClosed = false;
  private line = 1;
  private startLine = 1;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private begun: Uint8Array[] = [];
  private seen = 0;

  constructor(
    private readonly source: Source,
    private readonly take: (bytes: Uint8Array, line: number) => void,
  ) {}

  add(bytes: Uint8Array): void {
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LF) this.line++;
      if (this.inString) {
        if (byte === QUOTE && !this.escaped) this.inString = false;
        this.escaped = byte === BACKSLASH && !this.escaped;
      } else if (this.depth === 0) {
        if (byte > 32 && this.opensObject(byte)) [start, this.startLine, this.depth] = [at, this.line, 1];
      } else if (byte === QUOTE) {
        this.inString = true;
      } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
        if (++this.depth > MAX_DEPTH) this.fail(`values are nested deeper than the limit of ${MAX_DEPTH}`);
      } else if ((byte === CLOSE_OBJECT || byte === CLOSE_LIST) && --this.depth === 0) {
        const end = bytes.subarray(start, at + 1);
        this.take(this.begun.length ? joinBytes([...this.begun.splice(0), end]) : end, this.startLine);
      }
    }
    if (this.depth > 0) this.begun.push(bytes.subarray(start));
    if (this.begun.reduce((size, part) => size + part.length, 0) > MAX_RECORD_BYTES) {
      this.fail(`an object is longer than the limit of ${MAX_RECORD_BYTES / 2 ** 20} MB`, this.startLine);
    }
  }

  finish(): void {
    if (this.depth > 0) this.fail('an object is not closed. The file may be cut short.', this.startLine);
    if (this.isArray && !this.isClosed) this.fail('the array is not closed. The file may be cut short.');
  }

  private opensObject(byte: number): boolean {
    const isFirst = this.seen++ === 0;
    if (byte === OPEN_OBJECT && !this.isClosed) return true;
    if (byte === OPEN_LIST && isFirst) this.isArray = true;
    else if (byte === CLOSE_LIST && this.isArray && !this.isClosed) this.isClosed = true;
    else if (byte !== COMMA)
      this.fail(`each row must be an object, but ${quote(String.fromCharCode(byte))} stands between rows`);
    return false;
  }

  private fail(problem: string, line = this.line): never {
    throw fileError(this.source, problem, line);
  }
}

const spelt = (value: unknown): unknown =>
  ['number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : value;

/** The batches' rows, one under the other. A column that a batch lacks is null there. */
function* stackBatches(batches: readonly DataFrame[], textual: ReadonlySet<string>): Steps<DataFrame> {
  const names = new Set<string>();
  for (const batch of batches) for (const name of batch.data.keys()) names.add(name);
  const columns: [string, ColumnData][] = [];
  for (const name of names) {
    const pieces: ColumnData[] = [];
    for (const batch of batches) {
      const piece = batch.data.get(name) ?? nullColumn(batch.count());
      const isSpelt = textual.has(name) && isNumeric(piece);
      pieces.push(isSpelt ? columnFromCells(name, Array.from(batch.column(name), spelt)) : piece);
      if (isSpelt) yield;
    }
    const { isLong: _, ...column } = (yield* joinValues(name, pieces)) as Leaf;
    columns.push([name, column]);
    yield;
  }
  return new DataFrame(columns);
}

/** One file's rows; no batch if it holds nothing. `textual` gets the columns that have text. */
async function readBatches(source: Source, textual: Set<string>, run: Run): Promise<DataFrame[]> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const frames: DataFrame[] = [];
  let rows: Record<string, unknown>[] = [];
  let [firstLine, batchBytes] = [1, 0];
  const toFrame = (make: () => DataFrame, place = ''): DataFrame => {
    try {
      return make();
    } catch (error) {
      throw error instanceof OrthantError ? fileError(source, place + error.message) : error;
    }
  };
  const flush = (): void => {
    for (const name of textual) for (const row of rows) if (Object.hasOwn(row, name)) row[name] = spelt(row[name]);
    frames.push(toFrame(() => DataFrame.from(rows), frames.length ? `counting rows from line ${firstLine}, ` : ''));
    [rows, batchBytes] = [[], 0];
  };

  const finder = new ObjectFinder(source, (bytes, line) => {
    if (rows.length === BATCH_ROWS || batchBytes >= BATCH_BYTES) flush();
    batchBytes += bytes.length;
    if (rows.length === 0) firstLine = line;
    try {
      const row = parseExactly(decoder.decode(bytes));
      for (const name of Object.keys(row)) {
        if (typeof row[name] === 'object') row[name] = fromStruct(row[name]);
        else if (typeof row[name] === 'string') textual.add(name);
      }
      rows.push(row);
    } catch (cause) {
      throw fileError(source, `the object that begins here is not valid JSON in UTF-8: ${messageOf(cause)}`, line);
    }
  });
  for await (const bytes of readText(source)) {
    await run.finish(inBlocks(bytes.length, (start, end) => finder.add(bytes.subarray(start, end))));
    await run.pause();
  }
  finder.finish();
  if (rows.length === 0 && !finder.isArray) return [];

  const isColumns =
    !finder.isArray && frames.length === 0 && rows.length === 1 && Object.values(rows[0]).every(Array.isArray);
  if (isColumns) return [toFrame(() => DataFrame.from(rows[0] as Record<string, unknown[]>))];
  flush();
  return frames;
}

/** Reads an array of row objects, JSON Lines, or one object of columns. It is read as a stream. */
export async function readJson(
  sources: Sources,
  options: Pick<RunOptions, 'signal' | 'onWarning'> = {},
): Promise<DataFrame> {
  const run = new Run('readJson', { signal: options?.signal, onWarning: options?.onWarning });
  const [found, batches, starts] = [await TextFiles.find(sources), [] as DataFrame[], [] as FileStart[]];
  // As in Spark, a column with any text is all text: a film may be called 1776.
  const textual = new Set<string>();
  let row = 0;
  for (const source of found.sources) {
    starts.push({ source, row });
    for (const batch of await run.waitFor(readBatches(source, textual, run))) {
      for (const [name, { type }] of batch.data) if (type === 'string') textual.add(name);
      batches.push(batch);
      row += batch.count();
    }
  }
  if (batches.length === 0) throw new FileError(`${sourcesName(sources)}: it has no rows`);
  try {
    return found.withPartitions(
      batches.length > 1 ? await run.finish(stackBatches(batches, textual)) : batches[0],
      starts,
    );
  } catch (error) {
    throw error instanceof DataError ? new FileError(`${sourcesName(sources)}: ${error.message}`) : error;
  }
}
