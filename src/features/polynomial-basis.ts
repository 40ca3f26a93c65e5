import { DataError } from '../core/errors.js';
import { inBlocks, numbersInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { Basis, Call } from '../definitions/features/formula-calls.js';
import { dot, norm, scale } from '../linalg/arrays.js';

function hasMoreDifferent(values: Float64Array, count: number): boolean {
  const seen = new Set<number>();
  return values.some((value) => seen.add(value).size > count);
}

/** R's: on these values the polynomials are orthogonal, to each other and to a constant, and have the length 1. */
export function* orthogonalBasis({ name, column, degree = 1 }: Call, values: Float64Array): Steps<Basis> {
  const unfit = (reason: string): DataError =>
    new DataError(`${name} needs ${reason} in column ${quote(column)}`, { column });
  if (!hasMoreDifferent(values, degree)) throw unfit(`more than ${degree} different values`);
  const [{ length }, origin] = [values, values[0]];
  const basis = {
    origin,
    first: 1 / Math.sqrt(length),
    centres: [] as number[],
    pulls: [] as number[],
    scales: [] as number[],
  };
  let [before, current]: Float64Array[] = [new Float64Array(length), new Float64Array(length).fill(basis.first)];
  // Stieltjes' procedure.
  for (let k = 0; k < degree; k++) {
    const next = yield* numbersInBlocks(length, (i) => (values[i] - origin) * current[i]);
    const [centre, pull] = [dot(next, current), basis.scales.at(-1) ?? 0];
    yield* inBlocks(length, (start, end) => {
      for (let i = start; i < end; i++) next[i] -= centre * current[i] + pull * before[i];
    });
    const size = norm(next);
    if (!(size > 0 && size < Infinity)) throw unfit('finite values of a moderate size');
    scale(next, 1 / size);
    basis.centres.push(centre);
    basis.pulls.push(pull);
    basis.scales.push(size);
    [before, current] = [current, next];
  }
  return basis;
}
