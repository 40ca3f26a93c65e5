import type { StringColumn } from './column.js';

/** Beyond this many different texts a column is not categorical, and looking for repeats costs more than it saves. */
const MAX_REMEMBERED = 1 << 20;

/** Gives each text a code, for a `StringColumn`. */
export class Dictionary {
  readonly texts: string[] = [];
  private readonly codes = new Map<string, number>();

  codeOf(text: string): number {
    let code = this.codes.get(text);
    if (code === undefined) {
      // A long substring keeps all of its parent alive, and the parent is a piece of a file. Slicing a sum copies.
      const own = text.length > 12 ? ` ${text}`.slice(1) : text;
      code = this.texts.push(own) - 1;
      if (code < MAX_REMEMBERED) this.codes.set(own, code);
    }
    return code;
  }
}

export function textColumn(length: number, textAt: (row: number) => string, nulls?: Uint8Array): StringColumn {
  const dictionary = new Dictionary();
  const codes = new Int32Array(length);
  for (let row = 0; row < length; row++) if (!nulls?.[row]) codes[row] = dictionary.codeOf(textAt(row));
  return { type: 'string', length, nulls, codes, dictionary: dictionary.texts };
}
