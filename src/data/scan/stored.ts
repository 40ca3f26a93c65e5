import type { Run } from '../../core/run.js';
import { sum } from '../../linalg/arrays.js';
import { Scan } from './scan.js';
import { Schema } from './schema.js';
import { BatchStore } from './store.js';

/** A scan of what the store has, with the types that the `schema` came to know at the end. */
export function scanOfStore({ root }: Scan, store: BatchStore, schema: Schema = new Schema()): Scan {
  return new Scan(root, async function* ({ columns, onBytes }) {
    const total = sum(store.sizes);
    let [index, bytes] = [0, 0];
    for await (const batch of store.read(columns)) {
      onBytes((bytes += store.sizes[index++]), total);
      yield schema.conform(batch, new Set());
    }
  });
}

/**
 * Gives `use` a scan of these columns that reads the source only once. Its first pass keeps the batches for the later
 * ones, in at most `memory` bytes and beyond that in a temporary file, which goes when `use` ends.
 */
export async function withStored<T>(
  scan: Scan,
  { columns, memory }: { readonly columns: readonly string[]; readonly memory: number },
  run: Run,
  use: (stored: Scan, store: BatchStore) => Promise<T>,
): Promise<T> {
  const [store, schema] = [new BatchStore(memory), new Schema()];
  const again = scanOfStore(scan, store, schema);
  let source: ReturnType<Scan['read']> | undefined;
  let isWhole = false;
  const stored = new Scan(scan.root, async function* (request) {
    // A pass that was given up is taken up again where it stopped.
    yield* store.count > 0 ? again.read(request) : [];
    source ??= scan.select(columns).read(request);
    while (!isWhole) {
      const next = await source.next();
      if ((isWhole = next.done!) || next.value.count() === 0) continue;
      const batch = schema.conform(next.value, undefined);
      await store.add(batch);
      run.throwIfAborted();
      yield batch;
    }
  });
  try {
    return await use(stored, store);
  } finally {
    await source?.return(undefined);
    await store.close();
  }
}
