import type { Steps } from '../../core/run.js';
import { asColumn, type Measure, reading, type Task } from '../../linalg/row-jobs.js';
import type { Rows } from '../../linalg/rows.js';
import { runJob } from './job.js';
import type { Recipe } from './tasks.js';

/** Figures over all rows, such as sums, in a few tables. */
export interface Reduction {
  /** The tables of no rows. */
  empty(): Float64Array[];
  add(tables: readonly Float64Array[], inputs: readonly Rows[]): void;
  /** By default the tables are added. */
  merge?(tables: readonly Float64Array[], later: readonly Float64Array[]): void;
}

/** Past this, a table for each block costs more to clear, copy and merge than threads can win. */
const MAX_TABLE_BYTES = 2 ** 19;

function addTables(tables: readonly Float64Array[], later: readonly Float64Array[]): void {
  tables.forEach((table, k) => {
    for (let i = 0, part = later[k]; i < table.length; i++) table[i] += part[i];
  });
}

export function reducing(reduction: Reduction): Task {
  return (inputs) => {
    const tables = reduction.empty();
    reduction.add(tables, inputs);
    return tables.map(asColumn);
  };
}

/** The blocks' tables are merged in order, so the number of threads never changes the result. */
export function* reduceBlocks(
  inputs: readonly Rows[],
  work: Measure,
  reduction: Reduction,
  recipe: Recipe,
): Steps<Float64Array[]> {
  const tables = reduction.empty();
  const bytes = tables.reduce((all, table) => all + table.byteLength, 0);
  const { merge = addTables } = reduction;
  if (bytes > MAX_TABLE_BYTES) {
    const task: Task = (block) => (reduction.add(tables, block), []);
    yield* runJob({ ...reading(inputs, () => 0), work, task, collect() {} });
  } else {
    const collect = (outputs: readonly Rows[]): void =>
      merge(
        tables,
        outputs.map(({ values }) => values),
      );
    yield* runJob({
      ...reading(inputs, () => bytes),
      work,
      task: reducing(reduction),
      recipe: () => recipe,
      collect,
    });
  }
  return tables;
}
