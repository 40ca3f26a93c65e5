// Java's sets of characters, as JavaScript's `u` patterns spell them.

/** Matches one character. A `list` can stand within square brackets; any other set is a whole `pattern`. */
export type CharacterSet = { readonly list: string } | { readonly pattern: string };

export const patternOf = (set: CharacterSet): string => ('list' in set ? `[${set.list}]` : set.pattern);

export function complementOf(set: CharacterSet): CharacterSet {
  return { pattern: 'list' in set ? `[^${set.list}]` : `(?:(?!${set.pattern})[^])` };
}

/** Sets that overlap would multiply the ways to backtrack if they were plain alternatives. */
export function unionOf(sets: readonly CharacterSet[]): CharacterSet {
  if (sets.every((set) => 'list' in set)) return { list: sets.map((set) => set.list).join('') };
  return sets.length === 1 ? sets[0] : { pattern: `(?:(?=${sets.map(patternOf).join('|')})[^])` };
}

export function intersectionOf(a: CharacterSet, b: CharacterSet): CharacterSet {
  return { pattern: `(?:(?=${patternOf(a)})${patternOf(b)})` };
}

export const escaped = (code: number): string => `\\u{${code.toString(16)}}`;

/** Without the flag `u`, Java ignores the case of ASCII letters alone. */
export function rangeOf(first: number, last: number, ignoresCase: boolean): CharacterSet {
  const span = (from: number, to: number): string => (from > to ? '' : `${escaped(from)}-${escaped(to)}`);
  const other = (a: number, step: number): string => span(Math.max(first, a) + step, Math.min(last, a + 25) + step);
  return { list: span(first, last) + (ignoresCase ? other(0x41, 32) + other(0x61, -32) : '') };
}

const WORD = String.raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}`;
const DIGIT = ['0-9', String.raw`\p{Nd}`];
const SPACE = [String.raw` \t-\r`, String.raw`\p{White_Space}`];

/** Each has its list, and another if the flag `U` changes it. */
const ESCAPES: Record<string, readonly string[]> = {
  d: DIGIT,
  s: SPACE,
  w: ['0-9A-Z_a-z', WORD],
  h: [String.raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`],
  v: [String.raw`\n-\r\x85\u2028\u2029`],
};

const POSIX: Record<string, readonly string[]> = {
  Lower: ['a-z', String.raw`\p{Lowercase}`],
  Upper: ['A-Z', String.raw`\p{Uppercase}`],
  Alpha: ['A-Za-z', String.raw`\p{Alphabetic}`],
  Digit: DIGIT,
  Alnum: ['0-9A-Za-z', String.raw`\p{Alphabetic}\p{Nd}`],
  Punct: [String.raw`!-\/:-@\[-\x60\{-~`, String.raw`\p{P}`],
  Blank: [String.raw` \t`, String.raw`\t\p{Zs}`],
  Cntrl: [String.raw`\x00-\x1f\x7f`, String.raw`\p{Cc}`],
  XDigit: ['0-9A-Fa-f', String.raw`\p{Nd}\p{Hex_Digit}`],
  Space: SPACE,
  ASCII: [String.raw`\x00-\x7f`],
};

/** What may follow `Is`, in upper case and without underscores, beside a category or a script. */
const PROPERTIES: Record<string, string> = {
  ALPHABETIC: 'Alphabetic',
  IDEOGRAPHIC: 'Ideographic',
  LETTER: 'L',
  LOWERCASE: 'Lowercase',
  UPPERCASE: 'Uppercase',
  TITLECASE: 'Lt',
  PUNCTUATION: 'P',
  CONTROL: 'Cc',
  WHITESPACE: 'White_Space',
  DIGIT: 'Nd',
};

function listIn(table: typeof POSIX, name: string, isUnicode: boolean): CharacterSet | undefined {
  return Object.hasOwn(table, name) ? { list: table[name].at(isUnicode ? -1 : 0)! } : undefined;
}

/** For the letter in `\d`, `\W` and the like. */
export function escapeSet(letter: string, isUnicode: boolean): CharacterSet | undefined {
  const set = /^[a-z]$/i.test(letter) ? listIn(ESCAPES, letter.toLowerCase(), isUnicode) : undefined;
  return set && letter < 'a' ? complementOf(set) : set;
}

function known(property: string): CharacterSet | undefined {
  const list = `\\p{${property}}`;
  try {
    return { list: new RegExp(list, 'u').source };
  } catch {
    return undefined;
  }
}

/** For the name in `\p{…}`. */
export function propertySet(name: string, isUnicode: boolean): CharacterSet | undefined {
  const category = /^(?:Is|gc=|general_category=)?([A-Z][a-z]?|LC)$/.exec(name)?.[1];
  const found = listIn(POSIX, name, isUnicode) ?? (category ? known(`gc=${category}`) : undefined);
  const [, prefix, rest] = /^(Is|sc=|script=)(\w+)$/.exec(name) ?? [];
  if (found || !rest) return found;
  const property = prefix === 'Is' && PROPERTIES[rest.toUpperCase().replaceAll('_', '')];
  return known(property || `sc=${rest.toLowerCase().replace(/(?<=^|_)./g, (letter) => letter.toUpperCase())}`);
}

/** As in Java 17, where a word is letters and digits of any script, with their accents, though `\w` is ASCII. */
export function wordBoundary(isUnicode: boolean, isNegated: boolean): string {
  const base = String.raw`[\p{L}\p{Nd}]`;
  const own = isUnicode ? `[${WORD}]` : String.raw`[\p{L}\p{Nd}_]`;
  const word = isUnicode ? own : String.raw`${own}|\p{Mn}(?<=${base}\p{Mn}+)`;
  const [inWord, outside] = isNegated ? ['=', '!'] : ['!', '='];
  return `(?:(?<=${word})(?${inWord}${word})|(?<!${word})(?${outside}${word}))`;
}
