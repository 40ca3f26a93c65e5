// The ways to read a column that was collected as text. Each distinct cell is read once.
import { cellText } from '../../../columns/cell-text.js';
import {
  type ColumnData,
  type Dialect,
  type NumericColumn,
  numericColumn,
  sliceColumn,
  type StringColumn,
} from '../../../columns/column.js';
import { parseDate } from '../../../columns/parse-date.js';
import { CellError } from '../../../columns/row-origins.js';
import { dictionarySpelling, speltText } from '../../../columns/spelling.js';
import { CELLS_PER_BLOCK, findInBlocks, listInBlocks, numbersInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { quote } from '../../../core/text.js';
import { parseNumber, plainSpelling } from '../../../columns/parse-number.js';
import type { CsvOptions, CsvType } from './options.js';
import { parseBoolean } from './spellings.js';

export const MARKS = ['.', ','] as const;
export const ORDERS = ['dmy', 'mdy'] as const;
export type Way = (typeof MARKS | typeof ORDERS)[number] | 'boolean';

export const only = <T>(values: readonly T[]): T | undefined => (values.length === 1 ? values[0] : undefined);

/** An error that shows the cell as the file has it. `option` mends it. */
export function cellProblem(name: string, column: ColumnData, row: number, remark: string, option: string): CellError {
  const cell = sliceColumn(column, row, row + 1);
  const text = cellText(speltText(cell) ?? cell, 0);
  return Object.assign(new CellError(name, row, () => `column ${quote(name)} has ${quote(text)}, ${remark}`), {
    option,
  });
}

export class TextColumn {
  /** After `resolve`: whether a date would be another under the other order. */
  dependsOnOrder = false;
  /** For each way to read a cell: the texts in their plain form, up to the first that does not fit. */
  private readonly readings = new Map<Way, (string | number)[]>();

  constructor(
    private readonly name: string,
    private readonly column: StringColumn,
    private readonly type: CsvType | undefined,
  ) {}

  *tryReadings({ decimal, dateOrder }: CsvOptions): Steps<this> {
    const { type } = this;
    for (const mark of decimal ? [decimal] : MARKS)
      yield* this.attempt(mark, ['number', 'double', 'integer'], (text) => plainSpelling(text, mark));
    yield* this.attempt(
      'boolean',
      ['boolean'],
      (text) => parseBoolean(text) ?? (type && /^[01]$/.test(text) ? +text : undefined),
    );
    for (const order of dateOrder ? [dateOrder] : ORDERS)
      yield* this.attempt(order, ['date'], (text) => parseDate(text, order));
    return this;
  }

  /** Those of the ways in which every cell can be read. */
  fitting<W extends Way>(ways: readonly W[]): W[] {
    return ways.filter((way) => this.readings.get(way)?.length === this.column.dictionary.length);
  }

  /** The first row that can be read in none of these ways, or −1. */
  firstMisfit(ways: readonly Way[]): number {
    return this.rowOf(Math.max(...ways.map((way) => this.readings.get(way)?.length ?? 0)));
  }

  *resolve({ decimal, dateOrder }: Dialect): Steps<ColumnData> {
    const { column, type, readings } = this;
    const [marks, orders] = [this.fitting(MARKS), this.fitting(ORDERS)];
    if (marks.length > 0) {
      const unclear = yield* this.findText((text) => text.includes(','));
      if (marks.length === 1 || unclear < 0 || decimal)
        return yield* this.numbers(only(marks) ?? decimal, marks.length === 2);
      throw this.problem(
        unclear,
        "whose comma may be a decimal mark or group thousands. Give decimal: ',' or '.'.",
        'decimal',
      );
    }
    if (this.fitting(['boolean']).length > 0) return yield* this.decode(readings.get('boolean')!, 'boolean');
    if (orders.length > 0) {
      const [dates, others = dates] = orders.map((order) => readings.get(order)!);
      const unclear = dates.findIndex((date, code) => date !== others[code]);
      this.dependsOnOrder = unclear >= 0;
      if (unclear < 0 || dateOrder) return yield* this.decode(dateOrder === 'mdy' ? others : dates, 'date');
      throw this.problem(
        unclear,
        "which may have its day or its month first. Give dateOrder: 'dmy' or 'mdy'.",
        'dateOrder',
      );
    }
    if (!type || type === 'string') return column;
    const readable = Math.max(...[...readings.values()].map(({ length }) => length));
    throw this.problem(readable, `which is not of the type ${type}`);
  }

  private *attempt(way: Way, types: CsvType[], read: (text: string) => string | number | undefined): Steps<void> {
    if (this.type && !types.includes(this.type)) return;
    const cells: (string | number)[] = [];
    yield* this.findText((text) => {
      const cell = read(text);
      if (cell !== undefined) cells.push(cell);
      return cell === undefined;
    });
    this.readings.set(way, cells);
  }

  private findText(test: (text: string) => boolean, texts = this.column.dictionary): Steps<number> {
    return findInBlocks(texts.length, (code) => test(texts[code]), CELLS_PER_BLOCK);
  }

  private *valuesWith(way: Way): Steps<number[]> {
    const texts = this.readings.get(way) as string[];
    return yield* listInBlocks(texts.length, (code) => parseNumber(texts[code])!);
  }

  /** Without other evidence, a point is a decimal point. */
  private *numbers(mark: Way = '.', fitsEither: boolean): Steps<ColumnData> {
    const [spellings, values] = [this.readings.get(mark) as string[], yield* this.valuesWith(mark)];
    const fraction = values.findIndex((value) => !Number.isInteger(value));
    if (this.type === 'integer' && fraction >= 0) throw this.problem(fraction, 'which is not of the type integer');
    const isWhole =
      this.type !== 'double' &&
      values.length > 0 &&
      (yield* this.findText((text) => !/^[-+]?\d+$/.test(text), spellings)) < 0;
    const column = yield* this.decode(values, isWhole || this.type === 'integer' ? 'integer' : 'double');
    const { codes, nulls, length } = this.column;
    if (fitsEither && (yield* this.findText((text) => /[.,]/.test(text))) >= 0) {
      const grouped = yield* this.valuesWith(',');
      const spelling = { ...column.spelling!, dependsOnMark: true };
      return { ...column, spelling: mark === '.' ? { ...spelling, grouped: (code) => grouped[code] ?? 0 } : spelling };
    }
    if (!isWhole || values.every(Number.isSafeInteger)) return column;
    const cells = yield* listInBlocks(length, (row) => (nulls?.[row] ? 0n : BigInt(spellings[codes[row]])));
    return { type: 'bigint', length, nulls, cells, spelling: column.spelling };
  }

  private *decode(values: readonly (string | number)[], type: NumericColumn['type']): Steps<NumericColumn> {
    const { codes, nulls, dictionary } = this.column;
    const decoded = yield* numbersInBlocks(codes.length, (row) => (values[codes[row]] as number) ?? 0);
    return { ...numericColumn(decoded, type, nulls), spelling: dictionarySpelling(codes, dictionary) };
  }

  private rowOf(code: number): number {
    const { codes, nulls } = this.column;
    return codes.findIndex((own, i) => own === code && !nulls?.[i]);
  }

  private problem(code: number, remark: string, option = 'types'): CellError {
    return cellProblem(this.name, this.column, this.rowOf(code), remark, option);
  }
}
