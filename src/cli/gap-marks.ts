// One "?" makes text of a file's column of numbers. Here the column gets its type back, and the mark becomes a gap.
import { badCell } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import { type ColumnData, type ColumnType, nullMask, numericColumn, type StringColumn } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import { isGapMark } from '../columns/parse-amount.js';
import { OrthantError } from '../core/errors.js';
import { finishNow } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { parseBoolean } from '../data/io/csv/spellings.js';
import { Scan } from '../data/scan/scan.js';
import { timesOf } from '../definitions/features/date-features.js';
import { parseColumn } from '../definitions/features/number-parser.js';
import { csvFlag } from './advice.js';

const KINDS: Partial<Record<ColumnType, string>> = {
  double: 'numbers',
  integer: 'numbers',
  bigint: 'integers',
  boolean: 'booleans',
  date: 'dates',
};

type Known = Pick<InputType, 'type' | 'dialect'>;

/** NaN for a cell that is not of the type. */
function valuesOf(column: StringColumn, { type, dialect }: Known): Float64Array {
  if (type === 'date') return finishNow(timesOf(column, column.dialect?.dateOrder ?? dialect?.dateOrder));
  if (type === 'boolean' || type === 'bigint') {
    const read = (text: string): number =>
      type === 'boolean' ? (parseBoolean(text) ?? NaN) : /^[-+]?\d+$/.test(text) ? Number(text) : NaN;
    return Float64Array.from(column.codes, (code, row) => (column.nulls?.[row] ? NaN : read(column.dictionary[code])));
  }
  const decimal = column.dialect?.decimal ?? dialect?.decimal ?? '.';
  return finishNow(parseColumn('', column, { unit: '', decimal })).numbers.values;
}

/** Text as the type that the column is known to have. A cell of another kind is null, and `isForeign` unless it marks a gap. */
export function retyped(given: ColumnData, known: Known): { column: ColumnData; isForeign(row: number): boolean } {
  if (given.type !== 'string' || !KINDS[known.type]) return { column: given, isForeign: () => false };
  const [values, { length }] = [valuesOf(given, known), given];
  const nulls = nullMask(length, (row) => Number.isNaN(values[row]));
  const isForeign = (row: number): boolean => !!nulls?.[row] && !given.nulls?.[row] && !isGapMark(cellText(given, row));
  if (known.type === 'bigint') {
    const cells = Array.from(values, (_, row) => (nulls?.[row] ? null : BigInt(cellText(given, row))));
    return { column: { type: 'bigint', length, nulls, cells }, isForeign };
  }
  const type = known.type === 'integer' && values.some((value) => value % 1) ? 'double' : known.type;
  return { column: numericColumn(values, type as 'double', nulls), isForeign };
}

/** `fault` says what the column should hold. */
function retypedAll(rows: DataFrame, columns: readonly InputType[], fault: (kind: string) => string): DataFrame {
  const data = new Map(rows.data);
  for (const known of columns) {
    const given = data.get(known.name);
    if (given?.type !== 'string' || !KINDS[known.type]) continue;
    const { column, isForeign } = retyped(given, known);
    const row = given.codes.findIndex((_, own) => isForeign(own));
    if (row >= 0) {
      const cell = cellText(given, row);
      const nullValues = [...(given.dialect?.nullValues ?? ['', 'NA']), cell];
      const advice = given.dialect ? ` If that cell marks a gap, give ${csvFlag({ nullValues })}.` : '';
      throw badCell(known.name, row, cell, fault(KINDS[known.type]!) + advice);
    }
    data.set(known.name, column);
  }
  return rows.withData(data);
}

/** For a model that was trained on the `inputs`. Its stages read dates from text themselves. */
export function withGapMarks(rows: DataFrame, inputs: readonly InputType[]): DataFrame {
  const numeric = inputs.filter(({ type }) => type !== 'date');
  return retypedAll(rows, numeric, (kind) => `In training, the column had only ${kind}.`);
}

/**
 * A scan takes a column's type from the first rows, and fails at a mark far down. This one then has `open` read that
 * column as text, and goes on from the row where it stopped.
 */
export function withLateGapMarks(open: (texts: readonly string[]) => Scan, takes: (column: string) => boolean): Scan {
  const [marked, seen] = [[] as InputType[], new Map<string, InputType>()];
  let scan = open([]);
  const fault = (kind: string): string => `Its earlier rows are ${kind}, and a scan takes its types from those.`;
  return Scan.of({
    name: scan.root.source.name,
    placeOf: (row) => scan.root.source.placeOf(row),
    async *read(request) {
      for (let given = 0; ;) {
        let passed = 0;
        const mended = scan.derive(
          () => (batch) => retypedAll(batch, marked, fault),
          (wanted) => wanted,
        );
        try {
          for await (const batch of mended.read(request)) {
            for (const [name, { type, dialect }] of batch.data) seen.set(name, { name, type, dialect });
            const fresh = given > passed ? batch.slice(Math.min(given - passed, batch.count())) : batch;
            given = Math.max(given, (passed += batch.count()));
            yield fresh;
          }
          return;
        } catch (error) {
          const known = error instanceof OrthantError && error.option === 'types' && seen.get(error.column!);
          if (!known || !takes(known.name) || marked.some(({ name }) => name === known.name)) throw error;
          marked.push(known);
          scan = open(marked.map(({ name }) => name));
        }
      }
    },
  });
}
