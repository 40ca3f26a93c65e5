import { isNumeric, type Table } from '../columns/access.js';
import { type ColumnData, numericColumn, takeColumn } from '../columns/column.js';
import { checkChoice, checkList, checkString, invalid } from '../core/param.js';
import { isRecord } from '../definitions/shape.js';
import { aggregate, type Aggregate, AGGREGATES } from './aggregates.js';
import { groupRowsBy, type RowGroups } from './row-groups.js';
import type { Columns } from './union.js';

type Named = readonly [name: string, column: ColumnData];
type Kind = Aggregate | 'mean';
const KINDS: readonly Kind[] = [...AGGREGATES, 'mean'];

/** By column, an aggregate; or by the output's name, an aggregate and its column. */
export type Aggregates = Readonly<Record<string, Kind | readonly [aggregate: Kind, column: string]>>;

/** A frame's rows in groups. Each method gives a row for each group, in the order in which they first come. */
export class GroupedData<Frame> {
  private readonly groups: RowGroups;

  /** @internal */
  constructor(
    private readonly frame: Table & { readonly data: Columns },
    private readonly keys: readonly Named[],
    private readonly frameOf: (columns: readonly Named[]) => Frame,
  ) {
    // As in SQL, no keys make one group even of no rows.
    const groups = groupRowsBy(keys, frame.count());
    this.groups = keys.length > 0 ? groups : { ...groups, firsts: new Uint32Array(1) };
  }

  /**
   * @example
   * flights.groupBy('origin').agg({ delay: 'mean', longest: ['max', 'distance'] }); // origin, avg(delay), longest
   */
  agg(aggregates: Aggregates): Frame {
    if (!isRecord(aggregates)) throw invalid('the aggregates', "an object such as { delay: 'mean' }", aggregates);
    return this.withKeys(
      Object.entries(aggregates).map(([key, own]) => {
        if (!Array.isArray(own)) return this.figure(own as Kind, key);
        const isList = own.every((item) => KINDS.includes(item as Kind)) && !this.frame.data.has(own[1]);
        if (own.length === 2 && !isList) return [key, this.figure(own[0], own[1])[1]];
        throw invalid(key, "one aggregate, or an aggregate and its column as in { longest: ['max', 'distance'] }", own);
      }),
    );
  }

  /** The number of rows, as the column `count`. */
  count(): Frame {
    return this.withKeys([['count', this.figure('count', '*')[1]]]);
  }

  /** Of these columns; by default, of all numeric ones that are no key. */
  sum(...names: string[]): Frame {
    return this.ofEach('sum', names);
  }

  avg(...names: string[]): Frame {
    return this.ofEach('avg', names);
  }

  mean(...names: string[]): Frame {
    return this.avg(...names);
  }

  min(...names: string[]): Frame {
    return this.ofEach('min', names);
  }

  max(...names: string[]): Frame {
    return this.ofEach('max', names);
  }

  private ofEach(kind: Kind, names: readonly string[]): Frame {
    const others = [...this.frame.data].filter(
      ([name, column]) => isNumeric(column) && !this.keys.some(([key]) => key === name),
    );
    const wanted = names.length > 0 ? checkList(names.flat(), 'names', checkString) : others.map(([name]) => name);
    return this.withKeys(wanted.map((name) => this.figure(kind, name)));
  }

  /** Under Spark's name for it. */
  private figure(given: Kind, name: string): Named {
    const chosen = checkChoice(given, 'the aggregate', KINDS);
    const kind = chosen === 'mean' ? 'avg' : chosen;
    const countsRows = kind === 'count' && name === '*';
    const column = countsRows ? numericColumn(new Float64Array(this.frame.count())) : this.frame.require(name);
    return [`${kind}(${countsRows ? 1 : name})`, aggregate(kind, name, column, this.groups)];
  }

  private withKeys(figures: readonly Named[]): Frame {
    return this.frameOf([
      ...this.keys.map(([name, column]): Named => [name, takeColumn(column, this.groups.firsts)]),
      ...figures,
    ]);
  }
}
