// Lets one thread of one process at a time rearrange what lies at a path.
import { nodeModule } from './platform.js';

/** A lock that is seen for this long was left by a process that was killed. */
const STALE_MILLISECONDS = 5000;
const RETRY_MILLISECONDS = 20;

/** `action` is synchronous, so that no other work of this process can prolong the lock. */
export async function withPathLock<T>(path: string, action: () => T): Promise<T> {
  const fs = await nodeModule('node:fs');
  const lock = `${path}.lock.tmp`;
  let [holder, since] = ['', 0];
  for (;;) {
    try {
      fs.closeSync(fs.openSync(lock, 'wx', 0));
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    // Its age is measured here, because a file server's clock may differ from ours.
    const found = fs.lstatSync(lock, { throwIfNoEntry: false });
    const identity = `${found?.ino} ${found?.ctimeMs}`;
    if (!found || identity !== holder) [holder, since] = [identity, performance.now()];
    if (performance.now() - since > STALE_MILLISECONDS) fs.rmSync(lock, { force: true });
    else await new Promise((resolve) => setTimeout(resolve, Math.random() * RETRY_MILLISECONDS));
  }
  try {
    return action();
  } finally {
    fs.rmSync(lock, { force: true });
  }
}
