import { type ErrorFacts, FileError } from '../../../core/errors.js';
import { type Source, sourceName } from '../../../core/source.js';
import { formatCount } from '../../../core/text.js';
import type { ParsedPiece } from './piece.js';
import type { FileStart } from './text-files.js';

/** The rows from here to the next anchor are on one line each. */
interface Anchor extends FileStart {
  readonly line: number;
}

/** The file and the line of each row that has been read. */
export class RowPlaces {
  private anchors: Anchor[] = [];
  private rows = 0;
  private exactFrom = 0;

  /** Beyond `limit` irregular rows, the early ones are known only by their distance from a line. */
  constructor(private limit = Infinity) {}

  get starts(): readonly FileStart[] {
    return this.anchors;
  }

  /** A later pass may add rows again. */
  add(source: Source, firstRow: number, firstLine: number, { rows, jumps }: ParsedPiece): void {
    for (let i = 0; i < jumps.length; i += 2) {
      const [row, line, last] = [firstRow + jumps[i], firstLine + jumps[i + 1], this.anchors.at(-1)];
      if (row >= this.rows && (last?.source !== source || line - row !== last.line - last.row))
        this.anchors.push({ source, row, line });
    }
    this.rows = Math.max(this.rows, firstRow + rows);
    if (this.anchors.length > this.limit) this.thin(firstRow);
  }

  placeOf(row: number): string {
    const anchor = this.anchors.findLast((own) => own.row <= row)!;
    const [name, after] = [sourceName(anchor.source), row - anchor.row];
    return row >= this.exactFrom || after === 0
      ? `${name}, line ${anchor.line + after}`
      : `${name}, ${formatCount(after)} rows after the one on line ${anchor.line}`;
  }

  error(row: number, problem: string, { column, option }: ErrorFacts): FileError {
    return new FileError(`${this.placeOf(row)}: ${problem}`, { column, option, row });
  }

  private thin(before: number): void {
    const { anchors } = this;
    this.exactFrom = before;
    this.anchors = anchors.filter(
      ({ source, row, line }, i) =>
        i % 16 === 0 || row >= before || source !== anchors[i - 1].source || line <= anchors[i - 1].line,
    );
    this.limit = Math.max(this.limit, 2 * this.anchors.length);
  }
}
