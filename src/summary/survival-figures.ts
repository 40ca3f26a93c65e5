// Censored times: their checks, and the sums of a Weibull likelihood.
import { badCell, finiteNumbers, type Table } from '../columns/access.js';
import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { pointwiseLosses } from '../losses/pointwise.js';
import type { Observations } from './tally.js';

const ROWS_IN_STEP = 2 ** 15;

export interface SurvivalRows extends Observations {
  /** 1 where the event was seen, and 0 where it came later than the label. */
  readonly events: Float64Array;
}

export interface SurvivalSums {
  events: number;
  /** The negative log-likelihood of the logarithms of the times. */
  loss: number;
  /** What turns that into the likelihood of the times themselves. */
  logEventTimes: number;
}

export function checkTimes(times: Float64Array, labelCol: string): void {
  for (let row = 0; row < times.length; row++)
    if (times[row] <= 0) throw badCell(labelCol, row, times[row], 'A survival time must be above 0.');
}

export function readEvents(rows: Table, censorCol: string): Float64Array {
  const events = finiteNumbers(rows, censorCol);
  for (let row = 0; row < events.length; row++) {
    if (events[row] !== 0 && events[row] !== 1)
      throw badCell(censorCol, row, events[row], 'It must be 1 where the event was seen, and 0 where it was not.');
  }
  return events;
}

/** The sums of these rows, added to those of `earlier` ones. */
export function* survivalSums(
  { labels, predicted, events }: SurvivalRows,
  scale: number,
  earlier?: SurvivalSums,
): Steps<SurvivalSums> {
  const [sums, scalar] = [{ events: 0, loss: 0, logEventTimes: 0, ...earlier }, Math.log(scale)];
  const add = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      const label = Math.log(labels[row]);
      sums.events += events[row];
      sums.loss += pointwiseLosses.weibull({
        margin: Math.log(predicted[row]),
        label,
        extra: events[row],
        scalar,
      }).value;
      sums.logEventTimes += events[row] * label;
    }
  };
  yield* inBlocks(labels.length, add, ROWS_IN_STEP);
  return sums;
}
