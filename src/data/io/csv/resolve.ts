// The type of a column that was collected as text. Each distinct cell is read once.
import {
  type ColumnData,
  type Dialect,
  type NumericColumn,
  numericColumn,
  type StringColumn,
} from '../../../columns/column.js';
import { parseDate } from '../../../columns/parse-date.js';
import { CellError } from '../../../columns/row-origins.js';
import { dictionarySpelling, withDecimalComma } from '../../../columns/spelling.js';
import { CELLS_PER_BLOCK, findInBlocks, listInBlocks, numbersInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { quote } from '../../../core/text.js';
import { parseNumber } from '../number-scanner.js';
import type { Layout } from './layout.js';
import { type CsvOptions, type CsvType, declaredType } from './options.js';
import { parseBoolean, plainSpelling } from './spellings.js';

const [MARKS, ORDERS] = [['.', ','] as const, ['dmy', 'mdy'] as const];
type Way = (typeof MARKS | typeof ORDERS)[number] | 'boolean';

const only = <T>(values: readonly T[]): T | undefined => (new Set(values).size === 1 ? values[0] : undefined);

class TextColumn {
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

  *resolve({ decimal, dateOrder }: Dialect): Steps<ColumnData> {
    const { column, type, readings } = this;
    const [marks, orders] = [this.fitting(MARKS), this.fitting(ORDERS)];
    if (marks.length > 0) {
      const unclear = yield* this.findText((text) => text.includes(','));
      if (marks.length === 1 || unclear < 0 || decimal)
        return yield* this.numbers(only(marks) ?? decimal, marks.length === 2);
      throw this.problem(unclear, "whose comma may be a decimal mark or group thousands. Give decimal: ',' or '.'.");
    }
    if (this.fitting(['boolean']).length > 0) return yield* this.decode(readings.get('boolean')!, 'boolean');
    if (orders.length > 0) {
      const [dates, others = dates] = orders.map((order) => readings.get(order)!);
      const unclear = dates.findIndex((date, code) => date !== others[code]);
      if (unclear < 0 || dateOrder) return yield* this.decode(dateOrder === 'mdy' ? others : dates, 'date');
      throw this.problem(unclear, "which may have its day or its month first. Give dateOrder: 'dmy' or 'mdy'.");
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

  private problem(code: number, remark: string): CellError {
    const { codes, nulls, dictionary } = this.column;
    const row = codes.findIndex((own, i) => own === code && !nulls?.[i]);
    return new CellError(this.name, row, () => `column ${quote(this.name)} has ${quote(dictionary[code])}, ${remark}`);
  }
}

/** Gives each column its type, and the file's dialect. `expected` settles what the file does not show. */
export function* resolveColumns(
  { names, delimiter }: Layout,
  collected: readonly (NumericColumn | StringColumn)[],
  options: CsvOptions,
  expected: Dialect,
): Steps<ColumnData[]> {
  const texts: (TextColumn | false)[] = [];
  for (const [j, own] of collected.entries()) {
    texts.push(
      own.type === 'string' &&
        (yield* new TextColumn(names[j], own, declaredType(options, names[j])).tryReadings(options)),
    );
    yield;
  }
  const shown = <W extends Way>(ways: readonly W[]): W[] =>
    texts.flatMap((own) => (own && only(own.fitting(ways))) || []);
  const [marks, orders] = [shown(MARKS), shown(ORDERS)];
  const doubles = collected.filter((own): own is NumericColumn => own.type === 'double');
  if (doubles.some((own) => !own.spelling?.grouped && own.values.some((value) => Math.abs(value % 1) > 0)))
    marks.push('.');
  // 1.200 shows no mark by itself, but between commas it has a decimal point.
  if (delimiter === ',' && names.length > 1 && doubles.some((own) => own.spelling?.grouped)) marks.push('.');
  const mark = options.decimal ?? only(marks);
  const dateOrder = options.dateOrder ?? (orders.length > 0 ? only(orders) : expected.dateOrder);
  const dialect = { delimiter, decimal: mark, dateOrder, nullValues: options.nullValues };
  const columns: ColumnData[] = [];
  for (const [j, column] of collected.entries()) {
    const plain = mark === ',' ? withDecimalComma(column) : column;
    const own = texts[j] ? yield* texts[j].resolve({ decimal: mark ?? expected.decimal, dateOrder }) : plain;
    columns.push({
      ...own,
      ...(declaredType(options, names[j]) === 'double' && { type: 'double' }),
      dialect,
    } as ColumnData);
    yield;
  }
  return columns;
}
