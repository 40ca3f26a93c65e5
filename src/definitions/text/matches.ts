// Where a Java pattern matches in a text.
import type { TextBuffer } from '../../columns/word-table.js';
import { DataError } from '../../core/errors.js';
import { quote } from '../../core/text.js';
import { type CharacterRun, translatePattern } from './java-pattern.js';

export type Visit = (start: number, end: number) => void;
export type Matcher = (buffer: TextBuffer, visit: Visit) => void;

function nextMatch(pattern: RegExp, text: string): RegExpExecArray | null {
  try {
    return pattern.exec(text);
  } catch (cause) {
    const problem = `the pattern repeats a group too often for the stack, in the text ${quote(text)}. Repeat a class such as [\\w-] instead.`;
    throw new DataError(problem, { cause, option: 'pattern' });
  }
}

function searching(pattern: RegExp): Matcher {
  return ({ text }, visit) => {
    pattern.lastIndex = 0;
    for (let match; (match = nextMatch(pattern, text));) {
      const end = pattern.lastIndex;
      // V8 also tries an assertion between the halves of a character.
      const isWithin = end === match.index && text.codePointAt(end - 1)! > 0xffff;
      if (!isWithin) visit(match.index, end);
      if (end === match.index) pattern.lastIndex += text.codePointAt(end)! > 0xffff ? 2 : 1;
    }
  };
}

const UNKNOWN = 2;
const isSurrogate = (unit: number): boolean => unit >= 0xd800 && unit < 0xe000;

/** Notes where runs begin and end, without a branch on it. It gives −1 if the text has a unit that is `UNKNOWN`. */
function findEdges({ units, text: { length } }: TextBuffer, isMember: Uint8Array, edges: Int32Array): number {
  let count = 0;
  let previous = 0;
  let met = 0;
  for (let at = 0; at < length; at++) {
    const own = isMember[units[at]];
    edges[count] = at;
    count = (count + ((own ^ previous) & 1)) | 0;
    previous = own;
    met |= own;
  }
  edges[count] = length;
  return met & UNKNOWN ? -1 : count;
}

/** Most patterns are one run, for which a table of characters is several times as fast as a search for each word. */
function scanning({ set, least, most, boundary }: CharacterRun, search: Matcher): Matcher {
  const [member, isMember] = [new RegExp(set, 'u'), new Uint8Array(0x10000).fill(UNKNOWN)];
  let edges = new Int32Array(0);

  /** It fails at a character of two code units. */
  function learnUnits({ units, text }: TextBuffer): boolean {
    for (const unit of units.subarray(0, text.length)) {
      if (isSurrogate(unit)) return false;
      if (isMember[unit] === UNKNOWN) isMember[unit] = Number(member.test(String.fromCharCode(unit)));
    }
    return true;
  }

  const assertion = boundary && new RegExp(boundary, 'uy');
  /** `outside` is the place of the character beside the run. */
  function mayEnd({ text, units }: TextBuffer, edge: number, outside: number): boolean {
    if (!assertion || outside < 0 || outside === text.length || units[outside] < 0x80) return true;
    assertion.lastIndex = edge;
    return assertion.test(text);
  }

  const step = Math.min(most, 2 ** 29);
  return (buffer, visit) => {
    const { length } = buffer.text;
    if (length >= edges.length) edges = new Int32Array(2 * length + 1);
    let count = findEdges(buffer, isMember, edges);
    if (count < 0 && learnUnits(buffer)) count = findEdges(buffer, isMember, edges);
    if (count < 0) return search(buffer, visit);
    for (let k = 0; k < count; k += 2) {
      const end = edges[k + 1];
      if (!mayEnd(buffer, edges[k], edges[k] - 1) || !mayEnd(buffer, end, end)) continue;
      for (let start = edges[k]; end - start >= least; start += step) visit(start, Math.min(end, start + step));
    }
  };
}

export function matcherFor(pattern: string): Matcher {
  const { source, run } = translatePattern(pattern);
  const search = searching(new RegExp(source, 'gu'));
  return run && run.least > 0 ? scanning(run, search) : search;
}

/** As Java splits: an empty match at the start gives no word, and empty words at the end are left out. */
export function eachBetween(eachMatch: Matcher, buffer: TextBuffer, visit: Visit): void {
  const { length } = buffer.text;
  if (length === 0) return visit(0, 0);
  let from = 0;
  let empties = 0;
  const cut: Visit = (start, end) => {
    if (end === 0) return;
    if (start === from) {
      empties++;
    } else {
      for (; empties > 0; empties--) visit(0, 0);
      visit(from, start);
    }
    from = end;
  };
  eachMatch(buffer, cut);
  cut(length, length);
}
