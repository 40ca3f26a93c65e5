// What a column's cells show of their unit and their decimal mark.
import type { ColumnData, DecimalMark, Dialect } from '../columns/column.js';
import { type Amount, type AmountFormat, isCurrency, parseAmount } from '../columns/parse-amount.js';
import { CELLS_PER_BLOCK, inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import { sum } from '../linalg/arrays.js';
import { countTexts } from './categories.js';

/** Counts of the cells in one unit: those that only one mark can read, and those that both can. */
type Readings = Record<DecimalMark | 'both', number>;

export interface AmountEvidence {
  readonly numRows: number;
  readonly byUnit: ReadonlyMap<string, Readings>;
  /** A cell such as "1,200", whose value depends on the mark. */
  readonly doubtful?: string;
  readonly dialect?: Dialect;
}

function add(byUnit: Map<string, Readings>, unit: string, reading: keyof Readings, count: number): void {
  if (!byUnit.has(unit)) byUnit.set(unit, { '.': 0, ',': 0, both: 0 });
  byUnit.get(unit)![reading] += count;
}

const usesPoint = (unit: string): boolean => /^(US)?[$£¥]/.test(unit);

/** A point is the decimal mark of dollars, pounds and yen, and of bare numbers and percentages unless something says otherwise. */
const hasPoint = (text: string, unit: string): boolean =>
  usesPoint(unit) || (['', '%'].includes(unit) && !text.includes(','));

/** Which mark can read the amount. "$1,200" is no dollar and a fifth, whatever the file's other numbers are like. */
function readingOf({ unit, values: { '.': point, ',': comma } }: Amount): keyof Readings {
  if (Number.isNaN(point)) return ',';
  return Number.isNaN(comma) || (usesPoint(unit) && Math.abs(point) > Math.abs(comma)) ? '.' : 'both';
}

export function* gatherEvidence(column: ColumnData): Steps<AmountEvidence> {
  const byUnit = new Map<string, Readings>();
  let doubtful: string | undefined;
  if (column.type !== 'string') {
    const values = 'values' in column ? column.values : undefined;
    yield* inBlocks(column.length, (start, end) => {
      let count = 0;
      for (let row = start; row < end; row++) if (!column.nulls?.[row] && Number.isFinite(values?.[row] ?? 0)) count++;
      add(byUnit, '', 'both', count);
    });
    return { numRows: column.length, byUnit };
  }
  const { texts, counts } = yield* countTexts({ ...column, whole: undefined });
  const visit = (start: number, end: number): void => {
    for (let i = start; i < end; i++) {
      const amount = counts[0][i] > 0 && parseAmount(texts[i]);
      if (!amount) continue;
      const reading = readingOf(amount);
      add(byUnit, amount.unit, reading, counts[0][i]);
      if (reading === 'both' && amount.values['.'] !== amount.values[','] && !hasPoint(texts[i], amount.unit))
        doubtful ??= texts[i];
    }
  };
  yield* inBlocks(texts.length, visit, CELLS_PER_BLOCK / 4);
  return { numRows: column.length, byUnit, doubtful, dialect: column.dialect };
}

export function mergeEvidence(earlier: AmountEvidence, later: AmountEvidence): AmountEvidence {
  const byUnit = new Map<string, Readings>();
  for (const [unit, readings] of [...earlier.byUnit, ...later.byUnit])
    for (const [reading, count] of Object.entries(readings)) add(byUnit, unit, reading as keyof Readings, count);
  const [doubtful, dialect] = [earlier.doubtful ?? later.doubtful, later.dialect ?? earlier.dialect];
  return { numRows: earlier.numRows + later.numRows, byUnit, doubtful, dialect };
}

export interface Verdict {
  readonly format: AmountFormat;
  /** The cells that the format reads, and those of them that have the unit. */
  readonly numRead: number;
  readonly numWithUnit: number;
  /** The amounts in other units. */
  readonly numForeign: number;
  /** For a warning, if the cells leave the decimal mark open. */
  readonly doubt?: string;
}

const totalOf = (readings: Readings | undefined): number => sum(Object.values(readings ?? {}));

/** The commonest unit, and the mark that most cells need. */
export function judge({ byUnit, doubtful, dialect }: AmountEvidence, column: string, given?: DecimalMark): Verdict {
  const units = [...byUnit.keys()].filter(Boolean).sort();
  const [unit = ''] = units.sort((a, b) => totalOf(byUnit.get(b)) - totalOf(byUnit.get(a)));
  const count = (reading: keyof Readings): number =>
    sum([...new Set(['', unit])].map((own) => byUnit.get(own)?.[reading] ?? 0));
  const shown = count('.') + count(',') === 0 ? dialect?.decimal : count(',') > count('.') ? ',' : '.';
  // Money seldom has three decimals.
  const suggestsComma = doubtful && (isCurrency(unit) ? doubtful.includes('.') : dialect?.delimiter === ';');
  const decimal = given ?? shown ?? (suggestsComma ? ',' : '.');
  const value = doubtful && parseAmount(doubtful)!.values[decimal];
  return {
    format: { unit, decimal },
    numRead: count('both') + count(decimal),
    numWithUnit: unit ? totalOf(byUnit.get(unit)) : 0,
    numForeign: sum(units.slice(1).map((own) => totalOf(byUnit.get(own)))),
    doubt:
      doubtful && !given && !shown
        ? `Column ${quote(column)} does not show its decimal mark, so ${quote(doubtful)} is read as ${value}.`
        : undefined,
  };
}
