import {
  cellAt,
  type ColumnData,
  type DateOrder,
  nullMask,
  type NumericColumn,
  numericColumn,
  sliceColumn,
  vectorColumn,
} from '../../columns/column.js';
import { parseDate } from '../../columns/parse-date.js';
import { madeFrom } from '../../columns/sources.js';
import { speltText } from '../../columns/spelling.js';
import { ParameterError } from '../../core/errors.js';
import { CELLS_PER_BLOCK, mapSteps, numbersInBlocks } from '../../core/in-blocks.js';
import { checkChoice, checkList, checkString, invalid, param, required } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { MILLISECONDS_PER_DAY, MAX_TIME, type Offsets, offsetsIn } from '../../core/time-zone.js';
import { asColumn, type Room, type Task } from '../../linalg/row-jobs.js';
import { denseRows } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { missingIn } from './assemble.js';
import { dealWithInvalid, handleInvalid, oneColumn } from './columns.js';

/** In multiply-adds. */
const PART_WORK = 40;

const weekday = (clock: Date): number => (clock.getUTCDay() + 6) % 7;

function dayOfYear(clock: Date): number {
  return 1 + (clock.getTime() - new Date(clock).setUTCMonth(0, 1)) / MILLISECONDS_PER_DAY;
}

export type DatePart =
  | 'year'
  | 'quarter'
  | 'month'
  | 'week'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'weekend'
  | 'hour'
  | 'minute'
  | 'second'
  | 'epochDays';

/** Each reads a date whose UTC fields are what the zone's clocks show, and then the time itself. */
export const PARTS: Record<DatePart, (clock: Date, time: number) => number> = {
  year: (clock) => clock.getUTCFullYear(),
  quarter: (clock) => 1 + Math.floor(clock.getUTCMonth() / 3),
  month: (clock) => 1 + clock.getUTCMonth(),
  // By ISO 8601, a week lies in the year of its Thursday.
  week: (clock) => Math.ceil(dayOfYear(new Date(clock.getTime() + (3 - weekday(clock)) * MILLISECONDS_PER_DAY)) / 7),
  day: (clock) => clock.getUTCDate(),
  dayOfYear,
  weekday,
  weekend: (clock) => Number(weekday(clock) > 4),
  hour: (clock) => clock.getUTCHours(),
  minute: (clock) => clock.getUTCMinutes(),
  second: (clock) => clock.getUTCSeconds(),
  epochDays: (_, time) => time / MILLISECONDS_PER_DAY,
};

function checkParts(input: readonly DatePart[], name: string): readonly DatePart[] {
  const parts = checkList(input, name, (part, at) => checkChoice(part, at, Object.keys(PARTS) as DatePart[]));
  if (parts.length === 0 || new Set(parts).size < parts.length)
    throw invalid(name, 'one or more different parts', input);
  return parts;
}

function checkTimeZone(zone: string, name: string): string {
  try {
    offsetsIn(checkString(zone, name));
    return zone;
  } catch {
    throw invalid(name, 'a zone such as "Europe/Paris", "UTC" or "+05:30"', zone);
  }
}

const params = {
  inputCols: param.strings({ default: [], doc: 'The columns of dates, or of text such as 2024-03-01T08:30:00Z.' }),
  outputCol: oneColumn.outputCol,
  outputCols: param.strings({
    default: undefined,
    doc: 'In place of one vector, a column of numbers for each part of the first input, then of the second, and so on.',
  }),
  parts: param.custom(
    {
      default: ['year', 'month', 'day', 'weekday', 'hour'] as readonly DatePart[],
      doc: 'Any of year, quarter, month, week, day, dayOfYear, weekday, weekend, hour, minute, second and epochDays.',
    },
    checkParts,
  ),
  timeZone: param.custom(
    { default: 'UTC', doc: 'The zone whose clocks are read, such as "Europe/Paris".' },
    checkTimeZone,
  ),
  dateOrder: param.choice({
    of: ['dmy', 'mdy'],
    default: undefined,
    doc: 'Whether text such as 03/04/2024 has the day or the month first. Unset, such text is invalid.',
  }),
  handleInvalid,
};

/** What JavaScript, mail and spreadsheets add to a date, or leave out. Two digits are a year from 1969 to 2068, as in POSIX. */
function inPlainForm(text: string): string {
  return text
    .trim()
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? | \([^()]*\)$/gi, '')
    .replace(/,(?= \d\d?:)| GMT(?=[-+])/g, '')
    .replace(/ GMT$/, 'Z')
    .replace(/\u202f/, ' ')
    .replace(/^(19|20)\d\d-\d\d$/, '$&-01')
    .replace(
      /^(\d\d?(?:\/\d\d?\/|-[a-z]{3}-))(\d\d)(?=$| )/i,
      (_, start, year) => `${start}${year < 69 ? 20 : 19}${year}`,
    );
}

/** A server gets its dates as text. One cell such as 03/04/2024 cannot tell whether the day or the month comes first. */
export function timeOfText(text: string, order: DateOrder | undefined): number | undefined {
  const read = (own: string): number | undefined =>
    !order && /^\d\d?[-/]\d/.test(own) ? undefined : parseDate(own, order ?? 'dmy');
  return read(text.trim()) ?? read(inPlainForm(text));
}

/** With NaN for what is no date. */
export function* timesOf(column: ColumnData, order: DateOrder | undefined): Steps<Float64Array> {
  const { length, nulls, type } = column;
  function timeAt(row: number): number {
    if (nulls?.[row]) return NaN;
    const time =
      type === 'string' ? timeOfText(cellAt(column, row) as string, order) : (column as NumericColumn).values[row];
    return time !== undefined && Math.abs(time) <= MAX_TIME - 400 * MILLISECONDS_PER_DAY ? time : NaN;
  }
  return yield* numbersInBlocks(length, timeAt, type === 'string' ? CELLS_PER_BLOCK / 4 : undefined);
}

const NO_DATE = 'It must be a date, or text such as 2024-03-01 or 2024-03-01T08:30:00Z';
const SAMPLE_ROWS = 100;
const ENDS_IN_ZONE = /:\d\d(\.\d+)? ?([AP]M)? ?(Z|UTC|[-+][\d:]+)$/i;

/** Whether the first cells were written without a zone, or are days that a file has made midnight of. */
function lacksZone(given: ColumnData): boolean {
  const column = sliceColumn(given, 0, Math.min(given.length, SAMPLE_ROWS));
  const texts = column.type === 'string' ? column : speltText(column);
  const cells = Array.from({ length: column.length }, (_, row) => cellAt(texts ?? column, row)).filter(Boolean);
  if (texts) return cells.some((cell) => !ENDS_IN_ZONE.test(inPlainForm(cell as string)));
  return cells.length > 2 && cells.every((cell) => Number(cell) % MILLISECONDS_PER_DAY === 0);
}

function withNullForNaN(values: Float64Array): NumericColumn {
  return {
    ...numericColumn(
      values,
      'double',
      nullMask(values.length, (row) => Number.isNaN(values[row])),
    ),
    spellsWhole: true,
  };
}

function readingClocks(parts: readonly DatePart[], offsetAt: Offsets, room: Room): Task {
  const [readers, clock] = [parts.map((part) => PARTS[part]), new Date(0)];
  return (columns) => {
    const [{ numRows }, width] = [columns[0], columns.length * parts.length];
    const values = room(numRows * width);
    for (let row = 0, to = 0; row < numRows; row++) {
      for (const { values: times } of columns) {
        const time = times[row];
        clock.setTime(Number.isNaN(time) ? NaN : Math.floor(time) + offsetAt(time));
        for (const read of readers) values[to++] = Number.isNaN(time) ? NaN : read(clock, time);
      }
    }
    return [denseRows(numRows, width, values)];
  };
}

export const dateFeatures = defineFeature({
  type: 'DateFeatures',
  params,
  prepare({ inputCols, outputCol, outputCols, parts, timeZone, dateOrder, handleInvalid: handling }) {
    if (inputCols.length === 0)
      throw new ParameterError('inputCols is not set. Name the columns of dates.', { option: 'inputCols' });
    const width = inputCols.length * parts.length;
    if (!outputCols) required(outputCol, 'outputCol');
    else if (outputCol !== undefined)
      throw new ParameterError('outputCol and outputCols are both set. Set one of them.', { option: 'outputCols' });
    else if (outputCols.length !== width)
      throw invalid('outputCols', `${width} names, one for each part of each input`, outputCols);
    const names = inputCols.map((name) => ({ name, size: parts.length, labels: parts }));
    // Kept from call to call, with the days that it has looked up.
    const offsetAt = offsetsIn(timeZone);
    return {
      plan(plan) {
        for (const name of inputCols) {
          plan.need(name, 'dates or text');
          plan.review?.(name, (column) =>
            timeZone !== 'UTC' && lacksZone(column)
              ? `Column ${quote(name)} has dates without a zone, which are taken as UTC and then moved to ${timeZone}. If they are local already, leave timeZone unset.`
              : undefined,
          );
        }
        plan.add(outputCol, 'vector');
        for (const name of outputCols ?? []) plan.add(name, 'double');
      },
      *apply(block) {
        const times = yield* mapSteps(inputCols, (name) => timesOf(block.require(name), dateOrder));
        const [rows] = yield* block.mapRows(0, times.map(asColumn), () => ({
          work: (start, end) => PART_WORK * width * (end - start),
          bytes: (start, end) => 8 * width * (end - start),
        }));
        block.put(outputCol, vectorColumn(rows, names));
        for (const [j, name] of (outputCols ?? []).entries()) {
          const values = yield* numbersInBlocks(rows.numRows, (row) => rows.values[row * width + j]);
          const [column, input] = [withNullForNaN(values), inputCols[Math.floor(j / parts.length)]];
          block.put(name, block.keepsNames ? madeFrom(column, input, block.require(input)) : column);
        }
        const missing = yield* missingIn(
          inputCols,
          times.map((values) => numericColumn(values)),
        );
        dealWithInvalid(
          block,
          handling,
          missing.map((own) => ({ ...own, problem: NO_DATE })),
        );
      },
      task: (_, newRoom) => readingClocks(parts, offsetAt, newRoom()),
    };
  },
});
