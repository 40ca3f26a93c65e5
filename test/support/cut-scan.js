import { scan } from '../../src/index.js';

/** A scan of a frame or of row objects, in batches of these sizes over and over. `passes` counts its readings. */
export function cutScan(rows, ...sizes) {
  const count = rows.length ?? rows.count();
  const cut = scan(function* () {
    cut.passes++;
    for (let start = 0, i = 0; start < count; i++) yield rows.slice(start, (start += sizes[i % sizes.length]));
  });
  return Object.assign(cut, { passes: 0 });
}
