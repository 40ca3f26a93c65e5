// A column's Arrow type follows from its values, but all record batches of a file must have the same.
import type { Data } from 'apache-arrow';
import type { BoxedColumn, ColumnData, VectorColumn } from '../../columns/column.js';
import type { Steps } from '../../core/run.js';
import { type Rows, toDenseRows, toSparseRows } from '../../linalg/rows.js';
import { joinNulls } from '../concat.js';
import { exportColumn } from './export.js';

export class SteadyExport {
  private readonly layouts = new Map<string, Rows['layout']>();
  /** For a column of objects or bigints, its widest type so far, and rows that lead to that type. */
  private readonly samples = new Map<string, { readonly type: string; readonly sample: BoxedColumn }>();

  /** In the type that the column had before, if that can hold it. */
  toData(column: ColumnData, name: string): Steps<Data> {
    if (column.type === 'vector') return exportColumn({ ...column, rows: this.inLayout(column, name) });
    return 'cells' in column ? this.boxed(column, name) : exportColumn(column, true);
  }

  private inLayout(column: VectorColumn, name: string): Rows {
    if (!this.layouts.has(name)) this.layouts.set(name, column.rows.layout);
    return (this.layouts.get(name) === 'dense' ? toDenseRows : toSparseRows)(column.rows);
  }

  private *boxed(column: BoxedColumn, name: string): Steps<Data> {
    const [data, known] = [yield* exportColumn(column), this.samples.get(name)];
    if (known?.sample.type !== column.type) this.samples.set(name, { type: String(data.type), sample: column });
    if (known?.sample.type !== column.type || known.type === String(data.type)) return data;
    // Behind the sample's rows, a field that these lack or have only as null still gets its type.
    const { sample } = known;
    const cells = [...sample.cells, ...column.cells];
    const both = { ...column, length: cells.length, cells, nulls: joinNulls([sample, column]) };
    const joined = yield* exportColumn(both);
    if (String(joined.type) !== known.type) this.samples.set(name, { type: String(joined.type), sample: both });
    return joined.slice(sample.length, column.length);
  }
}
