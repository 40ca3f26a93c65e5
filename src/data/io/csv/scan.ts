import type { ColumnData, Dialect } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import type { Steps } from '../../../core/run.js';
import { DataFrame } from '../../frame.js';
import type { Scan } from '../../scan/scan.js';
import type { ReadRequest } from '../../scan/source.js';
import { type Sources, sourcesName } from '../find-files.js';
import { fileError } from '../input.js';
import type { Pass } from '../text/pass.js';
import { type Batch, scanText } from '../text/scan-text.js';
import { cellsOf, type Collected, copyOf } from './collect.js';
import { ColumnTypes } from './column-types.js';
import { CsvFiles, FALLBACK_ENCODING, withoutSpareColumns } from './files.js';
import type { Layout } from './layout.js';
import { isMixed, requireUsualMarks } from './mixed-delimiters.js';
import { checkCsvOptions, type CsvOptions } from './options.js';
import type { ParsedCsv } from './parse.js';

const NOT_UTF8 = `the file began as UTF-8, but this line is not. Give encoding, such as '${FALLBACK_ENCODING}'.`;

function* collect({ names }: Layout, parsed: ParsedCsv): Generator<[string, Collected]> {
  for (const [j, cells] of cellsOf(parsed)) yield [names[j], copyOf(cells)];
}

/** `expected` is the dialect of a model's training file, which settles what this file leaves open. */
export function scanCsvLike(sources: Sources, given: CsvOptions, expected: Dialect = {}): Scan {
  const options = checkCsvOptions(given);
  const [files, types] = [new CsvFiles(sourcesName(sources), options), new ColumnTypes(options, expected)];
  let isSampled = false;

  function* learnFrom(layout: Layout, sample: ParsedCsv): Steps<void> {
    yield* types.resolve(layout, collect(layout, sample), () => false);
    isSampled = sample.rows > 0;
  }

  async function* batches(pass: Pass, request: ReadRequest): AsyncGenerator<Batch> {
    let isFirst = true;
    function columns(): ReadonlySet<string> | undefined {
      const wanted = request.columns();
      // The first batch shows the names and their order, and a batch without a column would have no rows.
      const isAll = isFirst || types.isInDoubt || !files.first!.layout.names.some((name) => wanted?.has(name));
      return isAll ? undefined : wanted;
    }
    const delimiters = new Set<string>();
    function* resolve(
      layout: Layout,
      parsed: ParsedCsv,
      isWanted: (name: string) => boolean,
    ): Steps<Map<string, ColumnData>> {
      const [typed, { delimiter }] = [yield* types.resolve(layout, collect(layout, parsed), isWanted), layout];
      if (!options.decimal && isMixed([...delimiters.add(delimiter)])) {
        const wanted = new Map([...typed].filter(([name]) => isWanted(name)));
        yield* requireUsualMarks(wanted, [{ delimiter, start: 0, end: parsed.rows }]);
      }
      return typed;
    }
    const pieces = files.pieces(pass, {
      columns,
      wantsSample: () => !isSampled,
      onSample: (layout, sample) => pass.run.finish(learnFrom(layout, sample)),
    });
    for await (const { file, parsed, firstRow, firstLine, bytesRead } of pieces) {
      if (parsed.foreignLine >= 0)
        throw fileError(file.source, NOT_UTF8, firstLine + parsed.foreignLine, { option: 'encoding' });
      request.onBytes(bytesRead, pass.totalBytes);
      if (parsed.rows === 0 && !isFirst) continue;
      const wanted = request.columns();
      const isWanted = (name: string): boolean => wanted?.has(name) ?? true;
      const typed = await pass.run.finish(resolve(file.layout, parsed, isWanted)).catch((error) => {
        throw error instanceof CellError ? pass.places.error(firstRow + error.row, error.message, error) : error;
      });
      isFirst = false;
      const isKept = (name: string): boolean => types.hasValue(name) || Boolean(wanted?.has(name)) || !isSampled;
      yield [new DataFrame(withoutSpareColumns(typed, file.layout, isKept)), file.source];
    }
  }

  return scanText('scanCsv', sources, options, batches);
}

/**
 * A scan of the rows that `readCsv` gives. The types and the dialect come from the first megabyte, and a later cell
 * that does not fit them is an error with its line.
 *
 * @example
 * const model = await pipeline.fit(scanCsv('clicks/*.csv', { types: { user: 'string' } }), { memory: 2e9 });
 */
export function scanCsv(sources: Sources, options: CsvOptions = {}): Scan {
  return scanCsvLike(sources, options);
}
