// Lists of numbers as the rows of a matrix, without a copy where their layout is already the matrix's.
import { findInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { inRanges } from '../../linalg/ranges.js';
import { denseRows, type Rows, sparseRows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';

export interface NumberLists {
  readonly starts: Uint32Array;
  readonly numbers: Float64Array;
}

/** The fields of Spark's struct. A type is 0 for sparse and 1 for dense. */
interface VectorFields {
  readonly length: number;
  readonly nulls: Uint8Array | undefined;
  readonly types: Float64Array;
  readonly sizes: Float64Array;
  readonly indices: NumberLists;
  readonly values: NumberLists;
}

/** `undefined` if a list has another width. */
export function* denseLists(
  { starts, numbers }: NumberLists,
  width: number,
  nulls?: Uint8Array,
): Steps<Rows | undefined> {
  const length = starts.length - 1;
  for (let row = 0; row < length; row++) if (!nulls?.[row] && starts[row + 1] - starts[row] !== width) return undefined;
  if (!nulls) return denseRows(length, width, numbers);
  const rows = denseRows(length, width);
  yield* inRanges(length, width, (start, end) => {
    for (let row = start; row < end; row++)
      if (!nulls[row]) rows.values.set(numbers.subarray(starts[row], starts[row + 1]), row * width);
  });
  return rows;
}

/** Writes the starts and indices of the entries that are not 0. Returns whether the rows are sound and of this size. */
function indexRows(
  fields: VectorFields,
  size: number,
  to: { starts: Uint32Array; indices: Int32Array },
  start: number,
  end: number,
): boolean {
  const { nulls, types, sizes, indices, values } = fields;
  const [given, numbers, kept] = [indices.numbers, values.numbers, to.indices];
  for (let row = start, count = to.starts[start]; row < end; to.starts[++row] = count) {
    if (nulls?.[row]) continue;
    const [first, firstIndex, isSparse] = [values.starts[row], indices.starts[row], types[row] === 0];
    const entries = values.starts[row + 1] - first;
    if (isSparse ? sizes[row] !== size || indices.starts[row + 1] - firstIndex !== entries : entries !== size)
      return false;
    for (let i = 0, last = -1; i < entries; i++) {
      const index = isSparse ? given[firstIndex + i] : i;
      if (!(index > last && index < size && index === (index | 0))) return false;
      last = index | 0;
      if (numbers[first + i] !== 0) kept[count++] = index;
    }
  }
  return true;
}

function* withoutZeros(
  { length, nulls, values: { starts, numbers } }: VectorFields,
  count: number,
): Steps<Float64Array> {
  if (count === numbers.length) return numbers;
  const kept = new Float64Array(count);
  let at = 0;
  yield* inRanges(length, numbers.length / length, (start, end) => {
    for (let row = start; row < end; row++)
      if (!nulls?.[row])
        for (let i = starts[row]; i < starts[row + 1]; i++) if (numbers[i] !== 0) kept[at++] = numbers[i];
  });
  return kept;
}

/** `undefined` if a vector is malformed, or if their sizes differ. At least one is not null. */
export function* stackVectors(fields: VectorFields): Steps<Rows | undefined> {
  const { length, nulls, types, sizes, values } = fields;
  const first = nulls?.indexOf(0) ?? 0;
  const size = types[first] === 0 ? sizes[first] : values.starts[first + 1] - values.starts[first];
  if (!(Number.isInteger(size) && size >= 0 && size <= MAX_VECTOR_SIZE)) return undefined;
  if ((yield* findInBlocks(length, (row) => types[row] === 0 && !nulls?.[row])) < 0)
    return yield* denseLists(values, size, nulls);
  const to = { starts: new Uint32Array(length + 1), indices: new Int32Array(values.numbers.length) };
  let isSound = true;
  yield* inRanges(length, values.numbers.length / length, (start, end) => {
    isSound &&= indexRows(fields, size, to, start, end);
  });
  if (!isSound) return undefined;
  const count = to.starts[length];
  return sparseRows(size, to.starts, to.indices.subarray(0, count), yield* withoutZeros(fields, count));
}
