import { SequenceTable } from '../core/sequence-table.js';
import { detached } from './dictionary.js';

/** From this length on, the encoder copies ASCII faster than a loop does. */
const LONG_TEXT = 128;

/** One text after another, with its code units in an array, where a loop reads them several times as fast. */
export class TextBuffer {
  text = '';
  units: Int32Array = new Int32Array(LONG_TEXT);
  private bytes = new Uint8Array(LONG_TEXT);
  private readonly encoder = new TextEncoder();

  load(text: string): this {
    const { length } = (this.text = text);
    if (length > this.units.length) [this.units, this.bytes] = [new Int32Array(2 * length), new Uint8Array(2 * length)];
    const { units } = this;
    const bytes = length < LONG_TEXT ? undefined : this.bytes.subarray(0, length);
    if (bytes && this.encoder.encodeInto(text, bytes).read === length) units.set(bytes);
    else for (let at = 0; at < length; at++) units[at] = text.charCodeAt(at);
    return this;
  }
}

/** Gives each different word one code. It makes a string only for a word that is new. */
export class WordTable {
  readonly words: string[] = [];
  private readonly table = new SequenceTable();

  codeOf({ text, units }: TextBuffer, start = 0, end = text.length): number {
    const code = this.table.codeOf(units, start, end);
    if (code === this.words.length)
      this.words.push(end - start === text.length ? text : detached(text.slice(start, end)));
    return code;
  }
}
