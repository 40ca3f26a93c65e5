// A page's shard as plain bytes, which work at any address.
import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { Job } from '../backend.js';
import type { Arena } from '../cpu/arena.js';
import { chooseLayout, createShard, type Shard } from '../cpu/shard.js';
import { fillTiles, suitsTiles, type Tiling } from '../cpu/tiling.js';

/** A page has few rows. In many bands, each would fetch all the weights for a few entries. */
const MOST_SHARES = 4;

export interface Image {
  readonly byteLength: number;
  readonly numRows: number;
  /** The address at which it was drawn, and from which its fields count. */
  readonly origin: number;
  readonly fields: readonly number[];
  readonly tiling?: Tiling;
}

function subtractShift(rows: Rows, shift: Float64Array, values: Float64Array): void {
  if (rows.layout === 'sparse') {
    const { indices } = rows;
    for (let at = 0; at < values.length; at++) values[at] -= shift[indices[at]];
    return;
  }
  for (let at = 0; at < values.length;) for (let j = 0; j < shift.length; j++) values[at++] -= shift[j];
}

/** The `content` is a view of the `scratch` arena, which the next image overwrites. */
export async function drawImage(
  scratch: Arena,
  rows: Rows,
  shift: Float64Array,
  job: Job,
  run: Run,
): Promise<{ image: Image; content: Uint8Array }> {
  const { numRows } = rows;
  // Only the columns that every row has are shifted.
  const isShifted =
    rows.layout === 'dense' || rows.indices.subarray(0, rows.starts[1]).some((column) => shift[column] !== 0);
  const layout = isShifted ? rows.layout : await run.finish(chooseLayout(rows));
  scratch.freeAll();
  let shard = createShard(scratch, rows, layout, { start: 0, end: numRows });
  if (suitsTiles(rows, job))
    shard = await fillTiles(shard, rows, isShifted ? shift : undefined, job.width, run, MOST_SHARES);
  else {
    await run.finish(shard.copyIn(shard));
    if (isShifted) subtractShift(rows, shift, scratch.float64(shard.fields[2], rows.values.length));
  }
  const { start, end } = scratch.used;
  const image = { byteLength: end - start, numRows, origin: start, fields: shard.fields, tiling: shard.tiling };
  return { image, content: scratch.bytes(start, end - start) };
}

/** The shard whose content has been put at this address. Its rows count from 0. */
export function shardAt({ numRows, origin, fields, tiling }: Image, arena: Arena, address: number): Shard {
  const moved = (addresses: readonly number[]): number[] => addresses.map((own) => own && own - origin + address);
  return {
    arena,
    start: 0,
    end: numRows,
    fields: [...fields.slice(0, 2), ...moved(fields.slice(2))],
    tiling: tiling && { ...tiling, fields: [...moved(tiling.fields.slice(0, -1)), tiling.fields.at(-1)!] },
    fresh: { from: 0, to: 0 },
    *copyIn() {},
  };
}
