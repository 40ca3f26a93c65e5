import { DataError } from '../core/errors.js';
import { quote } from '../core/text.js';
import { CONVERSIONS, isNumeric, noColumn, wrongType } from './access.js';
import type { ColumnData, ColumnType } from './column.js';

const KINDS = {
  numbers: (type: ColumnType): boolean => isNumeric({ type }),
  'vectors of one size': (type: ColumnType): boolean => type === 'vector',
  'numbers or vectors': (type: ColumnType): boolean => isNumeric({ type }) || type === 'vector',
  'numbers or text': (type: ColumnType): boolean => isNumeric({ type }) || type === 'string',
  'numbers, text or vectors': (type: ColumnType): boolean =>
    isNumeric({ type }) || type === 'string' || type === 'vector',
  text: (type: ColumnType): boolean => type === 'string',
  booleans: (type: ColumnType): boolean => type === 'boolean',
  dates: (type: ColumnType): boolean => type === 'date',
  'dates or text': (type: ColumnType): boolean => type === 'date' || type === 'string',
  'lists of words': (type: ColumnType): boolean => type === 'strings',
};

const termFor = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : `\`${name}\``);

export type ColumnKind = keyof typeof KINDS;

/** What a stage says of its columns before it works. An empty name switches an output off. */
export interface Plan {
  has(name: string): boolean;
  typeOf(name: string): ColumnType | undefined;
  need(name: string, kind: ColumnKind): void;
  add(name: string | undefined, type: ColumnType): void;
  /** For an output that the stage leaves out, so that a later error names the input that it lacked. */
  skip(output: string, missingInput: string): void;
  /** Notes that `output` has the values of `input`, or their indices. */
  trace?(output: string, input: string): void;
  /** Lets a stage look at a given column's cells, and return what the user should be told of them. */
  review?(name: string, doubt: (column: ColumnData) => string | undefined): void;
  /** The columns that a formula's `.` has made features of. */
  readonly takenByDot?: Set<string>;
}

export function requireKind(name: string, column: ColumnData | { readonly type: ColumnType }, kind: ColumnKind): void {
  if (KINDS[kind](column.type)) return;
  // A column of nulls has no type of its own; its stage says what it does with them.
  if ('length' in column && (column.length === 0 || column.nulls?.includes(0) === false)) return;
  const advice =
    kind === 'vectors of one size'
      ? 'VectorAssembler joins columns into a vector.'
      : kind.startsWith('numbers')
        ? CONVERSIONS[column.type]
        : '';
  throw wrongType(name, 'length' in column ? column : ({ ...column, length: 0 } as ColumnData), kind, advice);
}

export function outputTaken(column: string): DataError {
  return new DataError(`the output column ${quote(column)} already exists. Give the output another name.`, { column });
}

/** A frame's columns as stages will leave them, so that a wrong name or type is found before any work. */
export class ColumnPlan implements Plan {
  readonly needed: Set<string> = new Set();
  /** Also those that a stage reads only if they are there. */
  readonly read: Set<string> = new Set();
  /** Those for which it matters whether they hold text, integers or floats. */
  private readonly spelt = new Set<string>();
  /** What a call should tell the user about these columns. */
  readonly warnings: string[] = [];
  /** The column whose values become a classifier's classes, before any stage has indexed them. */
  classColumn?: string;
  readonly takenByDot: Set<string> = new Set();
  /** For an output that stands for one input, value by value: that input. */
  private readonly sources = new Map<string, string>();
  private readonly columns: Map<string, ColumnData | { readonly type: ColumnType }>;
  /** Outputs that a stage left out, with the input that it lacked. */
  private readonly skipped = new Map<string, string>();
  /** After a stage of the user's own, anything may be there. */
  isKnown = true;
  /** Set by a stage that cannot list all the columns that it reads. */
  readsAll = false;

  constructor(frame: { readonly data: ReadonlyMap<string, ColumnData> }) {
    this.columns = new Map(frame.data);
    for (const column of frame.data.values())
      if (column.type === 'vector') column.takenByDot?.forEach((name) => this.takenByDot.add(name));
    // A frame made from no rows has no columns either.
    if (frame.data.size === 0) this.forget();
  }

  get names(): string[] {
    return [...this.columns.keys()];
  }

  typeOf(name: string): ColumnType | undefined {
    if (this.columns.has(name)) this.read.add(name);
    return this.columns.get(name)?.type;
  }

  /** Whether a stage may read the column. */
  reads(name: string): boolean {
    return !this.isKnown || this.readsAll || this.read.has(name);
  }

  readsAsNumbers(name: string): boolean {
    return this.isKnown && !this.readsAll && this.needed.has(name) && !this.spelt.has(name);
  }

  has(name: string): boolean {
    return this.typeOf(name) !== undefined || !this.isKnown;
  }

  need(name: string, kind: ColumnKind): void {
    if (!this.isKnown) return;
    this.needed.add(name);
    this.read.add(name);
    if (kind.includes('text')) this.spelt.add(name);
    const column = this.columns.get(name);
    if (!column) throw noColumn(this.skipped.get(name) ?? name, this.names);
    requireKind(name, column, kind);
  }

  add(name: string | undefined, type: ColumnType): void {
    if (!name || !this.isKnown) return;
    if (this.columns.has(name)) throw outputTaken(name);
    this.columns.set(name, { type });
  }

  review(name: string, doubt: (column: ColumnData) => string | undefined): void {
    const column = this.columns.get(name);
    const warning = column && 'length' in column && doubt(column);
    if (warning) this.warnings.push(warning);
  }

  trace(output: string, input: string): void {
    this.sources.set(output, this.sourceOf(input));
  }

  sourceOf(name: string): string {
    return this.sources.get(name) ?? name;
  }

  /** For a column that tells a fit about its rows, and that new rows lack or that gives their label away. */
  warnIfFeature(name: string | undefined, param: string): void {
    const source = name && this.sourceOf(name);
    if (!source || !this.takenByDot.has(source)) return;
    this.warnings.push(
      `The formula's "." takes ${quote(source)} as a feature, but it is also the ${param}, so scores on held-out rows may be far too good. Leave it out with "- ${termFor(source)}", or name it in the formula if that is meant.`,
    );
  }

  /** A pipeline turns numbers back into the text that it was trained on. */
  expectText(name: string): void {
    const column = this.columns.get(name);
    if (column && (isNumeric(column) || ('spelling' in column && column.spelling)))
      this.columns.set(name, { type: 'string' });
  }

  /** Likewise, it may parse text where it was trained on numbers. */
  expectParsed(name: string, type: ColumnType): void {
    if (this.columns.get(name)?.type === 'string') this.columns.set(name, { type });
  }

  skip(output: string, missingInput: string): void {
    this.skipped.set(output, missingInput);
  }

  forget(): void {
    this.isKnown = false;
    this.columns.clear();
  }
}
