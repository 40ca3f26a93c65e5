import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { numbersOrNaN } from '../../data/access.js';
import { type ColumnData, sliceColumn, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import type { SparseRowsBuilder } from '../../linalg/rows.js';
import { hashPosition } from '../../predictors/features/hashing.js';
import { inSlices, mapSteps } from '../blocks.js';
import { BuiltInTransformer } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { asText } from './categories.js';
import { addColumns, numFeatures } from './columns.js';
import { hashRows } from './hash-rows.js';

/** Spelling and hashing one category, in simple steps. */
const TEXT_COST = 16;

type Adder = (row: number, entries: SparseRowsBuilder) => void;

const params = {
  inputCols: param.strings({ default: [], doc: 'The text, boolean and numeric columns to hash.' }),
  outputCol: param.string({ default: 'features', doc: 'The output column.' }),
  categoricalCols: param.strings({ default: [], doc: 'The numeric columns whose values are categories.' }),
  numFeatures,
};

export interface FeatureHasher extends Accessors<typeof params> {}

/** Hashes `column=value` to a 1 for a category, and the column's name to the value for a number. Null adds nothing. */
export class FeatureHasher extends BuiltInTransformer<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'FeatureHasher', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const { inputCols, outputCol, categoricalCols } = this.params;
    if (inputCols.length === 0) throw new ParameterError('inputCols is not set. Name the columns to hash.');
    const stray = categoricalCols.find((name) => !inputCols.includes(name));
    if (stray !== undefined) throw new ParameterError(`categoricalCols has ${quote(stray)}, which is not in inputCols`);
    for (const name of inputCols) plan.need(name, 'numbers or text');
    plan.add(outputCol, 'vector');
  }

  /** @internal */
  override *steps(frame: DataFrame): Steps<DataFrame> {
    const { inputCols, outputCol } = this.params;
    const adders = yield* mapSteps(inputCols, (name) => this.adder(name, frame.require(name)));
    const rows = yield* hashRows({
      numRows: frame.count(),
      numFeatures: this.params.numFeatures,
      binary: false,
      count: (start, end) => (end - start) * adders.length,
      addRow(row, entries) {
        for (const add of adders) add(row, entries);
      },
    });
    return addColumns(frame, [[outputCol, vectorColumn(rows)]]);
  }

  private *adder(name: string, column: ColumnData): Steps<Adder> {
    const { nulls, type } = column;
    const size = this.params.numFeatures;
    if (type !== 'string' && type !== 'boolean' && !this.params.categoricalCols.includes(name)) {
      const [position, values] = [hashPosition(name, size), numbersOrNaN(name, column)];
      return (row, entries) => nulls?.[row] || entries.add(position, values[row]);
    }
    const hash = (text: string): number => hashPosition(`${name}=${text}`, size);
    if (type === 'string') {
      const { codes, dictionary } = column;
      const byCode = new Int32Array(dictionary.length);
      yield* inSlices(
        byCode.length,
        (start, end) => byCode.set(dictionary.slice(start, end).map(hash), start),
        TEXT_COST,
      );
      return (row, entries) => nulls?.[row] || entries.add(byCode[codes[row]], 1);
    }
    const byRow = new Int32Array(column.length);
    const hashSlice = (start: number, end: number): void => {
      const { codes, dictionary } = asText(sliceColumn(column, start, end));
      const byCode = dictionary.map(hash);
      for (let i = 0; i < codes.length; i++) byRow[start + i] = byCode[codes[i]];
    };
    yield* inSlices(column.length, hashSlice, TEXT_COST / 4);
    return (row, entries) => nulls?.[row] || entries.add(byRow[row], 1);
  }
}
