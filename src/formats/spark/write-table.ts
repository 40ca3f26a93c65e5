import { joinInBlocks, listInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { Table } from './output.js';
import { ParquetOutput } from './parquet-output.js';
import type { Struct } from './values.js';

/** A row group of this many nodes takes some tens of milliseconds. */
const GROUP_ROWS = 4096;

function* writeGroups(output: ParquetOutput, { struct, rows }: Table): Steps<void> {
  const iterator = rows[Symbol.iterator]();
  for (;;) {
    const group: Struct[] = [];
    for (let next; group.length < GROUP_ROWS && !(next = iterator.next()).done;) group.push(next.value);
    if (group.length === 0) return;
    yield* output.writeGroup(group.length, (j) => listInBlocks(group.length, (i) => group[i][struct[j][0]]));
  }
}

/** A model's table as a Parquet file. */
export function* writeTable(table: Table): Steps<Uint8Array> {
  const [output, pieces] = [new ParquetOutput(table.struct), [] as Uint8Array[]];
  for (const piece of output.pieces(writeGroups(output, table))) {
    if (piece.length > 0) pieces.push(piece);
    yield;
  }
  return yield* joinInBlocks(Uint8Array, pieces);
}
