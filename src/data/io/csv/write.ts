import { wrongType } from '../../../columns/access.js';
import { cellText } from '../../../columns/cell-text.js';
import { cellAt, type ColumnData } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import { wordsAt } from '../../../columns/words.js';
import { checkBoolean, checkKeys } from '../../../core/param.js';
import { quote } from '../../../core/text.js';
import type { DataFrame, FrameInput } from '../../frame.js';
import type { Scan } from '../../scan/scan.js';
import { type Target, WRITE_OPTIONS, type WriteOptions } from '../output.js';
import { type Lines, writeLines } from '../text/write-lines.js';
import { checkDelimiter } from './options.js';

export interface CsvWriteOptions extends WriteOptions {
  /** Whether the first row holds the names; true by default. */
  readonly header?: boolean;
  readonly delimiter?: string;
  /** Whether text that a spreadsheet would run as a formula gets a `'` in front; true by default. */
  readonly escapeFormulas?: boolean;
}

const isBlank = (field: string): boolean => /^("\s*")?$/.test(field);

function lateColumn(name: string): CellError {
  const advice = 'The columns of a CSV file are those of its first rows, so drop it, or give it to every batch.';
  return new CellError(name, 0, (row) => `column ${quote(name)} first appears in row ${row}. ${advice}`);
}

/** Null is an empty cell, and dates are ISO 8601 in UTC. */
export async function writeCsv(input: FrameInput | Scan, target: Target, options: CsvWriteOptions = {}): Promise<void> {
  checkKeys(options, [...WRITE_OPTIONS, 'header', 'delimiter', 'escapeFormulas']);
  const delimiter = checkDelimiter(options.delimiter ?? ',', 'delimiter');
  const escapeFormulas = checkBoolean(options.escapeFormulas ?? true, 'escapeFormulas');
  const hasHeader = checkBoolean(options.header ?? true, 'header');

  // A text that ends in `:` would run into the delimiter `::`.
  const wouldSplit = (text: string): boolean =>
    text.includes(delimiter) || (delimiter.length > 1 && (text + delimiter).indexOf(delimiter) < text.length);
  // Any of the usual delimiters is quoted, so that no reader has to guess.
  const quoted = (text: string): string =>
    /["\r\n,;\t|]|^\s|\s$/.test(text) || wouldSplit(text) ? `"${text.replaceAll('"', '""')}"` : text;
  const isFormula = (text: string): boolean => /^(\s*[-+=@]|[\t\r])/.test(text) && !/^[-+]\d+(\.\d+)?$/.test(text);
  const safe = (text: string): string => quoted(escapeFormulas && isFormula(text) ? `'${text}` : text);
  const field = (column: ColumnData, row: number): string => {
    if (column.nulls?.[row]) return '';
    if (column.type === 'string') return safe(cellText(column, row));
    if (column.type === 'date') return quoted((cellAt(column, row) as Date).toJSON() ?? '');
    return quoted(column.type === 'strings' ? JSON.stringify(wordsAt(column.words, row)) : cellText(column, row));
  };

  let names: readonly string[] | undefined;
  function linesOf(frame: DataFrame): Lines {
    const headerLines = Number(hasHeader && !names);
    const known = (names ??= frame.columns);
    for (const [name, column] of frame.data) {
      if (column.type === 'vector')
        throw wrongType(name, column, 'one value a cell to be written as CSV', 'Drop it, or use writeParquet.');
    }
    if (frame.data.size > known.length) throw lateColumn(frame.columns.find((name) => !known.includes(name))!);
    const columns = known.map((name) => frame.require(name));
    const lineAt = (index: number): string => {
      const cells = index < headerLines ? known.map(safe) : columns.map((column) => field(column, index - headerLines));
      // Readers skip a blank row.
      if (cells.every(isBlank)) cells[Math.max(0, cells.indexOf(''))] = 'NA';
      return cells.join(delimiter);
    };
    return { count: columns.length && frame.count() + headerLines, lineAt };
  }
  return writeLines('writeCsv', input, target, options, linesOf);
}
