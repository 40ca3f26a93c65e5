import type { ColumnData } from '../../columns/column.js';
import type { DataFrame } from '../frame.js';

/** A string's header and its place in a list; and a guess for any other object. */
const [TEXT_BYTES, OBJECT_BYTES] = [24, 64];
/** The objects around one column's arrays, which matter in very small batches. */
const COLUMN_BYTES = 512;

function partsOf(column: ColumnData): (ArrayBufferView | readonly unknown[] | undefined)[] {
  const common = [column.nulls, column.spelling?.codes];
  if ('values' in column) return [...common, column.values];
  if ('codes' in column) return [...common, column.codes, column.dictionary];
  if ('words' in column) return [...common, column.words.starts, column.words.codes, column.words.dictionary];
  if (!('rows' in column)) return [...common, column.cells];
  const { rows } = column;
  return [...common, rows.values, ...(rows.layout === 'sparse' ? [rows.starts, rows.indices] : [])];
}

/** The memory that some batches keep alive. A view counts as its whole buffer, and what they share counts once. */
export class Footprint {
  bytes = 0;
  private readonly counted = new WeakSet<object>();

  /** Returns the new total. */
  add(batch: DataFrame): number {
    for (const column of batch.data.values()) {
      if (!this.counted.has(column)) this.bytes += COLUMN_BYTES;
      this.counted.add(column);
      for (const part of partsOf(column)) if (part) this.count(ArrayBuffer.isView(part) ? part.buffer : part);
    }
    return this.bytes;
  }

  private count(part: ArrayBufferLike | readonly unknown[]): void {
    if (this.counted.has(part)) return;
    this.counted.add(part);
    if ('byteLength' in part) this.bytes += part.byteLength;
    else for (const item of part) this.bytes += typeof item === 'string' ? TEXT_BYTES + item.length : OBJECT_BYTES;
  }
}
