import { joinInBlocks, listInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { SavedParams } from '../saved-stage.js';
import type { Table } from './output.js';
import { ParquetOutput } from './parquet-output.js';

/** As hyparquet's writer groups them. */
const [FIRST_GROUP_ROWS, GROUP_ROWS] = [1000, 100_000];
const STEP_ROWS = 1024;

function* take(rows: Iterator<SavedParams>, count: number): Steps<SavedParams[]> {
  const taken: SavedParams[] = [];
  for (let next; taken.length < count && !(next = rows.next()).done;)
    if (taken.push(next.value) % STEP_ROWS === 0) yield;
  return taken;
}

function* writeGroups(output: ParquetOutput, { struct, rows }: Table): Steps<void> {
  const iterator = rows[Symbol.iterator]();
  for (let count = FIRST_GROUP_ROWS; ; count = GROUP_ROWS) {
    const group = yield* take(iterator, count);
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
