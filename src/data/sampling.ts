import { checkList, checkNumber, invalid } from '../core/param.js';
import { Growable } from '../core/growable.js';
import type { Random } from '../core/random.js';
import { sum } from '../linalg/arrays.js';
import { rowsWhere } from '../columns/column.js';

/** Each row goes to one part, with chances in proportion to the shares. */
export function splitRowsAtRandom(length: number, shares: readonly number[], random: Random): Uint32Array[] {
  const draws = new Float64Array(length).map(() => random.uniform());
  const edge = (part: number): number => sum(shares.slice(0, part)) / sum(shares);
  return shares.map((_, part) => {
    const [low, high] = [edge(part), edge(part + 1)];
    return rowsWhere(length, (row) => draws[row] >= low && draws[row] < high);
  });
}

/** Each row occurs a Poisson number of times: the arrivals of a process of this rate, along the rows. */
export function sampleWithReplacement(length: number, rate: number, random: Random): Uint32Array {
  const picks = new Growable(Uint32Array);
  const gap = (): number => -Math.log(1 - random.uniform()) / rate;
  for (let at = gap(); at < length; at += gap()) picks.push(Math.floor(at));
  return picks.finish();
}

export function checkShares(weights: unknown): number[] {
  const shares = checkList(weights, 'weights', (weight, name) => checkNumber(weight, name, { min: 0 }));
  if (!shares.some((share) => share > 0)) throw invalid('weights', 'numbers with a positive sum', weights);
  return shares;
}
