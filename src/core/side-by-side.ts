let running = 0;

/** Whether the calling thread has other fits to attend to, so that it should hand even small passes to the workers. */
export function isSideBySide(): boolean {
  return running > 1;
}

/** Works on at most `limit` items at once. After a failure none begins, and the first item's error wins. */
export async function sideBySide<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const errors = new Map<number, unknown>();

  async function takeTurns(): Promise<void> {
    if (limit > 1) running++;
    while (next < items.length && errors.size === 0) {
      const index = next++;
      try {
        results[index] = await work(items[index], index);
      } catch (error) {
        errors.set(index, error);
      }
    }
    if (limit > 1) running--;
  }

  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, takeTurns));
  if (errors.size > 0) throw errors.get(Math.min(...errors.keys()));
  return results;
}
