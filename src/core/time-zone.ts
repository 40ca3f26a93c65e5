// A time zone's offsets from UTC, from the platform's own tables.

export const MILLISECONDS_PER_DAY = 86_400_000;
/** The times that a `Date` can hold lie within this of 1970. */
export const MAX_TIME = 8.64e15;
const MAX_REMEMBERED = 2 ** 16;

/** The milliseconds by which the clocks are ahead of UTC at a time. */
export type Offsets = (time: number) => number;

/** Of `UTC`, `+05:30` or `GMT-04:56:02`. */
function parseOffset(text: string): number | undefined {
  const match = /^(?:UTC|GMT)$|^(?:UTC|GMT)?([-+\u2212])([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text);
  if (!match) return undefined;
  const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = match;
  return (sign === '+' ? 1000 : -1000) * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds));
}

interface Day {
  readonly before: number;
  readonly after: number;
  /** When `after` begins. */
  readonly change: number;
}

/** No zone has changed its clocks twice within a day. */
function measureDay(lookUp: Offsets, start: number): Day {
  let [low, high] = [start, Math.min(start + MILLISECONDS_PER_DAY, MAX_TIME)];
  const [before, after] = [lookUp(low), lookUp(high)];
  if (before === after) return { before, after, change: high };
  while (high - low > 1) {
    const middle = low + Math.floor((high - low) / 2);
    if (lookUp(middle) === before) low = middle;
    else high = middle;
  }
  return { before, after, change: high };
}

/** It throws a `RangeError` for an unknown zone. A lookup takes microseconds, so each day is looked up once. */
export function offsetsIn(timeZone: string): Offsets {
  const fixed = parseOffset(timeZone);
  if (fixed !== undefined) return () => fixed;
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const lookUp: Offsets = (time) => parseOffset(/GMT.*/.exec(format.format(time))![0])!;
  const days = new Map<number, Day>();
  return (time) => {
    const number = Math.floor(time / MILLISECONDS_PER_DAY);
    let day = days.get(number);
    if (!day) {
      if (days.size === MAX_REMEMBERED) days.clear();
      days.set(number, (day = measureDay(lookUp, number * MILLISECONDS_PER_DAY)));
    }
    return time < day.change ? day.before : day.after;
  };
}
