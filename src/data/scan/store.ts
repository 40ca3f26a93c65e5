import type { ColumnData } from '../../columns/column.js';
import { RowOrigins } from '../../columns/row-origins.js';
import { spillFile } from '../../core/spill-file.js';
import { DataFrame } from '../frame.js';
import { Footprint } from './footprint.js';
import { arraysOf, columnOf, outlineOf, type PackedArrays, packArrays, unpackArrays } from './packed-column.js';

interface SpilledColumn extends PackedArrays {
  readonly name: string;
  readonly outline: ColumnData;
  /** Within its batch's bytes. */
  readonly start: number;
}

/** The origins' rows come first, and then the columns. */
interface SpilledBatch {
  readonly position: Promise<number>;
  readonly origins: RowOrigins;
  readonly rows: PackedArrays;
  readonly columns: readonly SpilledColumn[];
}

/** Keeps batches: the first `memory` bytes of them as they are, and the rest in a temporary file. */
export class BatchStore {
  /** Each batch's first row, and then the number of rows. */
  readonly starts: number[] = [0];
  /** The bytes of each batch in the file, or 0. */
  readonly sizes: number[] = [];
  bytesInMemory = 0;
  private readonly batches: (DataFrame | SpilledBatch)[] = [];
  private readonly footprint = new Footprint();
  private readonly outlines = new Map<string, ColumnData>();
  private readonly file = spillFile();
  private writing?: Promise<number>;

  constructor(private readonly memory: number) {}

  get count(): number {
    return this.batches.length;
  }

  get hasSpilled(): boolean {
    return this.writing !== undefined;
  }

  hasRoomFor(batch: DataFrame): boolean {
    return !this.hasSpilled && this.footprint.add(batch) <= this.memory;
  }

  /** It returns while the batch is still being written. */
  async add(batch: DataFrame): Promise<void> {
    this.starts.push(this.starts.at(-1)! + batch.count());
    this.sizes.push(0);
    this.batches.push(batch);
    if (this.hasRoomFor(batch)) this.bytesInMemory = this.footprint.bytes;
    else await this.spill(this.count - 1);
  }

  /** Moves the batches in memory to the file too, and waits until all are written. */
  async spillAll(): Promise<void> {
    for (let index = 0; index < this.count; index++) await this.spill(index);
    this.bytesInMemory = 0;
    await this.writing;
  }

  /** It has at least the `wanted` columns. */
  async load(index: number, wanted?: ReadonlySet<string>): Promise<DataFrame> {
    const batch = this.batches[index];
    if (batch instanceof DataFrame) return batch;
    const position = await batch.position;
    const read = async (start: number, packed: PackedArrays): Promise<ReturnType<typeof unpackArrays>> => {
      const bytes = new Uint8Array(packed.byteLength);
      if (bytes.length > 0) await this.file.read(position + start, () => bytes);
      return unpackArrays(packed, bytes);
    };
    const own = batch.columns.filter(({ name }) => wanted?.has(name) ?? true);
    const [{ rows }, ...arrays] = await Promise.all([
      read(0, batch.rows),
      ...own.map((each) => read(each.start, each)),
    ]);
    const columns = own.map(({ name, outline }, j) => [name, columnOf(outline, arrays[j])] as const);
    const { count, table } = batch.origins;
    return new DataFrame(columns, rows ? new RowOrigins(count, table, 0, rows as Uint32Array) : batch.origins);
  }

  /** Each batch is read while the one before it is in use. */
  async *read(wanted: () => ReadonlySet<string> | undefined = () => undefined): AsyncGenerator<DataFrame> {
    const start = (index: number): Promise<DataFrame> | undefined => {
      const loading = index < this.count ? this.load(index, wanted()) : undefined;
      loading?.catch(() => {});
      return loading;
    };
    for (let index = 0, next = start(0); next;) {
      const batch = await next;
      next = start(++index);
      yield batch;
    }
  }

  /** Empties the store, whose batches must all be in memory. */
  takeAll(): DataFrame[] {
    return this.batches.splice(0) as DataFrame[];
  }

  close(): Promise<void> {
    this.batches.length = 0;
    return this.file.close();
  }

  private async spill(index: number): Promise<void> {
    const batch = this.batches[index];
    if (!(batch instanceof DataFrame)) return;
    const [pieces, { origins }] = [[] as Uint8Array[], batch];
    const rows = packArrays({ rows: origins.rows }, pieces);
    let end = rows.byteLength;
    const columns = Array.from(batch.data, ([name, column]): SpilledColumn => {
      const [packed, outline] = [packArrays(arraysOf(column), pieces), outlineOf(column, this.outlines.get(name))];
      this.outlines.set(name, outline);
      return { ...packed, name, outline, start: (end += packed.byteLength) - packed.byteLength };
    });
    await this.writing;
    const position = (this.writing = end > 0 ? this.file.append(pieces) : Promise.resolve(0));
    position.catch(() => {});
    this.sizes[index] = end;
    this.batches[index] = {
      position,
      rows,
      columns,
      origins: origins.rows ? new RowOrigins(origins.count, origins.table) : origins,
    };
  }
}
