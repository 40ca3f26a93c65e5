// R's orthogonal polynomials of a column, which need only a few numbers for any number of rows.
import { DataError } from '../core/errors.js';
import { inBlocks, joinInBlocks, numbersInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { Basis, Call } from '../definitions/features/formula-calls.js';
import { addScaled, dot, norm, scale } from '../linalg/arrays.js';
import { joinParts } from './statistics/quantiles.js';

/** From this many values on, blocks are condensed. */
const CONDENSED_AT = 2 ** 12;

/** The tridiagonal matrix of a basis's recurrence. Up to its degree, it has the moments of `count` values less `origin`. */
interface Jacobi {
  readonly origin: number;
  readonly count: number;
  readonly centres: readonly number[];
  readonly scales: readonly number[];
}

export interface PolynomialSample {
  /** Up to one more than the degree. */
  readonly different: ReadonlySet<number>;
  readonly condensed: readonly Jacobi[];
  readonly values: readonly Float64Array[];
  readonly numValues: number;
}

export function polynomialSample({ degree = 1 }: Call, values: Float64Array): PolynomialSample {
  const different = new Set<number>();
  values.some((value) => different.add(value).size > degree);
  return { different, condensed: [], values: values.length > 0 ? [values] : [], numValues: values.length };
}

/**
 * Stieltjes' procedure, as Lanczos' on the matrix that has the condensed matrices and then the values on its diagonal.
 * It ends early where a scale is not a positive number. `isStrict` restores the orthogonality that rounding costs.
 */
function* recurrence(sample: PolynomialSample, steps: number, isStrict: boolean): Steps<Jacobi> {
  const { condensed } = sample;
  const origin = condensed[0]?.origin ?? sample.values[0][0];
  const count = condensed.reduce((all, own) => all + own.count, sample.numValues);
  const head = condensed.flatMap((own) =>
    own.centres.map((centre, k) => ({
      diagonal: own.origin - origin + centre,
      coupling: k > 0 ? own.scales[k - 1] : 0,
      start: k > 0 ? 0 : Math.sqrt(own.count / count),
    })),
  );
  const values = yield* head.length > 0
    ? joinInBlocks(Float64Array, [new Float64Array(head.length), ...sample.values])
    : joinParts(sample.values);
  const { length } = values;
  const [centres, scales, earlier] = [[] as number[], [] as number[], [] as Float64Array[]];
  let [before, current]: Float64Array[] = [new Float64Array(length), new Float64Array(length)];
  current.fill(1 / Math.sqrt(count)).set(head.map(({ start }) => start));
  for (let k = 0; k < steps; k++) {
    const next = yield* numbersInBlocks(length, (i) => (values[i] - origin) * current[i]);
    head.forEach(({ diagonal, coupling }, i) => {
      next[i] = diagonal * current[i] + (i > 0 ? coupling * current[i - 1] : 0);
      if (i > 0) next[i - 1] += coupling * current[i];
    });
    const [centre, pull] = [dot(next, current), scales.at(-1) ?? 0];
    yield* inBlocks(length, (start, end) => {
      for (let i = start; i < end; i++) next[i] -= centre * current[i] + pull * before[i];
    });
    if (isStrict) earlier.push(current);
    for (const own of earlier) yield addScaled(next, -dot(next, own), own);
    const size = norm(next);
    // The NaN carries an overflow through later merges.
    centres.push(size < Infinity ? centre : NaN);
    if (!(size > 0 && size < Infinity)) break;
    scale(next, 1 / size);
    scales.push(size);
    [before, current] = [current, next];
  }
  return { origin, count, centres, scales };
}

export function* mergeSamples({ degree = 1 }: Call, a: PolynomialSample, b: PolynomialSample): Steps<PolynomialSample> {
  const merged = {
    different: new Set([...new Set([...a.different, ...b.different])].slice(0, degree + 1)),
    condensed: [...a.condensed, ...b.condensed],
    values: [...a.values, ...b.values],
    numValues: a.numValues + b.numValues,
  };
  if (merged.numValues < CONDENSED_AT) return merged;
  return { ...merged, condensed: [yield* recurrence(merged, merged.different.size, true)], values: [], numValues: 0 };
}

/** On the values, the polynomials are orthogonal, to each other and to a constant, and have the length 1. */
export function* orthogonalBasis({ name, column, degree = 1 }: Call, sample: PolynomialSample): Steps<Basis> {
  const unfit = (reason: string): DataError =>
    new DataError(`${name} needs ${reason} in column ${quote(column)}`, { column });
  if (sample.different.size <= degree) throw unfit(`more than ${degree} different values`);
  const { origin, count, centres, scales } = yield* recurrence(sample, degree, sample.condensed.length > 0);
  if (scales.length < degree) throw unfit('finite values of a moderate size');
  return { origin, first: 1 / Math.sqrt(count), centres, pulls: [0, ...scales.slice(0, -1)], scales };
}
