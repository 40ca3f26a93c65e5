// A Java pattern as a JavaScript one with the same matches. What cannot have the same matches is refused.
import { ParameterError } from '../../core/errors.js';
import { quote } from '../../core/text.js';
import {
  type CharacterSet,
  complementOf,
  escaped,
  escapeSet,
  intersectionOf,
  patternOf,
  propertySet,
  rangeOf,
  unionOf,
  wordBoundary,
} from './java-classes.js';

const MAX_DEPTH = 64;
const LINE_END = String.raw`\n\r\x85\u2028\u2029`;
const NOT_IN_CRLF = String.raw`(?!(?<=\r)\n)`;
const LAST_LINE_END = String.raw`(?=(?:\r\n|[${LINE_END}])?$)${NOT_IN_CRLF}`;
const SHORT_COUNTS: Record<string, readonly number[]> = { '*': [0, Infinity], '+': [1, Infinity], '?': [0, 1] };
const CONTROLS: Record<string, number> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

/** As many characters of one set as there are, within limits. */
export interface CharacterRun {
  readonly set: string;
  readonly least: number;
  readonly most: number;
  /** For a run of `\w` between two `\b`, what must hold at both ends. It always does beside ASCII. */
  readonly boundary?: string;
}

export interface Translation {
  /** For the flag `u`. */
  readonly source: string;
  /** If that is all that it matches. */
  readonly run?: CharacterRun;
}

interface Piece extends Translation {
  readonly mayBeEmpty: boolean;
  /** Whether it may try an empty match before a longer one. A loop then ends in Java, and goes on in JavaScript. */
  readonly triesEmptyFirst: boolean;
}

const assertion = (source: string): Piece => ({ source: `(?:${source})`, mayBeEmpty: true, triesEmptyFirst: false });
const solid = (source: string): Piece => ({ source, mayBeEmpty: false, triesEmptyFirst: false });

/** `\w\w+` is one run. */
function joinRuns(first?: CharacterRun, next?: CharacterRun): CharacterRun | undefined {
  if (!first || first.set !== next?.set || first.least !== first.most || next.boundary) return undefined;
  return { set: first.set, least: first.least + next.least, most: first.most + next.most };
}

/** No `\b` lies within a run of `\w`, so `\b\w\w+\b` matches a whole run or none of it. */
function runOf(pieces: readonly Piece[], isUnicode: boolean): CharacterRun | undefined {
  const boundary = assertion(wordBoundary(isUnicode, false)).source;
  const isBounded = pieces.length > 2 && pieces[0].source === boundary && pieces.at(-1)!.source === boundary;
  const runs = (isBounded ? pieces.slice(1, -1) : pieces).map((own) => own.run);
  const run = runs.length > 0 ? runs.reduce(joinRuns) : undefined;
  if (!isBounded) return run;
  return run?.most === Infinity && run.set === patternOf(escapeSet('w', isUnicode)!) && !run.boundary
    ? { ...run, boundary }
    : undefined;
}

class Translator {
  private rest: string;
  private flags = '';
  private depth = 0;
  private atomicGroups = 0;
  private looksBehind = false;

  constructor(private readonly pattern: string) {
    const literally = (text: string): string => Array.from(text, (one) => `\\x{${hexOf(one)}}`).join('');
    this.rest = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, text) => (text === undefined ? all : literally(text)));
  }

  translate(): Translation {
    const piece = this.alternatives();
    return this.rest ? this.fail('has a ")" that closes nothing') : piece;
  }

  private alternatives(): Piece {
    const branches = [this.sequence()];
    while (this.take(/^\|/)) branches.push(this.sequence());
    return {
      source: branches.map(({ source }) => source).join('|'),
      run: branches.length === 1 ? branches[0].run : undefined,
      mayBeEmpty: branches.some((own) => own.mayBeEmpty),
      triesEmptyFirst: branches.some((own, i) => own.triesEmptyFirst || (own.mayBeEmpty && i < branches.length - 1)),
    };
  }

  private sequence(): Piece {
    const pieces: Piece[] = [];
    while (/^[^|)]/.test(this.rest)) {
      const [, added, removed] = this.take(/^\(\?(\w*)(?:-(\w*))?\)/) ?? [];
      if (added === undefined) pieces.push(this.repeated(this.atom()));
      else this.setFlags(added, removed);
    }
    const mayBeEmpty = pieces.every((own) => own.mayBeEmpty);
    const triesEmptyFirst = mayBeEmpty && pieces.some((own) => own.triesEmptyFirst);
    const run = runOf(pieces, this.flags.includes('U'));
    return { source: pieces.map(({ source }) => source).join(''), run, mayBeEmpty, triesEmptyFirst };
  }

  private repeated(piece: Piece): Piece {
    const [, count, from, to, manner] = this.take(/^([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/) ?? [];
    if (!count) return piece;
    const [least, most] = SHORT_COUNTS[count] ?? [Number(from), to === '' ? Infinity : Number(to ?? from)];
    if (most < least) this.fail(`has the falling range ${count}`);
    if (piece.triesEmptyFirst) this.refuse('a repeated group that prefers to match nothing');
    if (piece.mayBeEmpty && least > 1) this.refuse(`${count} after a group that can match nothing`);
    const [mayBeEmpty, isOne] = [piece.mayBeEmpty || least === 0, piece.run?.least === 1 && piece.run.most === 1];
    if (manner === '?') return { source: `${piece.source}${count}?`, mayBeEmpty, triesEmptyFirst: mayBeEmpty };
    // In Java, a possessive loop does not go back into a round either.
    const source = (manner && !isOne ? this.atomic(piece) : piece).source + count;
    const loop = { source, mayBeEmpty, triesEmptyFirst: false };
    return { ...(manner ? this.atomic(loop) : loop), run: isOne ? { ...piece.run!, least, most } : undefined };
  }

  /** A lookahead is never gone back into. */
  private atomic({ source, mayBeEmpty }: Piece): Piece {
    if (this.looksBehind) this.refuse('an atomic group or a possessive quantifier within a lookbehind');
    const name = `atomic${this.atomicGroups++}`;
    return { source: `(?:(?=(?<${name}>${source}))\\k<${name}>)`, mayBeEmpty, triesEmptyFirst: false };
  }

  private atom(): Piece {
    if (/^[*+?{]/.test(this.rest))
      this.fail(`has a "${this.rest[0]}" that repeats nothing. A backslash makes it a character`);
    if (this.take(/^\(/)) return this.group();
    const [isMultiline, isUnicode] = [this.flags.includes('m'), this.flags.includes('U')];
    switch (this.take(/^(?:[.^$]|\\(?:[AZzBR]|b(?!\{g)))/)?.[0]) {
      case '.':
        return solid(this.flags.includes('s') ? '[^]' : `[^${LINE_END}]`);
      case '^':
        return assertion(isMultiline ? `(?<![^${LINE_END}])${NOT_IN_CRLF}(?!$)` : '^');
      case '$':
        return assertion(isMultiline ? `(?![^${LINE_END}])${NOT_IN_CRLF}` : LAST_LINE_END);
      case '\\A':
        return assertion('^');
      case '\\Z':
        return assertion(LAST_LINE_END);
      case '\\z':
        return assertion('$');
      case '\\b':
        return assertion(wordBoundary(isUnicode, false));
      case '\\B':
        return assertion(wordBoundary(isUnicode, true));
      case '\\R':
        return this.refuse(String.raw`\R. Write (?:\r\n|\v)`);
    }
    const set = patternOf(this.set() ?? this.range(this.character()));
    return { ...solid(set), run: { set, least: 1, most: 1 } };
  }

  private group(): Piece {
    const [outerFlags, wasBehind] = [this.flags, this.looksBehind];
    const [, kind, added, removed] = this.take(/^\?(?:(<?[=!]|>)|<[A-Za-z][A-Za-z\d]*>|(\w*)(?:-(\w*))?:)/) ?? [];
    if (added !== undefined) this.setFlags(added, removed);
    if (kind && kind !== '>') this.looksBehind = kind.startsWith('<');
    const inner = this.nested(() => this.alternatives());
    if (!this.take(/^\)/)) this.fail('has a "(" that is not closed');
    [this.flags, this.looksBehind] = [outerFlags, wasBehind];
    if (kind) return kind === '>' ? this.atomic(inner) : assertion(`(?${kind}${inner.source})`);
    return { ...inner, source: `(?:${inner.source})` };
  }

  private setFlags(added: string, removed = ''): void {
    const unknown = /[^imsuU]/.exec(added + removed);
    if (unknown) this.refuse(`the flag ${unknown[0]}`);
    this.flags = [...(this.flags + added)].filter((flag) => !removed.includes(flag)).join('');
    if (this.flags.includes('i') && /u/i.test(this.flags)) this.refuse('the flag i with u or U. Use toLowercase');
  }

  /** A class in brackets, or an escape that stands for several characters. */
  private set(): CharacterSet | undefined {
    if (this.take(/^\[/)) return this.nested(() => this.brackets());
    const isUnicode = this.flags.includes('U');
    const [all, p, long, short] = this.take(/^\\([pP])(?:\{([^}]*)\}|(.))/) ?? [];
    if (all) {
      const name = long ?? short;
      if (this.flags.includes('i') && /L[lut]$|lower|upper|title/i.test(name)) this.refuse(`${all} with the flag i`);
      const set = propertySet(name, isUnicode) ?? this.refuse(all);
      return p === 'P' ? complementOf(set) : set;
    }
    const set = this.rest[0] === '\\' ? escapeSet(this.rest.charAt(1), isUnicode) : undefined;
    if (set) this.take(/^../);
    return set;
  }

  private brackets(): CharacterSet {
    const isNegated = this.take(/^\^/);
    let set = this.members(true);
    while (this.take(/^&&/)) set = intersectionOf(set, this.members(false));
    this.take(/^\]/);
    return isNegated ? complementOf(set) : set;
  }

  /** A `]` that comes first is a character. */
  private members(isFirst: boolean): CharacterSet {
    const sets: CharacterSet[] = [];
    const isAtEnd = (): boolean => (isFirst && sets.length === 0 ? /^&&/ : /^(&&|\])/).test(this.rest);
    while (!isAtEnd()) {
      if (!this.rest) this.fail('has a "[" that is not closed');
      if (!isFirst && this.rest[0] === '&') this.refuse('a "&" after "&&"');
      const set = this.set();
      const first = set ? 0 : this.character();
      sets.push(set ?? this.range(first, this.take(/^-(?=[^[\]])/) ? this.character() : first));
    }
    return sets.length > 0 ? unionOf(sets) : this.refuse('a "&&" with nothing on one side');
  }

  private range(first: number, last = first): CharacterSet {
    if (last < first) this.fail(`has a range that falls, from ${escaped(first)} to ${escaped(last)}`);
    return rangeOf(first, last, this.flags.includes('i'));
  }

  private character(): number {
    const plain = this.take(/^(?:[^\\]|\\[^A-Za-z\d])/u)?.[0];
    if (plain) return plain.codePointAt(Number(plain[0] === '\\'))!;
    const pair = this.take(/^\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
    if (pair) return String.fromCharCode(parseInt(pair[1], 16), parseInt(pair[2], 16)).codePointAt(0)!;
    const hex = this.take(/^\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|x\{(?:10|[\da-fA-F])?[\da-fA-F]{1,4}\})/);
    if (hex) return parseInt(hex[0].replace(/^..\{?/, ''), 16);
    const [, octal, control, letter] = this.take(/^\\(?:0([0-3]?[0-7]{1,2})|c([@-z])|([tnfrae]))/) ?? [];
    if (octal) return parseInt(octal, 8);
    if (control || letter) return control ? control.charCodeAt(0) ^ 64 : CONTROLS[letter];
    if (this.rest === '\\') this.fail('ends in a backslash');
    return this.refuse(/^\\[1-9k]/.test(this.rest) ? 'a back reference' : `${this.rest.slice(0, 2)} in this place`);
  }

  private nested<T>(read: () => T): T {
    if (++this.depth > MAX_DEPTH) this.fail(`has brackets nested deeper than the limit of ${MAX_DEPTH}`);
    const result = read();
    this.depth--;
    return result;
  }

  private take(token: RegExp): RegExpExecArray | undefined {
    const match = token.exec(this.rest) ?? undefined;
    this.rest = this.rest.slice(match?.[0].length);
    return match;
  }

  private refuse(what: string): never {
    this.fail(`is read as Java's, and orthant does not take ${what}`);
  }

  private fail(problem: string): never {
    throw new ParameterError(`the pattern ${quote(this.pattern)} ${problem}.`, { option: 'pattern' });
  }
}

const hexOf = (character: string): string => character.codePointAt(0)!.toString(16);

export const translatePattern = (pattern: string): Translation => new Translator(pattern).translate();
