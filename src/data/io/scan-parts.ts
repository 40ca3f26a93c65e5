// A scan of many Arrow or Parquet files.
import type { ColumnData } from '../../columns/column.js';
import type { Run } from '../../core/run.js';
import { type Source, sourceName } from '../../core/source.js';
import { formatCount } from '../../core/text.js';
import { DataFrame } from '../frame.js';
import type { Notes } from '../interchange.js';
import { nullColumn, type Values } from '../nested/values.js';
import type { BatchSource, ReadRequest } from '../scan/source.js';
import type { Unreadable } from '../unreadable.js';
import { holdStreamErrors, type Sources, sourcesName } from './find-files.js';
import { checkColumns, type ColumnsOption, repeated, requireColumns, type ToColumn } from './join-parts.js';
import { findParts, partitionColumns } from './parts.js';
import { readAhead } from './read-ahead.js';
import { SteadyTypes } from './steady-types.js';
import { type WatchedFile, type WatchedFiles, watchFiles } from './watched-files.js';

type Columns = Map<string, Values | Unreadable>;

export interface Batch {
  readonly length: number;
  /** How far into the file it ends. */
  readonly bytes: number;
  read(names: readonly string[]): Promise<Columns>;
}

export interface ScannedPart {
  readonly names: readonly string[];
  notesOf(name: string): Notes;
  /** At least one, which may have no rows. */
  batches(wanted: () => readonly string[], batchBytes: number): Iterable<Batch> | AsyncIterable<Batch>;
  close?(): Promise<void>;
}

/** For one pass. */
export interface PartReader {
  open(source: Source): Promise<ScannedPart>;
  close?(): void;
}

interface Format {
  readonly toColumn: ToColumn;
  reader(run: Run, totalBytes: number): Promise<PartReader>;
}

interface Piece {
  readonly index: number;
  readonly part: ScannedPart;
  readonly batch: Batch;
  readonly columns: Columns;
}

export class PartsSource implements BatchSource {
  readonly name: string;
  private readonly selected: readonly string[] | undefined;
  private readonly isSelected: (name: string) => boolean;
  private readonly find: () => Promise<WatchedFiles>;
  private readonly types: SteadyTypes;
  private partitions = new Map<string, ColumnData>();
  private files: readonly WatchedFile[] = [];
  /** The first row of each file that a pass has reached. */
  private readonly starts: number[] = [];

  constructor(
    private readonly sources: Sources,
    options: ColumnsOption,
    private readonly format: Format,
  ) {
    holdStreamErrors(sources);
    const selected = new Set((this.selected = checkColumns(options)));
    this.isSelected = (name) => !this.selected || selected.has(name);
    this.name = sourcesName(sources);
    this.types = new SteadyTypes(format.toColumn);
    this.find = watchFiles(async () => {
      const parts = await findParts(sources);
      this.partitions = partitionColumns(parts);
      return parts.map(({ source }) => source);
    });
  }

  async *read(request: ReadRequest): AsyncGenerator<DataFrame> {
    const { files, totalBytes } = await this.find();
    this.files = files;
    let [count, current, bytesBefore, bytes] = [0, -1, 0, 0];
    for await (const piece of readAhead(this.pieces(request, totalBytes ?? 0), request.run)) {
      const { index, part, batch, columns } = piece;
      if (index !== current) {
        bytesBefore += files[current]?.size ?? bytes;
        this.starts[(current = index)] = count;
      }
      // The batch was read ahead, and more columns may be wanted by now.
      const lacking = this.wantedIn(part, request.columns()).filter((name) => !columns.has(name));
      if (lacking.length > 0) {
        const more = await batch.read(lacking).finally(() => files[index].check());
        for (const [name, values] of more) columns.set(name, values);
      }
      const frame = await this.frameOf(piece, request);
      count += batch.length;
      // A gzip file's batches count its unpacked bytes.
      bytes = Math.min(batch.bytes, files[index].size ?? Infinity);
      request.onBytes(bytesBefore + bytes, totalBytes);
      yield frame;
    }
    request.onBytes(totalBytes ?? bytesBefore + bytes, totalBytes);
  }

  placeOf(row: number): string {
    const index = this.starts.findLastIndex((start) => start <= row);
    return `${sourceName(this.files[index].source)}, row ${formatCount(row - this.starts[index])}`;
  }

  private wantedIn({ names }: ScannedPart, wanted: ReadonlySet<string> | undefined): string[] {
    return names.filter((name) => this.isSelected(name) && (wanted?.has(name) ?? true));
  }

  private async *pieces(request: ReadRequest, totalBytes: number): AsyncGenerator<Piece> {
    const reader = await this.format.reader(request.run, totalBytes);
    try {
      for (const [index, file] of this.files.entries()) yield* file.watch(() => this.piecesOf(index, reader, request));
    } finally {
      reader.close?.();
    }
  }

  private async *piecesOf(index: number, reader: PartReader, request: ReadRequest): AsyncGenerator<Piece> {
    const part = await reader.open(this.files[index].source);
    try {
      if (this.starts.length === 0 && index === 0) await this.requireSelected(part, reader);
      const wanted = (): string[] => this.wantedIn(part, request.columns());
      for await (const batch of part.batches(wanted, request.batchBytes)) {
        // A frame needs a column to have rows.
        const names = wanted().length > 0 ? wanted() : this.wantedIn(part, undefined).slice(0, 1);
        yield { index, part, batch, columns: await batch.read(names) };
      }
    } finally {
      await part.close?.();
    }
  }

  /** A column may be in later files only. A stream cannot be asked ahead of its turn, and so may have any. */
  private async requireSelected(first: ScannedPart, reader: PartReader): Promise<void> {
    const [wanted, known] = [this.selected ?? [], new Set([...first.names, ...this.partitions.keys()])];
    for (const { source, isStream } of this.files.slice(1)) {
      if (isStream || wanted.every((name) => known.has(name))) return;
      const part = await reader.open(source);
      await part.close?.();
      for (const name of part.names) known.add(name);
    }
    requireColumns(this.sources, wanted, known);
  }

  private async frameOf({ index, part, batch: { length }, columns }: Piece, request: ReadRequest): Promise<DataFrame> {
    const [own, data] = [new Set(part.names), [] as [string, ColumnData][]];
    for (const name of this.selected ?? new Set([...own, ...this.partitions.keys()])) {
      const partition = this.partitions.get(name);
      const values = own.has(name)
        ? columns.get(name)
        : partition
          ? repeated(partition, index, length)
          : nullColumn(length);
      if (!values) continue;
      const column = await request.run.finish(this.types.columnOf(name, values, length));
      const metadata = this.types.metadataOf(name, part.notesOf(name), column, sourceName(this.files[index].source));
      data.push([name, { ...column, metadata }]);
    }
    return new DataFrame(data);
  }
}
