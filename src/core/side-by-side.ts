let running = 0;

/** Whether the calling thread has other fits to attend to, so that it should hand even small passes to the workers. */
export function isSideBySide(): boolean {
  return running > 1;
}

/** Puts a step off until its item's work has ended, and all steps of the items before it. */
export type InOrder = (step: () => unknown) => void;

/**
 * Works on at most `limit` items at once. What must not depend on the limit, such as a warning, goes through `inOrder`.
 * After a failure no item begins, no later item's step runs, and the first item's error wins.
 */
export async function sideBySide<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, index: number, inOrder: InOrder) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const errors = new Map<number, unknown>();
  /** The steps of the items whose work has ended. */
  const waiting = new Map<number, (() => unknown)[]>();
  let [next, nextToFinish] = [0, 0];

  /** A caller that finds an earlier item unfinished leaves its own steps to whoever finishes that one. */
  async function runSteps(): Promise<void> {
    for (let steps; (steps = waiting.get(nextToFinish)); nextToFinish++) {
      waiting.delete(nextToFinish);
      try {
        for (const step of steps) await step();
      } catch (error) {
        errors.set(nextToFinish, error);
      }
      if (errors.has(nextToFinish)) return;
    }
  }

  async function takeTurns(): Promise<void> {
    if (limit > 1) running++;
    while (next < items.length && errors.size === 0) {
      const index = next++;
      const steps: (() => unknown)[] = [];
      try {
        results[index] = await work(items[index], index, (step) => steps.push(step));
      } catch (error) {
        errors.set(index, error);
      }
      waiting.set(index, steps);
      await runSteps();
    }
    if (limit > 1) running--;
  }

  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, takeTurns));
  if (errors.size > 0) throw errors.get(Math.min(...errors.keys()));
  return results;
}
