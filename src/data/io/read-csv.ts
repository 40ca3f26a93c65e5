import Papa from 'papaparse';
import { checkKeys } from '../../core/param.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { DataFrame } from '../frame.js';
import { columnFromCells } from '../from-cells.js';
import { fileError, readUnpacked } from './input.js';

export interface CsvOptions {
  /** Whether the first row holds the names. By default, when none of its cells is a number. */
  readonly header?: boolean;
  /** The column names, in place of the header's or of `_c0`, `_c1`, … */
  readonly columns?: readonly string[];
  readonly delimiter?: string;
}

const isNumber = (text: string): boolean => /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text);

/** Reads delimited text. A column is numeric when all of its cells are, and an empty cell is null. */
export async function readCsv(source: Source, options: CsvOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['header', 'columns', 'delimiter']);
  const text = new TextDecoder().decode(await gatherBytes(readUnpacked(source)));
  const { data: rows, errors } = Papa.parse<string[]>(text, { delimiter: options.delimiter, skipEmptyLines: true });
  const quoting = errors.find((error) => error.type === 'Quotes');
  if (quoting) throw fileError(source, `row ${quoting.row}: ${quoting.message}`);
  if (rows.length === 0) throw fileError(source, 'it is empty');
  const header = (options.header ?? !rows[0].some(isNumber)) ? rows.shift() : undefined;
  const names = options.columns ?? header ?? rows[0].map((_, i) => `_c${i}`);
  const ragged = rows.findIndex((row) => row.length !== names.length);
  if (ragged >= 0)
    throw fileError(source, `row ${ragged} has ${rows[ragged].length} cells for ${names.length} columns`);
  return new DataFrame(
    names.map((name, i) => {
      const cells = rows.map((row) => row[i] || null);
      const numeric = cells.every((cell) => cell === null || isNumber(cell));
      return [name, columnFromCells(name, numeric ? cells.map((cell) => cell && Number(cell)) : cells)];
    }),
  );
}
