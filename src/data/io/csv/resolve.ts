// The type of a column that was collected as text. Each distinct cell is read once.
import { quote } from '../../../core/text.js';
import { type ColumnData, numericColumn, type NumericColumn, type StringColumn } from '../../column.js';
import { columnFromCells } from '../../from-cells.js';
import { parseNumber } from '../number-scanner.js';
import type { CsvOptions, CsvType } from './options.js';
import { type DecimalMark, parseBoolean, parseDate, plainSpelling } from './spellings.js';

/** A cell that cannot be read. The reader looks its line up. */
export class CellProblem extends Error {
  constructor(
    readonly row: number,
    message: string,
  ) {
    super(message);
  }
}

/** The texts as read in one way, up to the first that does not fit. */
function readAll<T>(texts: readonly string[], read: (text: string) => T | undefined): T[] {
  const values: T[] = [];
  for (let value; values.length < texts.length && (value = read(texts[values.length])) !== undefined;)
    values.push(value);
  return values;
}

class TextColumn {
  private readonly spellings: Record<DecimalMark, string[]>;

  constructor(
    private readonly name: string,
    private readonly column: StringColumn,
    private readonly type: CsvType | undefined,
  ) {
    const spell = (mark: DecimalMark): string[] =>
      this.allows('number', 'double', 'integer') ? readAll(column.dictionary, (text) => plainSpelling(text, mark)) : [];
    this.spellings = { '.': spell('.'), ',': spell(',') };
  }

  /** The decimal marks with which every cell is a number. */
  get marks(): DecimalMark[] {
    return (['.', ','] as const).filter((mark) => this.isComplete(this.spellings[mark]));
  }

  /** `fileMark` is what the file's other columns show. */
  resolve(options: CsvOptions, fileMark: DecimalMark | undefined): ColumnData {
    const { column, type } = this;
    if (type === 'string') return column;
    if (column.dictionary.length === 0) return this.decode([], !type || type === 'number' ? 'double' : type);
    const marks = this.marks.filter((mark) => mark === (options.decimal ?? mark));
    if (marks.length > 0) return this.numbers(marks.length === 1 ? marks[0] : (fileMark ?? this.eitherMark()));

    const readBoolean = (text: string): number | undefined =>
      parseBoolean(text) ?? (type && /^[01]$/.test(text) ? Number(text) : undefined);
    const booleans = this.allows('boolean') ? readAll(column.dictionary, readBoolean) : [];
    if (this.isComplete(booleans)) return this.decode(booleans, 'boolean');

    const orders = this.allows('date') ? (options.dateOrder ? [options.dateOrder] : (['dmy', 'mdy'] as const)) : [];
    const attempts = orders.map((order) => readAll(column.dictionary, (text) => parseDate(text, order)));
    const [dates, others = dates] = attempts.filter((attempt) => this.isComplete(attempt));
    const unclear = dates?.findIndex((date, code) => date !== others[code]) ?? -1;
    if (unclear >= 0)
      throw this.problem(unclear, "which may have its day or its month first. Give dateOrder: 'dmy' or 'mdy'.");
    if (dates) return this.decode(dates, 'date');

    if (!type) return column;
    const readable = Math.max(
      booleans.length,
      ...attempts.map(({ length }) => length),
      ...(options.decimal ? [options.decimal] : (['.', ','] as const)).map((mark) => this.spellings[mark].length),
    );
    throw this.problem(readable, `which is not of the type ${type}`);
  }

  private allows(...types: CsvType[]): boolean {
    return !this.type || types.includes(this.type);
  }

  private isComplete({ length }: readonly unknown[]): boolean {
    return length === this.column.dictionary.length;
  }

  /** Without other evidence, a point is a decimal point. A comma before three digits may be either. */
  private eitherMark(): DecimalMark {
    const unclear = this.column.dictionary.findIndex((text) => text.includes(','));
    if (unclear < 0) return '.';
    throw this.problem(unclear, "whose comma may be a decimal mark or group thousands. Give decimal: ',' or '.'.");
  }

  private numbers(mark: DecimalMark): ColumnData {
    const spellings = this.spellings[mark];
    const values = spellings.map((text) => parseNumber(text)!);
    const fraction = values.findIndex((value) => !Number.isInteger(value));
    if (this.type === 'integer' && fraction >= 0) throw this.problem(fraction, 'which is not of the type integer');
    const isWhole = this.type !== 'double' && spellings.every((text) => /^[-+]?\d+$/.test(text));
    if (!isWhole || values.every(Number.isSafeInteger))
      return this.decode(values, isWhole || this.type === 'integer' ? 'integer' : 'double');
    const { codes, nulls } = this.column;
    return columnFromCells(
      this.name,
      Array.from(codes, (code, row) => (nulls?.[row] ? null : BigInt(spellings[code]))),
    );
  }

  private decode(values: readonly number[], type: NumericColumn['type']): NumericColumn {
    const { codes, nulls } = this.column;
    return numericColumn(
      new Float64Array(codes).map((code) => values[code] ?? 0),
      type,
      nulls,
    );
  }

  private problem(code: number, remark: string): CellProblem {
    const { codes, nulls, dictionary } = this.column;
    const row = codes.findIndex((own, i) => own === code && !nulls?.[i]);
    return new CellProblem(row, `column ${quote(this.name)} has ${quote(dictionary[code])}, ${remark}`);
  }
}

export function declaredType({ types = {} }: CsvOptions, name: string): CsvType | undefined {
  return Object.hasOwn(types, name) ? types[name] : undefined;
}

export function resolveColumns(
  names: readonly string[],
  collected: readonly (NumericColumn | StringColumn)[],
  options: CsvOptions,
): ColumnData[] {
  const columns = collected.map((column, j) =>
    column.type === 'string' ? new TextColumn(names[j], column, declaredType(options, names[j])) : column,
  );
  const shown = new Set(
    columns.flatMap((column): DecimalMark[] => {
      if (column instanceof TextColumn) return column.marks.length === 1 ? column.marks : [];
      return column.values.some((value) => Math.abs(value % 1) > 0) ? ['.'] : [];
    }),
  );
  const fileMark = shown.size === 1 ? [...shown][0] : undefined;
  return columns.map((column, j) => {
    if (column instanceof TextColumn) return column.resolve(options, fileMark);
    return declaredType(options, names[j]) === 'double' ? { ...column, type: 'double' } : column;
  });
}
