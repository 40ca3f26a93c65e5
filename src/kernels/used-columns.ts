// Hashed features leave most columns empty. Those are dropped before the rows are held, and put back in the model.
import type { Steps } from '../core/run.js';
import { type Rows, type SparseRows, sparseRows } from '../linalg/rows.js';

/** Narrower rows keep their columns, so that whatever is held serves for a Gram matrix too. */
const NARROW = 4096;
/** Fewer empty columns than this share cost less than renumbering the entries does. */
const WORTH_DROPPING = 1 / 8;
/** Entries or columns between two pauses. */
const STEP = 2 ** 18;

/** Which of the user's columns are held. Its methods take matrices with a line of `width` numbers for each column. */
export class UsedColumns {
  constructor(
    /** The user's. */
    readonly numCols: number,
    /** Rising. Absent when all are used. */
    private readonly used?: Int32Array,
  ) {}

  get count(): number {
    return this.used?.length ?? this.numCols;
  }

  /** The user's number of a held column. */
  original(column: number): number {
    return this.used?.[column] ?? column;
  }

  /** The used lines, which are the matrix itself if all are used. */
  pick(matrix: Float64Array, width = 1): Float64Array {
    const { used } = this;
    if (!used) return matrix;
    const lines = new Float64Array(used.length * width);
    for (let j = 0; j < used.length; j++)
      for (let k = 0; k < width; k++) lines[j * width + k] = matrix[used[j] * width + k];
    return lines;
  }

  /** The inverse of `pick`. The other lines are zeros, or those of a `matrix` that it takes over. */
  spread(lines: Float64Array, width = 1, matrix?: Float64Array): Float64Array {
    const { used } = this;
    if (!used) return lines;
    matrix ??= new Float64Array(this.numCols * width);
    for (let j = 0; j < used.length; j++)
      for (let k = 0; k < width; k++) matrix[used[j] * width + k] = lines[j * width + k];
    return matrix;
  }
}

/** Sets the columns' bits, and counts those that were not set. */
function mark(bits: Int32Array, indices: Int32Array): number {
  let fresh = 0;
  for (let at = 0; at < indices.length; at++) {
    const column = indices[at];
    const word = bits[column >> 5];
    fresh += ~(word >> column) & 1;
    bits[column >> 5] = word | (1 << column);
  }
  return fresh;
}

function countBits(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A column's new number is the count of the bits before its own. Unlike a table of all columns, these stay in cache. */
function renumber(from: Int32Array, to: Int32Array, bits: Int32Array, before: Int32Array): void {
  for (let at = 0; at < from.length; at++) {
    const column = from[at];
    to[at] = before[column >> 5] + countBits(bits[column >> 5] & ~(-1 << column));
  }
}

export interface Narrowing {
  readonly columns: UsedColumns;
  /** Some of the marked rows, with the used columns alone. */
  narrow(rows: Rows): Steps<Rows>;
}

/** Finds the columns that some row uses. */
export class ColumnMarks {
  private readonly numCols: number;
  /** Absent once it is clear that all columns stay. */
  private bits?: Int32Array;
  private count = 0;

  constructor({ layout, numCols }: Rows) {
    this.numCols = numCols;
    if (layout === 'dense' || numCols <= NARROW) return;
    this.bits = new Int32Array(Math.ceil(numCols / 32));
    // The first column stays, so that there always is one.
    this.count = mark(this.bits, Int32Array.of(0));
  }

  *add(rows: Rows): Steps<void> {
    for (let at = 0; this.bits && at < rows.values.length; at += STEP) {
      this.count += mark(this.bits, (rows as SparseRows).indices.subarray(at, at + STEP));
      if (this.count > this.numCols * (1 - WORTH_DROPPING)) this.bits = undefined;
      yield;
    }
  }

  *finish(): Steps<Narrowing> {
    const { bits, count, numCols } = this;
    const [used, before] = [new Int32Array(bits ? count : 0), new Int32Array(bits?.length ?? 0)];
    for (let word = 0, next = 0; word < before.length; word++) {
      before[word] = next;
      for (let left = bits![word]; left !== 0; left &= left - 1)
        used[next++] = 32 * word + 31 - Math.clz32(left & -left);
      if ((32 * word) % STEP === 0) yield;
    }
    function* narrow(rows: Rows): Steps<Rows> {
      if (!bits) return rows;
      const { starts, indices, values } = rows as SparseRows;
      const renumbered = new Int32Array(indices.length);
      for (let at = 0; at < indices.length; at += STEP) {
        renumber(indices.subarray(at, at + STEP), renumbered.subarray(at), bits, before);
        yield;
      }
      return sparseRows(count, starts, renumbered, values);
    }
    return { columns: new UsedColumns(numCols, bits && used), narrow };
  }
}

export function* dropEmptyColumns(rows: Rows): Steps<{ rows: Rows; columns: UsedColumns }> {
  const marks = new ColumnMarks(rows);
  yield* marks.add(rows);
  const { columns, narrow } = yield* marks.finish();
  return { rows: yield* narrow(rows), columns };
}
