// Sparse rows as the GPU holds them: twice, by row and by column, so that both products are gathers with a fixed order.
import type { Run, Steps } from '../../core/run.js';
import { inRanges } from '../../linalg/ranges.js';
import type { SparseRows } from '../../linalg/rows.js';
import { encodeSparse, type Encoding } from '../float32/encoding.js';
import type { Pointer } from '../gpu/operands.js';
import { CHUNK } from './shaders/sparse-products.js';
import type { WebgpuWorkspace } from './workspace.js';

/** The rows or the columns of a matrix. Values that are all 1, as one-hot features have, are left out. */
interface HostSegments {
  readonly starts: Uint32Array;
  readonly indices: Int32Array;
  readonly values?: Float32Array;
}

export interface Segments {
  readonly starts: Pointer;
  readonly indices: Pointer;
  readonly values?: Pointer;
  readonly entries: number;
  /** The rising numbers of the chunks that lie within one segment, here and on the GPU. */
  readonly chunks: Uint32Array;
  readonly heldChunks: Pointer;
}

function* byRow(rows: SparseRows, encoding: Encoding): Steps<HostSegments> {
  const values = new Float32Array(rows.values.length);
  let areOnes = true;
  yield* inRanges(
    values.length,
    0,
    (from, to) => (areOnes = encodeSparse(rows, encoding, values, from, to) && areOnes),
  );
  return { starts: rows.starts, indices: rows.indices, values: areOnes ? undefined : values };
}

/** A counting sort, which leaves each column's entries in the order of their rows. */
function* byColumn({ starts, indices, values }: HostSegments, numCols: number): Steps<HostSegments> {
  // Each column's count is stored two places on, so that filling it leaves its start one place on.
  const places = new Uint32Array(numCols + 2);
  yield* inRanges(indices.length, 0, (from, to) => {
    for (let at = from; at < to; at++) places[indices[at] + 2]++;
  });
  for (let j = 2; j < places.length; j++) places[j] += places[j - 1];
  const [rows, sorted] = [new Int32Array(indices.length), values && new Float32Array(indices.length)];
  yield* inRanges(starts.length - 1, indices.length / (starts.length - 1), (from, to) => {
    for (let row = from; row < to; row++) {
      for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
        const place = places[indices[at] + 1]++;
        rows[place] = row;
        if (sorted) sorted[place] = values![at];
      }
    }
  });
  return { starts: places.subarray(0, -1), indices: rows, values: sorted };
}

function wholeChunks(starts: Uint32Array): Uint32Array {
  const chunks: number[] = [];
  for (let i = 1; i < starts.length; i++) {
    if (starts[i] - starts[i - 1] < CHUNK) continue;
    for (let chunk = Math.ceil(starts[i - 1] / CHUNK); (chunk + 1) * CHUNK <= starts[i]; chunk++) chunks.push(chunk);
  }
  return Uint32Array.from(chunks);
}

async function upload(space: WebgpuWorkspace, { starts, indices, values }: HostSegments, run: Run): Promise<Segments> {
  const chunks = wholeChunks(starts);
  const segments = {
    starts: await space.upload(starts, run),
    indices: await space.upload(indices, run),
    values: values && (await space.upload(values, run)),
    entries: indices.length,
    chunks,
    heldChunks: await space.upload(chunks, run),
  };
  await space.submit(run);
  return segments;
}

export async function uploadSegments(
  space: WebgpuWorkspace,
  rows: SparseRows,
  encoding: Encoding,
  run: Run,
): Promise<{ rows: Segments; columns: Segments }> {
  const own = await run.finish(byRow(rows, encoding));
  return {
    rows: await upload(space, own, run),
    columns: await upload(space, await run.finish(byColumn(own, rows.numCols)), run),
  };
}
