import type { Run } from '../core/run.js';
import type { Trees } from '../predictors/tree-nodes.js';
import { TreesBuilder } from '../predictors/trees-builder.js';
import { addToModel } from './impurity-model.js';
import { type DrawnTree, type ImpurityTask, ImpurityTrees } from './impurity.js';
import type { TreeView } from './learner.js';

export interface Grown {
  readonly trees: Trees;
  readonly threads: number;
}

/** Independent trees. Progress reports the impurity that is left in each one's leaves. */
export function growForest(task: ImpurityTask, numTrees: number, run: Run): Promise<Grown> {
  return ImpurityTrees.open(task, numTrees, run, async (forest) => {
    const { learner } = forest;
    const builder = new TreesBuilder(Math.max(1, task.numClasses));
    const trees = learner.createTrees(Math.min(numTrees, learner.threads === 1 ? 1 : 4 * learner.threads));
    forest.chooseCriterion();
    let [numDrawn, numAdded] = [0, 0];

    async function draw(batch: readonly TreeView[]): Promise<DrawnTree[]> {
      const drawn: DrawnTree[] = [];
      for (const tree of batch.slice(0, numTrees - numDrawn)) {
        drawn.push(await run.finish(forest.draw(tree, numDrawn++)));
        await run.pause();
      }
      return drawn;
    }

    async function add(batch: readonly DrawnTree[]): Promise<void> {
      for (const { tree } of batch) {
        const impurity = await run.finish(addToModel(forest, tree, builder));
        builder.endTree(1);
        run.report(++numAdded, numTrees, impurity);
        await run.pause();
      }
    }

    // While one half of the trees grow, the calling thread also adds the other half to the model, and draws it anew.
    let [busy, idle] = [trees.slice(0, Math.ceil(trees.length / 2)), trees.slice(Math.ceil(trees.length / 2))];
    let [growing, grown] = [await draw(busy), [] as DrawnTree[]];
    while (numAdded < numTrees) {
      const [grew, next] = await Promise.allSettled([forest.grow(growing), add(grown).then(() => draw(idle))]);
      if (grew.status === 'rejected') throw grew.reason;
      if (next.status === 'rejected') throw next.reason;
      [busy, idle, growing, grown] = [idle, busy, next.value, growing];
    }
    return { trees: builder.finish(), threads: learner.threads };
  });
}
