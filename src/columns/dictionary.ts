import { finishNow, type Steps } from '../core/run.js';
import type { StringColumn } from './column.js';

/** Beyond this many different texts a column is not categorical, and looking for repeats costs more than it saves. */
export const MAX_REMEMBERED: number = 2 ** 20;
const STEP_CHARACTERS = 1 << 18;
/** What a text costs beyond its characters. */
const TEXT_OVERHEAD = 64;

const [SMALL_MAP, SHARDS] = [1 << 15, 32];

/** Shards get unequal shares of the texts, so that they do not all grow at the same moment. */
function shardOf(text: string): number {
  let hash = 0;
  for (let at = text.length - 1, stride = 1 + (text.length >> 6); at >= 0; at -= stride)
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x9e3779b1) ^ (hash >>> 15);
  const place = (hash >>> 0) / 2 ** 32;
  return Math.floor((SHARDS * place * (1 + place)) / 2);
}

/** A long substring keeps all of its parent alive, such as a piece of a file. Slicing a sum copies. */
export const detached = (text: string): string => (text.length > 12 ? ` ${text}`.slice(1) : text);

/** Gives each text a code, for a `StringColumn`. */
export class Dictionary {
  readonly texts: string[] = [];
  /** One `Map`, and later many: a large one holds the event loop for over 100 ms each time that it grows. */
  private shards = [new Map<string, number>()];

  codeOf(text: string): number {
    const codes = this.shards[this.shards.length > 1 ? shardOf(text) : 0];
    let code = codes.get(text);
    if (code === undefined) {
      const own = detached(text);
      code = this.texts.push(own) - 1;
      if (code < MAX_REMEMBERED) codes.set(own, code);
      if (codes.size === SMALL_MAP && this.shards.length === 1) this.split();
    }
    return code;
  }

  private split(): void {
    const [codes] = this.shards;
    this.shards = Array.from({ length: SHARDS }, () => new Map());
    codes.forEach((code, text) => this.shards[shardOf(text)].set(text, code));
  }
}

/** Calls `take` for each text, which returns its length: texts may be words or whole documents. */
export function* eachText(count: number, take: (index: number) => number): Steps<void> {
  const takeBlock = (start: number): number => {
    let index = start;
    for (let work = 0; index < count && work < STEP_CHARACTERS;) work += TEXT_OVERHEAD + take(index++);
    return index;
  };
  for (let start = takeBlock(0); start < count; start = takeBlock(start)) yield;
}

export function* collectTexts(
  length: number,
  textAt: (row: number) => string,
  nulls?: Uint8Array,
): Steps<StringColumn> {
  const dictionary = new Dictionary();
  const codes = new Int32Array(length);
  yield* eachText(length, (row) => {
    if (nulls?.[row]) return 0;
    const text = textAt(row);
    codes[row] = dictionary.codeOf(text);
    return text.length;
  });
  return { type: 'string', length, nulls, codes, dictionary: dictionary.texts };
}

export function textColumn(length: number, textAt: (row: number) => string, nulls?: Uint8Array): StringColumn {
  return finishNow(collectTexts(length, textAt, nulls));
}
