import type { Run, Steps } from '../../core/run.js';
import { Blocks } from './job.js';
import { planSharing } from './sharing.js';

/** As `run.finish`, but the large jobs among the steps run on the threads. */
export async function finishOnThreads<T>(steps: Steps<T>, run: Run): Promise<T> {
  let step: IteratorResult<unknown, T> = steps.next();
  while (!step.done) {
    try {
      const blocks = step.value instanceof Blocks ? step.value : undefined;
      const sharing = blocks && (await planSharing(blocks, run));
      if (sharing) await (await import('./share-blocks.js')).shareBlocks(blocks, sharing, run);
      await run.pause();
    } catch (error) {
      // The steps meet the error where they would have on one thread.
      step = steps.throw(error);
      continue;
    }
    step = steps.next();
  }
  return step.value;
}
