import type { Dialect } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import { listInBlocks } from '../../../core/in-blocks.js';
import { Run } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import { DataFrame } from '../../frame.js';
import { fileError } from '../input.js';
import { readLines } from '../lines.js';
import { withRereading } from '../rereading.js';
import { findLayout } from './layout.js';
import { checkCsvOptions, type CsvOptions, declaredType } from './options.js';
import { resolveColumns } from './resolve.js';
import { refuseStrayRows } from './stray-rows.js';
import { TableBuilder } from './table-builder.js';
import type { Piece } from './tokenizer.js';

const SAMPLE_BYTES = 1 << 18;

class NotUtf8 extends Error {}

/** Only for doubtful pieces, since Node's strict decoder is slower. */
function requireUtf8(bytes: Uint8Array): void {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new NotUtf8();
  }
}

/** One pass. The layout comes from the first pieces, unless an `earlier` pass found it. */
async function collect(source: Source, options: CsvOptions, run: Run, earlier?: TableBuilder): Promise<TableBuilder> {
  const [decoder, waiting] = [new TextDecoder('utf-8', { ignoreBOM: true }), [] as Piece[]];
  const start = async (): Promise<TableBuilder> => {
    const layout = earlier?.layout ?? (await run.finish(findLayout(source, waiting, options, run)));
    await run.pause();
    const asText = layout.names.map((name, j) => {
      const isNumber = /^(number|double)$/.test(declaredType(options, name) ?? 'number');
      return !isNumber || options.decimal === ',' || Boolean(earlier?.columns[j].needsText);
    });
    const started = new TableBuilder(source, layout, asText, options);
    for (const piece of waiting.splice(0)) started.add(piece);
    return started;
  };
  let [builder, size]: [TableBuilder | undefined, number] = [undefined, 0];
  for await (const bytes of readLines(source, options.encoding)) {
    const text = decoder.decode(bytes);
    if (text.includes('\ufffd')) requireUtf8(bytes);
    if (builder) builder.add([bytes, text]);
    else waiting.push([bytes, text]);
    if ((size += bytes.length) >= SAMPLE_BYTES) builder ??= await start();
    if (builder?.isFull) break;
    await run.pause();
  }
  return (builder ?? (await start())).finish();
}

async function read(source: Source, options: CsvOptions, expected: Dialect, run: Run): Promise<DataFrame> {
  let builder = await collect(source, options, run);
  if (builder.columns.some((column) => column.needsText)) builder = await collect(source, options, run, builder);
  const { layout } = builder;
  try {
    const collected = await run.finish(listInBlocks(builder.columns.length, (j) => builder.columns[j].finish(), 1));
    const columns = await run.finish(resolveColumns(layout, collected, options, expected));
    refuseStrayRows(layout, columns[0], options);
    // Delimiters at the ends of the rows make columns without a name or a value.
    const last = columns.findLastIndex(({ nulls }, j) => layout.named[j] || nulls?.includes(0) !== false);
    return new DataFrame(columns.slice(0, last + 1).map((column, j) => [layout.names[j], column]));
  } catch (error) {
    if (!(error instanceof CellError)) throw error;
    // Only an error needs a row's line, so it is found by reading again.
    const { line } = await collect(source, { ...options, maxRows: error.row + 1 }, run, builder);
    throw fileError(source, error.message, line);
  }
}

/** `expected` is the dialect of a model's training file, which settles what this file leaves open. */
export async function readCsvLike(source: Source, given: CsvOptions, expected: Dialect = {}): Promise<DataFrame> {
  const options = checkCsvOptions(given);
  const run = new Run('readCsv', { onWarning: options.onWarning });
  return withRereading(source, (again) =>
    read(again, options, expected, run).catch((error) => {
      if (!(error instanceof NotUtf8)) throw error;
      return read(again, { ...options, encoding: 'windows-1252' }, expected, run);
    }),
  );
}

/** Reads delimited text as a stream, and finds its delimiter, header, encoding and column types. */
export function readCsv(source: Source, options: CsvOptions = {}): Promise<DataFrame> {
  return readCsvLike(source, options);
}
