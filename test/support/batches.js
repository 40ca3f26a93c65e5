import { Random } from '../../src/core/random.js';
import { DataFrame, scan } from '../../src/index.js';

/** A scan of the rows in batches of random sizes, some empty. `reads` counts its passes. */
export function inBatches(input, { most = 40, seed = 1 } = {}) {
  const frame = DataFrame.from(input);
  const batches = scan(function* () {
    batches.reads++;
    const random = new Random(seed);
    for (let start = 0; start < frame.count();) yield frame.slice(start, (start += random.below(most + 1)));
  });
  return Object.assign(batches, { reads: 0 });
}
