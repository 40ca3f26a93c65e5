// Gives the collected columns their types, and the file's dialect. A reader has one batch. A scan has many, and a
// later one is read as the earlier ones were, or is an error.
import type { ColumnData, DateOrder, DecimalMark, Dialect, NumericColumn } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import { withDecimalComma } from '../../../columns/spelling.js';
import type { Steps } from '../../../core/run.js';
import { quote } from '../../../core/text.js';
import { hasValue } from '../../nested/values.js';
import type { Collected } from './collect.js';
import { type Evidence, type Habit, numberEvidence, textEvidence } from './evidence.js';
import type { Layout } from './layout.js';
import { type CsvOptions, declaredType } from './options.js';
import { cellProblem, MARKS, only, ORDERS, TextColumn } from './text-column.js';

/** What a column's earlier batches were. */
interface Known {
  readonly type: ColumnData['type'];
  /** What its own cells showed. */
  readonly shown?: Habit;
  /** How its cells were read that could be read either way. */
  readonly assumed?: Habit;
}

interface Look {
  readonly name: string;
  readonly column: Collected;
  readonly text?: TextColumn;
  readonly evidence?: Evidence;
}

const HABITS = { '.': 'a decimal point', ',': 'a decimal comma', dmy: 'the day first', mdy: 'the month first' };
const KINDS: Partial<Record<ColumnData['type'], string>> = {
  integer: 'numbers',
  double: 'numbers',
  bigint: 'integers',
  boolean: 'booleans',
  date: 'dates',
};

const isMark = (habit: Habit | undefined): habit is DecimalMark => habit === '.' || habit === ',';

export class ColumnTypes {
  private readonly known = new Map<string, Known>();
  /** Those that any column has shown. */
  private habits = new Set<Habit>();
  /** The columns whose reading rests on the others. */
  private readonly assuming = new Set<string>();

  /** `expected` is the dialect of a model's training file, which settles what this file leaves open. */
  constructor(
    private readonly options: CsvOptions,
    private readonly expected: Dialect,
  ) {}

  hasValue(name: string): boolean {
    return this.known.has(name);
  }

  /** Whether a column that nobody wants could still show that another was misread. */
  get isInDoubt(): boolean {
    return [...this.assuming].some((name) => this.shownLike(this.known.get(name)!.assumed!, this.habits).length === 0);
  }

  /** A column that is not wanted gives its evidence all the same, and is left out if it has a fault. */
  *resolve(
    layout: Layout,
    collected: Iterable<readonly [string, Collected]>,
    isWanted: (name: string) => boolean = () => true,
  ): Steps<Map<string, ColumnData>> {
    const { options, expected } = this;
    const looks: Look[] = [];
    for (const [name, column] of collected) {
      looks.push(yield* this.lookAt(name, column, layout));
      yield;
    }
    const habits = new Set(this.habits);
    for (const { evidence } of looks) if (evidence?.isForFile) habits.add(evidence.habit);
    for (const name of this.assuming) this.requireAssumption(name, looks, habits);
    this.habits = habits;
    const [marks, orders] = [this.shownLike('.', habits), this.shownLike('dmy', habits)];
    const dialect = {
      delimiter: layout.delimiter,
      decimal: options.decimal ?? only(marks),
      dateOrder: options.dateOrder ?? (orders.length > 0 ? only(orders) : expected.dateOrder),
      nullValues: options.nullValues,
    } as Dialect;
    const columns = new Map<string, ColumnData>();
    for (const look of looks) {
      try {
        columns.set(look.name, { ...(yield* this.typed(look, dialect, isWanted(look.name))), dialect });
      } catch (error) {
        if (isWanted(look.name) || !(error instanceof CellError)) throw error;
      }
      yield;
    }
    return columns;
  }

  private *lookAt(name: string, column: Collected, { delimiter, names }: Layout): Steps<Look> {
    if (column.type !== 'string')
      return { name, column, evidence: numberEvidence(column, delimiter === ',' && names.length > 1) };
    if (this.known.get(name)?.type === 'string') return { name, column };
    const text = yield* new TextColumn(name, column, declaredType(this.options, name)).tryReadings(this.options);
    return { name, column, text, evidence: column.dictionary.length > 0 ? textEvidence(text) : undefined };
  }

  private shownLike(like: Habit, habits: ReadonlySet<Habit>): Habit[] {
    return [...habits].filter((habit) => isMark(habit) === isMark(like));
  }

  /** Throws if the reader, which sees all rows, would have read this column's earlier cells otherwise. */
  private requireAssumption(name: string, looks: readonly Look[], habits: ReadonlySet<Habit>): void {
    const assumed = this.known.get(name)!.assumed!;
    const isNews = ({ evidence }: Look): boolean =>
      evidence !== undefined && isMark(evidence.habit) === isMark(assumed) && evidence.habit !== assumed;
    if (!looks.some(isNews)) return;
    const own = looks.find((look) => look.name === name && look.evidence?.isForColumn);
    const shown = this.shownLike(assumed, habits);
    // Where columns disagree on the mark, a point is a decimal point.
    const now = own?.evidence!.habit ?? (shown.length < 2 ? (shown[0] ?? assumed) : isMark(assumed) && '.');
    const witness = own ?? looks.find((look) => isNews(look) && look.evidence!.isForFile);
    if (now === assumed || !witness) return;
    const { habit, row } = witness.evidence!;
    const option = isMark(habit) ? 'decimal' : 'dateOrder';
    const remark = `with ${HABITS[habit]}, but the earlier rows of column ${quote(name)} were read with ${HABITS[assumed]}. Give ${option}: '${habit}' or '${assumed}'.`;
    throw cellProblem(witness.name, witness.column, row(), remark, option);
  }

  private *typed(look: Look, dialect: Dialect, isWanted: boolean): Steps<ColumnData> {
    const [{ name, column, text, evidence }, known] = [look, this.known.get(look.name)];
    if (known?.type === 'string') return column;
    if (known) this.requireSameKind(look, known);
    const shown = known?.shown ?? (evidence?.isForColumn ? evidence.habit : undefined);
    const mark = isMark(shown) ? shown : dialect.decimal;
    const decimal = mark ?? (text && this.expected.decimal);
    const dateOrder = shown && !isMark(shown) ? (shown as DateOrder) : dialect.dateOrder;
    let own = text ? yield* text.resolve({ decimal, dateOrder }) : mark === ',' ? withDecimalComma(column) : column;
    if (declaredType(this.options, name) === 'double') own = asDouble(own);
    if (!hasValue(column)) return known && known.type !== 'bigint' ? ({ ...own, type: known.type } as ColumnData) : own;
    if (known) own = this.widened(name, own, known);
    const doubted = own.spelling?.dependsOnMark ? (decimal ?? '.') : text?.dependsOnOrder ? dateOrder : undefined;
    const assumed = shown ? undefined : (known?.assumed ?? (isWanted ? doubted : undefined));
    this.known.set(name, { type: own.type, shown, assumed });
    if (assumed) this.assuming.add(name);
    else this.assuming.delete(name);
    return shown && own.spelling?.dependsOnMark
      ? { ...own, spelling: { codes: own.spelling.codes, text: own.spelling.text } }
      : own;
  }

  private requireSameKind({ name, column, text, evidence }: Look, known: Known): void {
    const ways = known.shown
      ? [known.shown]
      : known.type === 'boolean'
        ? (['boolean'] as const)
        : known.type === 'date'
          ? ORDERS
          : MARKS;
    if (text) {
      if (text.fitting(ways).length === 0) throw misfit(name, column, text.firstMisfit(ways), known);
    } else if (known.shown === ',' && evidence?.isForColumn) {
      throw misfit(name, column, evidence.row(), known);
    }
  }

  /** Integers may turn into floats, but not into `bigint`s, nor those into floats. */
  private widened(name: string, column: ColumnData, known: Known): ColumnData {
    const findRow = (test: (row: number) => boolean): number =>
      Array.from({ length: column.length }).findIndex((_, row) => !column.nulls?.[row] && test(row));
    if (known.type === 'double') return asDouble(column);
    if (column.type === 'bigint') {
      if (known.type === 'bigint') return column;
      const row = findRow((own) => !Number.isSafeInteger(Number(column.cells[own])));
      const remark = `which has more digits than a number holds. ${advice(name, "'string'")}, or 'double' to round it.`;
      throw cellProblem(name, column, row, remark, 'types');
    }
    if (known.type !== 'bigint') return column;
    const { values, length, nulls, spelling, type } = column as NumericColumn;
    if (type === 'integer') return { type: 'bigint', length, nulls, spelling, cells: Array.from(values, BigInt) };
    const fraction = findRow((row) => !Number.isInteger(values[row]));
    throw misfit(name, column, fraction < 0 ? findRow(() => true) : fraction, known);
  }
}

function asDouble(column: ColumnData): ColumnData {
  if (column.type !== 'bigint') return { ...column, type: 'double' } as ColumnData;
  const { length, nulls, spelling, cells } = column;
  return { type: 'double', length, nulls, spelling, values: Float64Array.from(cells, Number) };
}

const advice = (name: string, type: string): string =>
  `A scan takes its types from the first rows, so give types: { ${quote(name)}: ${type} }`;

function misfit(name: string, column: ColumnData, row: number, { type, shown }: Known): CellError {
  const earlier = `${KINDS[type]}${shown ? ` with ${HABITS[shown]}` : ''}`;
  const remark = `but its earlier rows are ${earlier}. ${advice(name, "'string'")}, or nullValues if the cell marks a gap.`;
  return cellProblem(name, column, row, remark, 'types');
}
