import type { Run } from '../core/run.js';
import type { Trees } from '../predictors/tree-nodes.js';
import { TreesBuilder } from '../predictors/trees-builder.js';
import { Growth } from './growth.js';
import { harvest } from './harvest.js';
import { type Plot, type TreeTask, Workshop } from './workshop.js';

export interface Grown {
  readonly trees: Trees;
  readonly threads: number;
}

/** Independent trees. Progress reports the impurity that is left in each one's leaves. */
export function growForest(task: TreeTask, numTrees: number, run: Run): Promise<Grown> {
  return Workshop.open(task, numTrees, run, async (shop) => {
    const builder = new TreesBuilder(Math.max(1, task.numClasses));
    const plots = shop.createPlots(Math.min(numTrees, shop.threads === 1 ? 1 : 4 * shop.threads));
    const growth = new Growth(shop);
    shop.chooseImpurity();
    let [sown, reaped] = [0, 0];

    async function sow(batch: readonly Plot[]): Promise<Plot[]> {
      const needed = batch.slice(0, numTrees - sown);
      for (const plot of needed) {
        await run.finish(shop.sow(plot, sown++));
        await run.pause();
      }
      return needed;
    }

    async function reap(batch: readonly Plot[]): Promise<void> {
      for (const plot of batch) {
        const impurity = await run.finish(harvest(shop, plot, builder));
        builder.endTree(1);
        run.report(++reaped, numTrees, impurity);
        await run.pause();
      }
    }

    // While the trees of one half of the plots grow, the calling thread also reaps and sows the other.
    let [busy, idle] = [plots.slice(0, Math.ceil(plots.length / 2)), plots.slice(Math.ceil(plots.length / 2))];
    let [growing, grown] = [await sow(busy), [] as Plot[]];
    while (reaped < numTrees) {
      const [grew, next] = await Promise.allSettled([growth.grow(growing), reap(grown).then(() => sow(idle))]);
      if (grew.status === 'rejected') throw grew.reason;
      if (next.status === 'rejected') throw next.reason;
      [busy, idle, growing, grown] = [idle, busy, next.value, growing];
    }
    return { trees: builder.finish(), threads: shop.threads };
  });
}
