/**
 * A list of words for each row: row i has the `codes` from `starts[i]` to `starts[i + 1]`. A stage
 * thus looks at each different word once. The dictionary may hold a word twice, or one that no row uses.
 */
export interface Words {
  readonly starts: Uint32Array;
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  /** Whether the dictionary is known to hold each word once. */
  readonly isDistinct?: boolean;
}

export function noWords(numRows: number): Words {
  return { starts: new Uint32Array(numRows + 1), codes: new Int32Array(0), dictionary: [] };
}

export function wordsAt({ starts, codes, dictionary }: Words, row: number): string[] {
  const words: string[] = [];
  for (let at = starts[row]; at < starts[row + 1]; at++) words.push(dictionary[codes[at]]);
  return words;
}

export function sliceWords(words: Words, start: number, end: number): Words {
  const { starts, codes } = words;
  return {
    ...words,
    starts: starts.slice(start, end + 1).map((at) => at - starts[start]),
    codes: codes.subarray(starts[start], starts[end]),
  };
}

export function takeWords(words: Words, picks: Uint32Array): Words {
  const starts = new Uint32Array(picks.length + 1);
  picks.forEach((row, i) => (starts[i + 1] = starts[i] + words.starts[row + 1] - words.starts[row]));
  const codes = new Int32Array(starts[picks.length]);
  picks.forEach((row, i) => codes.set(words.codes.subarray(words.starts[row], words.starts[row + 1]), starts[i]));
  return { ...words, starts, codes };
}
