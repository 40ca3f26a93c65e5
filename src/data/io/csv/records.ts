import Papa from 'papaparse';
import type { Source } from '../../../core/source.js';
import { fileError } from '../input.js';
import { MAX_RECORD_BYTES } from '../lines.js';

export const isBlankRecord = (cells: readonly string[]): boolean => cells.every((cell) => cell.trim() === '');

export function splitRecords(text: string, delimiter: string, preview?: number): Papa.ParseResult<string[]> {
  // The last argument holds back what follows the last complete record.
  return new Papa.Parser({ delimiter, newline: '\n', preview }).parse(text, 0, true);
}

/** Splits pieces of whole lines into records, of which a quoted one may span pieces. */
export class RecordSplitter {
  /** The line on which the next record begins. */
  line = 1;
  private pending = '';

  constructor(
    private readonly source: Source,
    private readonly delimiter: string,
  ) {}

  get isWithinRecord(): boolean {
    return this.pending !== '';
  }

  split(piece: string, take: (cells: string[], line: number) => void): void {
    const text = this.pending + piece;
    const { data, errors, meta } = splitRecords(text, this.delimiter);
    const badRow = errors.find(({ code }) => code === 'InvalidQuotes')?.row;
    const misplacedQuote = (): Error =>
      fileError(
        this.source,
        'a quoted cell goes on after its closing quote. Write a quote within it as "".',
        this.line,
      );
    data.forEach((cells, row) => {
      if (row === badRow) throw misplacedQuote();
      const last = cells.length - 1;
      if (cells[last].endsWith('\r')) cells[last] = cells[last].slice(0, -1);
      if (!isBlankRecord(cells)) take(cells, this.line);
      this.line++;
      for (const cell of cells) for (let at = cell.indexOf('\n'); at >= 0; at = cell.indexOf('\n', at + 1)) this.line++;
    });
    if (badRow !== undefined) throw misplacedQuote();
    this.pending = text.slice(meta.cursor);
    if (this.pending.length > MAX_RECORD_BYTES) this.finish();
  }

  finish(): void {
    if (this.pending)
      throw fileError(this.source, `a quote is not closed, or not within ${MAX_RECORD_BYTES / 2 ** 20} MB`, this.line);
  }
}
