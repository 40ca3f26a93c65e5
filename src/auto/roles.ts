// Whether a column holds numbers, categories, text or dates, or nothing to learn from.
import { isNumeric } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import type { ColumnData, StringColumn } from '../columns/column.js';
import { CLOCK_UNIT } from '../columns/parse-amount.js';
import { ParameterError } from '../core/errors.js';
import type { Steps } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import { firstNonFinite } from '../linalg/rows.js';
import {
  asDates,
  asNumbers,
  type Dates,
  keysOf,
  type Levels,
  levelsOf,
  type Numbers,
  someTexts,
  type Wording,
  wordingOf,
} from './profile.js';
import { type ColumnRole, counted } from './report.js';

export interface Choice {
  readonly role: ColumnRole;
  readonly reason: string;
  /** It may number the rows, but its name does not settle that. Only the label can tell it from a trend. */
  readonly mayCountRows?: boolean;
  readonly warning?: string;
}

export interface Profile {
  readonly name: string;
  readonly column: ColumnData;
  readonly levels?: Levels;
  readonly numbers?: Numbers;
  readonly dates?: Dates;
  readonly wording?: Wording;
}

export interface Feature extends Profile, Choice {
  readonly possibleRoles: readonly ColumnRole[];
}

/** The least share of a text column's filled cells that must be numbers, or dates. */
const CLEAN_SHARE = 0.9;
/** So few different texts among numbers, such as "<0.5", count as gaps however often they come. */
const FEW_MARKS = 3;
/** Up to so many different values are categories however they are written. */
export const FEW_VALUES = 10;
/** A column with fewer filled cells is left out, unless they are a good share of its rows. A fold might have none. */
const LEAST_FILLED = 10;
/** Below this share of recurring values, most new rows would have a category that training lacked. */
const LEAST_RECURRING = 0.3;
const SENTENCE_WORDS = 3;

/** What a name says that a column is. In "lines of code" the last word says no such thing. */
function headOf(name: string): string {
  const words =
    name
      .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
      .toLowerCase()
      .match(/[\p{L}#]+/gu) ?? [];
  return words.some((word) => /^(of|per|by|in)$/.test(word)) ? '' : (words.at(-1) ?? '');
}

const namesCode = (name: string): boolean =>
  /^(id|uid|uuid|guid|key|code|zip|zipcode|postcode|sku)$/.test(headOf(name));
/** Also the names that pandas and R give to a table's row numbers. */
const namesRow = (name: string): boolean => /^(index|idx|row|rowid|rownames?|#|unnamed: 0|_c0|)$/i.test(name);
/** These may as well be quantities, as a price index is. */
const namesSerial = (name: string): boolean => /^(no|nr|num|number|index|row|#|phone)$/.test(headOf(name));

const unused = (reason: string): Choice => ({ role: 'unused', reason });
const IDENTIFIER = unused('It is an identifier: few of its values recur.');

function withGaps(text: string, { numPresent, keys }: Levels): string {
  return `${text}${numPresent < keys.length ? `, and ${counted(keys.length - numPresent, 'gap')}` : ''}.`;
}

const categories = (levels: Levels): Choice => ({
  role: 'category',
  reason: withGaps(`It has ${counted(levels.numDistinct, 'different value')}`, levels),
});

function describeNumbers({ verdict, gapMark, numInvalid, firstInvalid }: Numbers, levels: Levels): string {
  const unit = verdict?.format.unit;
  const kind = { '': 'numbers', '%': 'percentages', [CLOCK_UNIT]: 'times' }[unit ?? ''] ?? `amounts in ${quote(unit)}`;
  return [
    withGaps(`It has ${kind}`, levels),
    ...(gapMark === undefined ? [] : [`${quote(gapMark)} marks a gap.`]),
    ...(numInvalid > 0 ? [`The gaps include ${counted(numInvalid, 'cell')} such as ${quote(firstInvalid)}.`] : []),
  ].join(' ');
}

/** Whether text is numbers but for a few cells. A rare word among few values, such as "5+", is a category of its own. */
export function readsAsNumbers(
  { verdict, numInvalid, invalidKinds }: Numbers,
  { numPresent, numDistinct }: Levels,
): boolean {
  if (!verdict) return true;
  // In "3k, 500, 2k" the bare numbers are in another unit.
  const isMixed = /^\p{L}+$/u.test(verdict.format.unit) && verdict.numWithUnit < CLEAN_SHARE * verdict.numRead;
  if (isMixed || verdict.numForeign > (1 - CLEAN_SHARE) * verdict.numRead) return false;
  const isNearlyClean = numPresent >= CLEAN_SHARE * (numPresent + numInvalid) || invalidKinds! <= FEW_MARKS;
  return numInvalid === 0 || (numDistinct > FEW_VALUES && isNearlyClean);
}

function ofNumbers({ name, numbers, levels }: Profile, own: Levels, numRows: number): Choice {
  const { values, verdict } = numbers!;
  // Only its gaps tell its rows apart.
  if (own.numDistinct === 1) return categories(levels!);
  const isWhole = !verdict?.format.unit && values.every((value) => Number.isInteger(value) || Number.isNaN(value));
  if (isWhole && namesCode(name) && own.numDistinct > 2)
    return own.recurring < LEAST_RECURRING
      ? IDENTIFIER
      : { role: 'category', reason: `Its name says that its numbers are codes. ${categories(levels!).reason}` };
  const isUnique = isWhole && own.recurring === 0;
  if (isUnique && namesRow(name)) return IDENTIFIER;
  const range = (): number => values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  // Rows that were held out leave holes in the count.
  const mayCountRows = isUnique && (namesSerial(name) || (values.length >= 2 * LEAST_FILLED && range() < 2 * numRows));
  return { role: 'number', reason: describeNumbers(numbers!, own), mayCountRows };
}

function ofDates({ name, dates }: Profile, own: Levels): Choice {
  const { doubtful, numInvalid } = dates!;
  if (doubtful === undefined)
    return {
      role: 'date',
      reason: `${withGaps('It has dates', own)}${numInvalid > 0 ? ` The gaps include ${counted(numInvalid, 'other cell')}.` : ''}`,
    };
  const problem = `dates such as ${quote(doubtful)}, and none shows whether the day or the month comes first`;
  return { ...unused(`It has ${problem}.`), warning: `Column ${quote(name)} is not used. It has ${problem}.` };
}

function ofText({ column, wording, numbers }: Profile, levels: Levels): Choice {
  const { numPresent, numDistinct, recurring } = levels;
  const isSentences = wording!.words >= SENTENCE_WORDS && wording!.recurs;
  // Long values that come again and again, such as the names of airports, are categories all the same.
  const isRepetitive = recurring >= 0.5 && (numDistinct <= FEW_VALUES || numPresent >= 20 * numDistinct);
  if (isSentences && !isRepetitive)
    return { role: 'text', reason: withGaps(`It has free text of about ${Math.round(wording!.words)} words`, levels) };
  if (recurring >= LEAST_RECURRING) return categories(levels);
  if (!numbers)
    return unused(
      `It looks like an identifier: few of its values recur, and ${quote(someTexts(column as StringColumn)[0])} is no number, date or sentence.`,
    );
  const mixture =
    numbers.verdict!.numForeign > 0 || numbers.numInvalid === 0
      ? 'numbers in several units'
      : `numbers and other text, such as ${quote(numbers.firstInvalid)}`;
  return unused(`It mixes ${mixture}, and few of its values recur.`);
}

function whyEmpty({ column }: Profile, { numPresent, numDistinct, keys }: Levels): string | undefined {
  if (numPresent === 0) return 'It is empty.';
  if (numPresent < Math.min(LEAST_FILLED, keys.length / 2)) return `It is empty but for ${counted(numPresent, 'row')}.`;
  return numDistinct === 1 && numPresent === keys.length
    ? `It is constant: every row has ${quote(cellText(column, 0))}.`
    : undefined;
}

function* choose(profile: Profile, numRows: number): Steps<Choice> {
  const { column, levels, numbers, dates } = profile;
  if (column.type === 'vector') {
    const hasGaps = column.nulls?.includes(1) || firstNonFinite(column.rows);
    return hasGaps
      ? unused('It has vectors with gaps.')
      : { role: 'vector', reason: `It has vectors of ${counted(column.rows.numCols, 'value')}.` };
  }
  if (column.type === 'strings')
    return column.nulls?.includes(1)
      ? unused('It has lists of words, and some are null.')
      : { role: 'text', reason: 'It has lists of words.' };
  if (!levels) return unused('It has nested or unreadable values.');
  const emptiness = whyEmpty(profile, levels);
  if (emptiness) return unused(emptiness);
  if (column.type === 'string' && levels.numDistinct === 1 && someTexts(column).length === 0)
    return unused('It has only marks for gaps.');
  if (column.type === 'boolean') return { role: 'number', reason: withGaps('It has booleans', levels) };
  if (column.type === 'bigint') return levels.recurring < LEAST_RECURRING ? IDENTIFIER : categories(levels);
  for (const values of [numbers?.values, dates?.times]) {
    if (!values) continue;
    const own = yield* levelsOf(values);
    const isClean =
      values === numbers?.values
        ? readsAsNumbers(numbers, own)
        : own.numPresent >= CLEAN_SHARE * (own.numPresent + dates!.numInvalid);
    if (!isClean) continue;
    const fault = whyEmpty(profile, own);
    if (fault) return unused(fault);
    return values === numbers?.values ? ofNumbers(profile, own, numRows) : ofDates(profile, own);
  }
  return ofText(profile, levels);
}

function possibleRoles({ column, levels, numbers, dates, wording }: Profile, chosen: ColumnRole): ColumnRole[] {
  const isFilled = Boolean(levels?.numPresent);
  const tests: Record<ColumnRole, unknown> = {
    number: numbers?.values.some(Number.isFinite),
    category: isFilled && column.type !== 'date',
    text: wording?.words,
    date: isFilled && dates && dates.doubtful === undefined,
    vector: false,
    unused: true,
  };
  return (Object.keys(tests) as ColumnRole[]).filter((role) => role === chosen || tests[role]);
}

export function* profileOf(name: string, column: ColumnData): Steps<Profile> {
  const isText = column.type === 'string';
  if (!isText && !isNumeric(column) && column.type !== 'date') return { name, column };
  return {
    name,
    column,
    levels: yield* levelsOf(yield* keysOf(column)),
    numbers: column.type === 'date' ? undefined : yield* asNumbers(name, column),
    dates: yield* asDates(column),
    wording: isText ? wordingOf(column as StringColumn) : undefined,
  };
}

/** `numRows` are those of the whole table. `given` is the user's choice, and why it was made. */
export function* featureOf(name: string, column: ColumnData, numRows: number, given?: Choice): Steps<Feature> {
  const profile = yield* profileOf(name, column);
  const own = yield* choose(profile, numRows);
  const possible = possibleRoles(profile, own.role);
  if (given && !possible.includes(given.role))
    throw new ParameterError(
      `column ${quote(name)} cannot have the role ${quote(given.role)}. ${own.reason} Its roles can be ${quoteAll(possible)}.`,
      { option: 'roles', column: name },
    );
  const choice = !given
    ? own
    : given.role === own.role && own.role !== 'unused'
      ? { role: own.role, reason: own.reason }
      : given;
  return { ...profile, ...choice, possibleRoles: possible };
}
