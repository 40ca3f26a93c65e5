// What `Correlation` and its kin do around their own work, as built-in.ts does for the stages.
import { requireRows } from '../columns/access.js';
import { checkString } from '../core/param.js';
import { type Figures, isRemote, type RemoteFrame, type Statistic } from '../core/remote.js';
import type { RunOptions } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import { Scan } from '../data/scan/scan.js';
import { blaming, onFrame } from './built-in.js';
import { FitRun } from './fit-info.js';

export type StatisticInput = FrameInput | RemoteFrame | Scan;

function columnsOf(statistic: Statistic): string[] {
  if (statistic.type === 'ChiSquareTest') return [statistic.featuresCol, statistic.labelCol];
  return statistic.type === 'Summarizer' && statistic.weightCol
    ? [statistic.featuresCol, statistic.weightCol]
    : [statistic.featuresCol];
}

/** `describe` checks the arguments, and `measure` is for local rows. */
export function runStatistic<Own extends Statistic>(
  name: Own['type'],
  { input, options }: { readonly input: StatisticInput; readonly options: RunOptions | undefined },
  describe: () => Own,
  measure: (statistic: Own, rows: DataFrame | Scan, run: FitRun) => Promise<Figures>,
): Promise<Figures> {
  return blaming(name, () => {
    const [statistic, run] = [describe(), new FitRun(name, options)];
    checkString(statistic.featuresCol, 'the column of vectors');
    if (isRemote(input)) return input.measure(statistic, run);
    if (input instanceof Scan)
      return input.peek(run, (_, scan) => measure(statistic, scan.select(columnsOf(statistic)), run));
    return onFrame(input, run, (frame) => {
      requireRows(frame);
      return measure(statistic, frame, run);
    });
  });
}
