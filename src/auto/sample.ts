// The rows that a table is judged by: all of a small one, and otherwise random ones, since files are often sorted.
import { type ColumnData, firstNull, rowsWhere } from '../columns/column.js';
import { Random } from '../core/random.js';
import type { Run } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import { Footprint } from '../data/scan/footprint.js';
import { joinBatches } from '../data/scan/join-batches.js';
import { Scan } from '../data/scan/scan.js';
import { withOwnDictionary } from '../features/categories.js';
import { eachBlock } from '../framework/accumulator.js';
import { findNonFinite, sum } from '../linalg/arrays.js';

const [LEAST_ROWS, MOST_ROWS, MOST_CELLS] = [2000, 100_000, 1e7];
/** Of a scan's budget. */
const MEMORY_SHARE = 1 / 8;

export interface Sample {
  readonly frame: DataFrame;
  /** In the whole table. */
  readonly numRows: number;
  /** Whether any row of the whole table lacks a label, or has one that is not finite. */
  readonly lacksLabels: boolean;
}

/** Some rows, and the random number that each drew. */
interface Drawn {
  readonly frame: DataFrame;
  readonly draws: Float64Array;
}

const hasGaps = (column: ColumnData | undefined): boolean =>
  !column || firstNull(column) >= 0 || ('values' in column && findNonFinite(column.values) >= 0);

async function below({ frame, draws }: Drawn, share: number, run: Run): Promise<Drawn> {
  const picks = rowsWhere(draws.length, (row) => draws[row] < share);
  if (picks.length === draws.length) return { frame, draws };
  const kept = frame.take(picks);
  const columns = new Map(kept.data);
  // A batch's few rows should not keep all its texts alive.
  for (const [name, column] of columns)
    if (column.type === 'string') columns.set(name, await run.finish(withOwnDictionary(column, 1)));
  return { frame: kept.withData(columns), draws: draws.filter((draw) => draw < share) };
}

/** It keeps the rows whose draw is below a share, which it halves while they are too many. So a scan gets the rows that a frame gets. */
export async function sampleOf(rows: DataFrame | Scan, label: string, run: Run): Promise<Sample> {
  const random = new Random(1);
  let lacksLabels = false;
  const parts: Drawn[] = [];
  let [share, numRows, numKept, most] = [1, 0, 0, 0];
  await eachBlock(rows, run, async (frame) => {
    if (frame.count() === 0) return;
    const room =
      rows instanceof Scan && !most
        ? (run.memory * MEMORY_SHARE * frame.count()) / new Footprint().add(frame)
        : Infinity;
    most ||= Math.max(LEAST_ROWS, Math.min(MOST_ROWS, MOST_CELLS / frame.data.size, room));
    numRows += frame.count();
    lacksLabels ||= hasGaps(frame.data.get(label));
    let drawn: Drawn = { frame, draws: new Float64Array(frame.count()).map(() => random.uniform()) };
    const countBelow = ({ draws }: Drawn): number => draws.reduce((count, draw) => count + Number(draw < share), 0);
    const before = share;
    for (numKept += countBelow(drawn); numKept > most; numKept = sum([...parts, drawn].map(countBelow))) share /= 2;
    if (share < before) for (const [i, part] of parts.entries()) parts[i] = await below(part, share, run);
    drawn = await below(drawn, share, run);
    if (drawn.frame.count() > 0) parts.push(drawn);
  });
  const frames = parts.map(({ frame }) => frame);
  return { frame: frames.length === 1 ? frames[0] : await run.finish(joinBatches(frames)), numRows, lacksLabels };
}
