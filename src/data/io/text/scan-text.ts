import { Run } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import type { DataFrame } from '../../frame.js';
import { Scan } from '../../scan/scan.js';
import type { ReadRequest } from '../../scan/source.js';
import { holdStreamErrors, type Sources, sourcesName } from '../find-files.js';
import { watchFiles } from '../watched-files.js';
import { type Pass, type ReadOptions, workersFor } from './pass.js';
import { RowPlaces } from './row-places.js';
import { TextFiles } from './text-files.js';

/** A cell takes up to about this many times its text's bytes. */
const GROWTH = 4;
/** A scan's first workers fit in what the process needs anyway, and each further one needs this much of a budget. */
const [FREE_WORKERS, BUDGET_PER_WORKER] = [3, 2 ** 28];
const MOST_IRREGULAR_ROWS = 2 ** 17;

/** Some rows of one file. */
export type Batch = readonly [rows: DataFrame, source: Source];

/** A scan of text files, for which `batches` makes one pass. `stream` is a file that can be read only once. */
export function scanText(
  stage: string,
  sources: Sources,
  { threads, signal, onWarning }: ReadOptions,
  batches: (pass: Pass, request: ReadRequest, stream: Source | undefined) => AsyncIterable<Batch>,
): Scan {
  holdStreamErrors(sources);
  const own = new Run(stage, { threads, signal, onWarning });
  let found: TextFiles;
  const watched = watchFiles(async () => (found = await TextFiles.find(sources)).sources);
  const places = new RowPlaces(MOST_IRREGULAR_ROWS);
  return Scan.of({
    name: sourcesName(sources),
    async *read(request) {
      own.throwIfAborted();
      const [{ run, batchBytes }, { files, totalBytes }] = [request, await watched()];
      const affordable = Math.max(FREE_WORKERS, Math.floor(run.memory / BUDGET_PER_WORKER));
      const pass: Pass = {
        run,
        files,
        totalBytes,
        pieceBytes: () => Math.ceil(batchBytes / GROWTH),
        mostWorkers: Math.min(affordable, await workersFor(run.options.threads ?? threads)),
        places,
        warn: (message) => (onWarning ? own : run).warn(message),
      };
      const stream = files.find(({ isStream }) => isStream)?.source;
      for await (const [rows, source] of batches(pass, request, stream)) {
        own.throwIfAborted();
        yield found.withPartitions(rows, [{ source, row: 0 }]);
      }
    },
    placeOf: (row) => places.placeOf(row),
  });
}
