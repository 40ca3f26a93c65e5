import { wrongType } from '../../../columns/access.js';
import { cellText } from '../../../columns/cell-text.js';
import { cellAt, type ColumnData } from '../../../columns/column.js';
import { wordsAt } from '../../../columns/words.js';
import { checkBoolean, checkKeys } from '../../../core/param.js';
import { DataFrame, type FrameInput } from '../../frame.js';
import { encodeLines, type Target, type WriteOptions, writeTo } from '../output.js';
import { checkDelimiter } from './options.js';

export interface CsvWriteOptions extends WriteOptions {
  /** Whether the first row holds the names; true by default. */
  readonly header?: boolean;
  readonly delimiter?: string;
  /** Whether text that a spreadsheet would run as a formula gets a `'` in front; true by default. */
  readonly escapeFormulas?: boolean;
}

/** Null is an empty cell, and dates are ISO 8601 in UTC. */
export async function writeCsv(input: FrameInput, target: Target, options: CsvWriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite', 'header', 'delimiter', 'escapeFormulas', 'onWarning']);
  const delimiter = checkDelimiter(options.delimiter ?? ',', 'delimiter');
  const escapeFormulas = checkBoolean(options.escapeFormulas ?? true, 'escapeFormulas');
  const headerLines = Number(checkBoolean(options.header ?? true, 'header'));
  const frame = DataFrame.from(input);
  for (const [name, column] of frame.data) {
    if (column.type === 'vector')
      throw wrongType(name, column, 'one value a cell to be written as CSV', 'Drop it, or use writeParquet.');
  }

  // Any of the usual delimiters is quoted, so that no reader has to guess.
  const quoted = (text: string): string =>
    /["\r\n,;\t|]|^\s|\s$/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  const isFormula = (text: string): boolean => /^(\s*[-+=@]|[\t\r])/.test(text) && !/^[-+]\d+(\.\d+)?$/.test(text);
  const safe = (text: string): string => quoted(escapeFormulas && isFormula(text) ? `'${text}` : text);
  const field = (column: ColumnData, row: number): string => {
    if (column.nulls?.[row]) return '';
    if (column.type === 'string') return safe(cellText(column, row));
    if (column.type === 'date') return (cellAt(column, row) as Date).toJSON() ?? '';
    return quoted(column.type === 'strings' ? JSON.stringify(wordsAt(column.words, row)) : cellText(column, row));
  };
  const columns = [...frame.data.values()];
  const lineAt = (index: number): string => {
    const cells =
      index < headerLines ? frame.columns.map(safe) : columns.map((column) => field(column, index - headerLines));
    // Readers skip a blank row.
    if (!cells.some(Boolean)) cells[0] = 'NA';
    return cells.join(delimiter);
  };
  return writeTo(target, encodeLines(columns.length && frame.count() + headerLines, lineAt), options);
}
