import { measureValues } from '../solvers/moments.js';
import { numbersOrNaN } from '../columns/access.js';
import type { ColumnData } from '../columns/column.js';
import { Column } from './column-view.js';
import { columnFromCells } from '../columns/from-cells.js';

/** Spark's five figures for each column, without its nulls. */
export function describeColumns(columns: readonly (readonly [string, ColumnData])[]): [string, ColumnData][] {
  const figures = columns.map(([name, data]): [string, ColumnData] => {
    const values = numbersOrNaN(name, data).filter((_, row) => !data.nulls?.[row]);
    const { length } = values;
    const { mean, scatter } = measureValues(values);
    const column = new Column(name, data);
    const cells = [mean, length > 1 ? Math.sqrt(scatter / (length - 1)) : null, column.min(), column.max()];
    return [name, columnFromCells(name, [length, ...cells.map((cell) => (length ? cell : null))])];
  });
  let title = 'summary';
  while (columns.some(([name]) => name === title)) title += '_';
  return [[title, columnFromCells(title, ['count', 'mean', 'stddev', 'min', 'max'])], ...figures];
}
