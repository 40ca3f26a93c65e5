// The start of every fit on a scan.
import type { ColumnPlan } from '../columns/plan.js';
import { AbortError, DataError, FileError } from '../core/errors.js';
import type { Run } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';

export interface TrainingScan {
  readonly scan: Scan;
  /** Its first batch, whose columns have been checked. */
  readonly sample: DataFrame;
  /** Those that the estimator reads. */
  readonly columns: readonly string[];
}

/**
 * A column may begin with integers and go on with floats, or begin with nulls. Its type decides how a category is spelt
 * and what a formula makes of it, so the fit then starts again, with the types that the first pass has shown. So it
 * does for a column that the first rows lack, if a formula's `.` would take it.
 */
export async function withTrainingScan<T>(
  given: Scan,
  run: Run,
  planFor: (sample: DataFrame) => ColumnPlan,
  train: (training: TrainingScan) => Promise<T>,
): Promise<T> {
  const { root, read } = given;
  const { revised } = root.schema;
  const late = new Set<string>();
  for (let cause: string | undefined; ;) {
    let [plan, first, newcomer]: [ColumnPlan?, DataFrame?, string?] = [];
    const before = revised.length;
    // Within a pipeline, it is the pipeline that starts again.
    const staleColumn = (): string | undefined =>
      root.isWatched ? undefined : (newcomer ?? revised.slice(before).find((name) => !plan?.readsAsNumbers(name)));
    // CSV files all have the same columns.
    const takesLate = (): boolean => !!plan?.takenByDot.size && !first!.require(first!.columns[0]).dialect;
    const watched = new Scan({ ...root, isWatched: true }, async function* (request) {
      for await (const batch of read({ ...request, columns: () => (takesLate() ? undefined : request.columns()) })) {
        for (const name of takesLate() ? batch.columns : [])
          if (!first!.data.has(name) && !late.has(name)) late.add((newcomer = name));
        yield batch;
      }
      if (staleColumn() !== undefined) throw new DataError("a column's type became known only after the first rows");
    });
    try {
      return await watched.peek(run, (sample, scan) => {
        first = sample;
        const own = (plan = planFor(sample));
        return train({ scan, sample, columns: sample.columns.filter((name) => own.reads(name)) });
      });
    } catch (error) {
      // A source that can be read only once fails before its first batch.
      if (cause !== undefined && !first && error instanceof FileError) throw cannotRestart(cause, error);
      if (error instanceof AbortError || (cause = staleColumn()) === undefined) throw error;
    }
  }
}

function cannotRestart(column: string, cause: FileError): DataError {
  return new DataError(
    `column ${quote(column)} showed its type only after the first rows, and the source cannot be read again. Give its type, as with scanCsv's types, or scan a file.`,
    { column, cause },
  );
}
