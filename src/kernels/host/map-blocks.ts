import { Growable } from '../../core/growable.js';
import type { Steps } from '../../core/run.js';
import type { ValueCosts } from '../../definitions/definition.js';
import { perRowAndValue, reading } from '../../linalg/row-jobs.js';
import { denseRows, type Rows, rowStart, sparseRows } from '../../linalg/rows.js';
import { type RowJob, runJob } from './job.js';

interface Stack {
  add(block: Rows, start: number): void;
  finish(): Rows;
}

function denseStack(numRows: number, numCols: number): Stack {
  const rows = denseRows(numRows, numCols);
  return { add: (block, start) => rows.values.set(block.values, start * numCols), finish: () => rows };
}

function append<T extends Float64Array | Int32Array>(list: Growable<T>, items: T): void {
  list.reserve(items.length);
  list.items.set(items, list.length);
  list.length += items.length;
}

function sparseStack(numRows: number, numCols: number, expected: number): Stack {
  const starts = new Uint32Array(numRows + 1);
  const [indices, values] = [new Growable(Int32Array, expected), new Growable(Float64Array, expected)];
  return {
    add(block, start) {
      if (block.layout === 'dense') throw new TypeError('a task must give every block the same layout');
      for (let i = 1; i <= block.numRows; i++) starts[start + i] = values.length + block.starts[i];
      append(indices, block.indices);
      append(values, block.values);
    },
    finish: () => sparseRows(numCols, starts, indices.finish(), values.finish()),
  };
}

/** Runs a task that gives a row for each row, and stacks its outputs. A sparse one has about `expected` entries. */
export function* mapBlocks(job: Omit<RowJob, 'collect'>, expected = 16): Steps<readonly Rows[]> {
  const { numRows } = job;
  let whole: readonly Rows[] | undefined;
  let stacks: Stack[] | undefined;
  const collect = (outputs: readonly Rows[], start: number): void => {
    // A lone block ran on this thread, and nothing will overwrite it.
    if (outputs[0]?.numRows === numRows) return void (whole = outputs);
    stacks ??= outputs.map(({ layout, numCols }) =>
      layout === 'dense' ? denseStack(numRows, numCols) : sparseStack(numRows, numCols, expected),
    );
    stacks.forEach((stack, i) => stack.add(outputs[i], start));
  };
  yield* runJob({ ...job, collect });
  return whole ?? stacks!.map((stack) => stack.finish());
}

/** For a task whose first output is new values for the rows, and whose others have a number for each row. */
export function* mapValueBlocks(
  task: Pick<RowJob, 'task' | 'recipe'>,
  rows: Rows,
  { keepsZero, work }: ValueCosts,
): Steps<Rows[]> {
  const { numRows, numCols } = rows;
  const mapped = keepsZero ? { ...rows, values: new Float64Array(rows.values.length) } : denseRows(numRows, numCols);
  const others: Rows[] = [];
  yield* runJob({
    ...task,
    ...reading([rows], perRowAndValue(mapped, 8, 8)),
    work: perRowAndValue(mapped, 4, work),
    collect([{ values }, ...rest], start) {
      mapped.values.set(values, rowStart(mapped, start));
      rest.forEach((other, i) => (others[i] ??= denseRows(numRows, 1)).values.set(other.values, start));
    },
  });
  return [mapped, ...others];
}
