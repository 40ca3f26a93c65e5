import type { ColumnData, Dialect } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import { listInBlocks } from '../../../core/in-blocks.js';
import { Run, type Steps } from '../../../core/run.js';
import { DataFrame } from '../../frame.js';
import { type Sources, sourcesName } from '../find-files.js';
import { withRereadingAll } from '../rereading.js';
import { expectedGrowth, type Pass, readerPass } from '../text/pass.js';
import { TextFiles } from '../text/text-files.js';
import { cellsOf, ColumnBuilder } from './collect.js';
import { ColumnTypes } from './column-types.js';
import { CsvFiles, FALLBACK_ENCODING, withoutSpareColumns } from './files.js';
import { isMixed, requireUsualMarks, type Stretch } from './mixed-delimiters.js';
import { checkCsvOptions, type CsvOptions } from './options.js';

interface Table {
  readonly builders: ReadonlyMap<string, ColumnBuilder>;
  readonly rows: number;
  readonly stretches: readonly Stretch[];
}

/** One pass. It gives nothing if a word came after numbers or a file is not UTF-8, which `files` then knows. */
async function collect(files: CsvFiles, pass: Pass, { maxRows = Infinity }: CsvOptions): Promise<Table | undefined> {
  const [builders, stretches] = [new Map<string, ColumnBuilder>(), [] as Stretch[]];
  let [rows, isStale] = [0, false];
  for await (const { file, parsed, firstRow, bytesRead } of files.pieces(pass)) {
    const { names, delimiter } = file.layout;
    rows = firstRow + parsed.rows;
    stretches.push({ delimiter, start: firstRow, end: rows });
    if (parsed.foreignLine >= 0) files.encodings.set(file.source, FALLBACK_ENCODING);
    isStale ||=
      parsed.foreignLine >= 0 || names.some((name) => files.texts.has(name) && builders.get(name)?.hasNumbers);
    if (isStale) builders.clear();
    if (isStale) continue;
    const growth = Math.max(1, Math.min(expectedGrowth(pass, bytesRead), maxRows / Math.max(1, rows)));
    for (const [j, cells] of cellsOf(parsed)) {
      if (!builders.has(names[j])) builders.set(names[j], new ColumnBuilder());
      builders.get(names[j])!.add(cells, firstRow, growth);
      await pass.run.pause();
    }
  }
  return isStale ? undefined : { builders, rows, stretches };
}

/** `expected` is the dialect of a model's training file, which settles what this file leaves open. */
export async function readCsvLike(sources: Sources, given: CsvOptions, expected: Dialect = {}): Promise<DataFrame> {
  const options = checkCsvOptions(given);
  const { threads, signal, onWarning } = options;
  const run = new Run('readCsv', { threads, signal, onWarning });
  const found = await TextFiles.find(sources);
  return withRereadingAll(found.sources, async (again) => {
    const [files, types] = [new CsvFiles(sourcesName(sources), options), new ColumnTypes(options, expected)];
    const pass = await readerPass(again, run);
    let table: Table | undefined;
    while (!table) table = await collect(files, pass, options);
    const [builders, { rows, stretches }, { layout }] = [[...table.builders], table, files.first!];
    const finish = (j: number) => [builders[j][0], builders[j][1].finish(rows)] as const;
    const collected = await run.finish(listInBlocks(builders.length, finish, 1));
    function* resolve(): Steps<Map<string, ColumnData>> {
      const typed = yield* types.resolve(layout, collected);
      if (!options.decimal && isMixed(stretches.map(({ delimiter }) => delimiter)))
        yield* requireUsualMarks(typed, stretches);
      return typed;
    }
    const columns = await run.finish(resolve()).catch((error) => {
      throw error instanceof CellError ? pass.places.error(error.row, error.message, error) : error;
    });
    const kept = withoutSpareColumns(columns, layout, (name) => types.hasValue(name) || rows === 0);
    return found.withPartitions(new DataFrame(kept), pass.places.starts);
  });
}

/** Reads delimited text as a stream, and finds its delimiter, header, encoding and column types. */
export function readCsv(sources: Sources, options: CsvOptions = {}): Promise<DataFrame> {
  return readCsvLike(sources, options);
}
