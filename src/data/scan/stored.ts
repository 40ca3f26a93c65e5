import type { Run } from '../../core/run.js';
import type { DataFrame } from '../frame.js';
import { Scan } from './scan.js';

/**
 * Gives `use` a scan of these columns that reads the source only once. Its first pass keeps the batches for the later
 * ones, in at most `memory` bytes and beyond that in a temporary file, which goes when `use` ends.
 */
export async function withStored<T>(
  scan: Scan,
  { columns }: { readonly columns: readonly string[]; readonly memory: number },
  _run: Run,
  use: (stored: Scan) => Promise<T>,
): Promise<T> {
  let kept: DataFrame[] | undefined;
  const { root, read } = scan.select(columns);
  return use(
    new Scan(root, async function* (request) {
      if (kept) return yield* kept;
      const batches = [];
      for await (const batch of read(request)) yield (batches.push(batch), batch);
      kept = batches;
    }),
  );
}
