import { nextTurn } from '../../core/platform.js';
import type { Run } from '../../core/run.js';

/** Asks for the next item before it hands one on, so that the disk and the workers are busy while the caller is. */
export async function* readAhead<T>(items: AsyncGenerator<T>, run: Run): AsyncGenerator<T> {
  let isWaiting = false;
  const ask = (): Promise<IteratorResult<T>> => {
    isWaiting = true;
    const asked = items.next();
    asked.catch(() => {}).then(() => (isWaiting = false));
    return asked;
  };
  try {
    for (let asked = ask(), next; !(next = await run.waitFor(asked)).done; yield next.value) {
      asked = ask();
      await nextTurn();
    }
  } finally {
    const closing = items.return(undefined).catch(() => {});
    // A stream that has stalled closes when its next piece comes.
    if (!isWaiting) await closing;
  }
}
