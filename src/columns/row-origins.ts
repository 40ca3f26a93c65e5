// Tuners and stages work on some of a frame's rows, but an error must count the rows of the frame that the user gave.
import { DataError } from '../core/errors.js';
import { pick } from './column.js';

/** Where a frame's rows are in the table that it was cut from: at `rows`, or else in one run from `start`. */
export class RowOrigins {
  constructor(
    readonly count: number,
    readonly table: object = {},
    private readonly start = 0,
    readonly rows?: Uint32Array,
  ) {}

  originOf(row: number): number {
    return this.rows ? this.rows[row] : this.start + row;
  }

  take(picks: Uint32Array): RowOrigins {
    const rows = this.rows ? pick(this.rows, picks) : this.start ? picks.map((row) => row + this.start) : picks;
    return new RowOrigins(picks.length, this.table, 0, rows);
  }

  slice(from: number, to: number): RowOrigins {
    return new RowOrigins(to - from, this.table, this.start + from, this.rows?.subarray(from, to));
  }

  /** The place here of a row of `part`, or −1. A table that was built anew with as many rows counts as this one. */
  find(part: RowOrigins, row: number): number {
    if (part.table !== this.table) return part.count === this.count ? row : -1;
    const origin = part.originOf(row);
    if (!this.rows) return origin >= this.start && origin < this.start + this.count ? origin - this.start : -1;
    return this.rows[row] === origin ? row : this.rows.indexOf(origin);
  }
}

/** An error about one cell. */
export class CellError extends DataError {
  override readonly column: string;
  override row: number;
  /** For a row of a scan, such as `clicks.csv, line 12`. */
  place?: string;
  readonly #describe: (row: number) => string;
  #countedIn?: RowOrigins;

  constructor(column: string, row: number, describe: (row: number) => string) {
    super(describe(row));
    this.column = column;
    this.row = row;
    this.#describe = describe;
  }

  /** From here on the row is counted in the scan's source. */
  placeAt(row: number, place: string): void {
    const text = this.#describe(row);
    this.reword(row, `${text.replace(/[.?]?$/, (end) => end || '.')} The row is at ${place}.`);
    this.place = place;
  }

  /** Each call that the error leaves says which rows it was given, the innermost first. */
  countIn(origins: RowOrigins): void {
    const row = this.#countedIn ? origins.find(this.#countedIn, this.row) : this.row;
    if (row < 0 || this.place !== undefined) return;
    this.reword(row, this.#describe(row));
    this.#countedIn = origins;
  }

  private reword(row: number, after: string): void {
    const before = this.#describe(this.row);
    this.message = this.message.replace(before, () => after);
    this.stack = this.stack?.replace(before, () => after);
    this.row = row;
  }
}

export function countingRowsOf<T>({ origins }: { readonly origins: RowOrigins }, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    if (error instanceof CellError) error.countIn(origins);
    throw error;
  });
}
