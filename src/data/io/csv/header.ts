// Whether a table's first row holds its names.
import { isValue } from './spellings.js';

/** What people write in place of a number. */
const PLACEHOLDER = /^([?*._–—-]+|[<>≤≥] ?[\d.,]+|none|nil|missing|unknown|n\.?[ad]\.?|#[a-z/0]+[!?])$/i;

export interface Verdict {
  readonly isHeader: boolean;
  readonly isSure: boolean;
}

type Rows = readonly (readonly string[])[];

/** Names that are numbers: a run of years, or pandas' 0, 1, 2, … above fractions. */
function isNumbered(numbers: readonly string[], second: readonly string[] = []): boolean {
  const start = Number(numbers[0]);
  if (numbers.length < 2 || numbers.some((cell, i) => cell !== String(start + i))) return false;
  if (start === 0) return numbers.length > 2 && second.some((cell) => /\d\.\d/.test(cell));
  const isNear = (cell: string): boolean => /^\d{4}$/.test(cell) && Math.abs(Number(cell) - start) < 100;
  return start >= 1900 && start <= 2100 && !second.some(isNear);
}

/** Names such as wavelengths or dates rise, beside a word at either end. */
function isScale(first: readonly string[]): boolean {
  const [from, to] = [first.findIndex(isValue), first.findLastIndex(isValue) + 1];
  const cells = first.slice(from, to);
  const rises = cells.every((cell, i) => isValue(cell) && !(Number(cell) <= Number(cells[i - 1])));
  return rises && (from > 0 || to > 2) && (cells.length > 4 || !cells.some((cell) => /^-?\d*[.,]\d+$/.test(cell)));
}

/** 1 if the cell looks like the name of this column of text, −1 if it looks like one of its cells. */
function amongText(cell: string, below: readonly string[]): number {
  const shapeOf = (text: string): string => text.replace(/\d[\d.,]*/g, '9');
  if (below.some((own) => shapeOf(own) === shapeOf(cell))) return -1;
  const differsIn = (trait: RegExp): boolean => !trait.test(cell) && below.every((own) => trait.test(own));
  const isFewValued = 5 * new Set(below).size <= below.length;
  return Number(below.length > 1 && (isFewValued || differsIn(/\d/) || differsIn(/^\p{Lu}/u)));
}

export function judgeHeader([first, ...others]: Rows, nulls: ReadonlySet<string>): Verdict {
  // Files that were joined repeat their header.
  const body = others.filter((row) => row.some((cell, j) => cell !== first[j]));
  const columns = first.map((cell, j) => {
    const below = body.map((row) => row[j] ?? '').filter((own) => !nulls.has(own));
    const isGap = nulls.has(cell) || PLACEHOLDER.test(cell) || below.includes(cell);
    return { cell, below, isGap, holdsValues: 2 * below.filter(isValue).length > below.length };
  });
  const values = first.filter(isValue);
  const words = columns.filter(({ cell, isGap, holdsValues }) => holdsValues && !isGap && !isValue(cell)).length;
  if (isNumbered(values, body[0])) return { isHeader: true, isSure: first.length > Math.min(3, values.length) };
  if (words > values.length) return { isHeader: true, isSure: true };
  if (values.length > 0) return { isHeader: words > 0 && isScale(first), isSure: words === 0 };
  // pandas leaves its index, the first column, without a name.
  const gap = columns.find(({ cell, holdsValues }, j) => holdsValues && (j > 0 || cell !== ''));
  if (gap) return { isHeader: false, isSure: nulls.has(gap.cell) || !/^[a-z]+$/i.test(gap.cell) };
  if (columns[0].holdsValues) return { isHeader: true, isSure: true };
  const signs = columns.map(({ cell, below }) => amongText(cell, below));
  const [isName, isCell] = [signs.includes(1), signs.includes(-1)];
  return { isHeader: isName || !isCell, isSure: isName && !isCell };
}
