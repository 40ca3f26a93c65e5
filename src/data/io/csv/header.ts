// Whether a table's first row holds its names.
import { isValue } from './spellings.js';

/** What people write in a column of numbers, and never as its name: a mark for a gap, a bound, an amount or a code. */
const NO_NAME = /^([?*._–—-]+|[<>≤≥$€£]? ?[\d.,]+(e\d+| ?[%$€£])?|n\.[ad]\.?|#[a-z/0]+[!?])$/i;
const GAP_OR_NAME = /^(none|nil|missing|unknown|absent|tbd)$/i;

interface Column {
  readonly cell: string;
  /** Without the nulls. */
  readonly below: readonly string[];
}

/** Names that are numbers: a run of years, or pandas' 0, 1, 2, … above fractions. */
function isNumbered(numbers: readonly string[], second: readonly string[] = []): boolean {
  const start = Number(numbers[0]);
  if (numbers.length < 2 || numbers.some((cell, i) => cell !== String(start + i))) return false;
  if (start === 0) return numbers.length > 2 && second.some((cell) => /\d\.\d/.test(cell));
  const isNear = (cell: string): boolean => /^\d{4}$/.test(cell) && Math.abs(Number(cell) - start) < 100;
  return start >= 1900 && start <= 2100 && !second.some(isNear);
}

const shapeOf = (text: string): string => text.toLowerCase().replace(/\d[\d.,]*/g, '9');

/** Whether a cell is like one below it: a number of about its size, or the same text but for digits. */
function blendsIn({ cell, below }: Column): boolean {
  const size = Math.abs(Number(cell));
  if (!(cell && size >= 0))
    return below.some((own) => own === cell || (/\d/.test(cell) && shapeOf(own) === shapeOf(cell)));
  return below.some((own) => size <= 10 * Math.abs(Number(own)));
}

/** Whether a word stands out from the text below it, as a name does. */
function standsOut({ cell, below }: Column): boolean {
  const differsIn = (trait: RegExp): boolean => !trait.test(cell) && below.every((own) => trait.test(own));
  return below.length > 1 && (5 * new Set(below).size <= below.length || differsIn(/\d/) || differsIn(/^\p{Lu}/u));
}

export function judgeHeader(
  [first, ...others]: readonly (readonly string[])[],
  nulls: ReadonlySet<string>,
): { isHeader: boolean; isSure: boolean } {
  // Files that were joined repeat their header.
  const body = others.filter((row) => row.some((cell, j) => cell !== first[j]));
  const columns = first.map((cell, j) => ({
    cell,
    below: body.map((row) => row[j] ?? '').filter((own) => !nulls.has(own)),
  }));
  const holdsValues = ({ below }: Column): boolean => 2 * below.filter(isValue).length > below.length;
  const values = columns.filter(({ cell }) => isValue(cell));
  const texts = columns.filter(({ cell }) => !isValue(cell) && !nulls.has(cell));
  const echoes = texts.filter(blendsIn).length;
  const words = texts.filter((own) => holdsValues(own) && !NO_NAME.test(own.cell) && !blendsIn(own));

  if (
    isNumbered(
      values.map(({ cell }) => cell),
      body[0],
    ) &&
    echoes === 0
  )
    return { isHeader: true, isSure: first.length > Math.min(3, values.length) };
  if (words.length > values.length + echoes)
    return { isHeader: true, isSure: words.some(({ cell }) => !GAP_OR_NAME.test(cell)) };
  if (words.length > 0) {
    // A scale, such as wavelengths or quantiles, runs one way after a word.
    const steps = first.slice(2).map((cell, j) => Math.sign(Number(cell) - Number(first[j + 1])));
    const isScale = words[0] === columns[0] && steps.length > 1 && steps.every((step) => step === steps[0]);
    return { isHeader: echoes === 0 && (isScale || !values.every(blendsIn)), isSure: false };
  }
  // pandas leaves its index, the first column, without a name.
  if (values.length > 0 || columns.some((own, j) => holdsValues(own) && (j > 0 || own.cell !== '')))
    return { isHeader: false, isSure: true };
  const isName = holdsValues(columns[0]) || texts.some((own) => standsOut(own) && !blendsIn(own));
  return { isHeader: isName || echoes === 0, isSure: isName && echoes === 0 };
}
