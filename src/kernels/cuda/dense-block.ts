import type { Run } from '../../core/run.js';
import type { DenseRows } from '../../linalg/rows.js';
import type { RowRange } from '../blocks.js';
import type { Block } from './block.js';
import { addedTo, multiply, rowMajor, transposed } from './products.js';
import type { Pointer } from './protocol.js';
import type { Operand } from './signatures.generated.js';
import { advance, blocksFor, type Workspace } from './workspace.js';

export async function uploadDense(
  owner: Workspace,
  { values, numCols }: DenseRows,
  range: RowRange,
  shift: Pointer,
  run: Run,
): Promise<Block> {
  const own = values.subarray(range.start * numCols, range.end * numCols);
  const held = await owner.upload(own, run);
  owner.launch('shiftDense', blocksFor(own.length), { values: held, shift, count: own.length, width: numCols });
  await owner.submit(run);

  const denseRow = (row: number): Pointer => advance(held, (row - range.start) * numCols);
  const from = (row: number): Operand => rowMajor(denseRow(row), numCols);
  return {
    ...range,
    denseRow,
    times(space, { start, end }, { matrix: b, width: columns, squaredColumn }, result) {
      multiply(space, { a: from(start), b, rows: end - start, columns, depth: numCols, squaredColumn }, result);
    },
    transposeTimes(space, { start, end }, { matrix: b, width: columns, squaredColumn }, result) {
      const a = transposed(from(start));
      multiply(space, { a, b, rows: numCols, columns, depth: end - start, squaredColumn }, result);
    },
    addGram(space, { start, end }, factors, matrix, rowStep) {
      const [b, shape] = [from(start), { rows: numCols, columns: numCols, depth: end - start }];
      multiply(space, { a: transposed(b), b, factors, ...shape, upperOnly: true }, addedTo(matrix, rowStep));
    },
  };
}
