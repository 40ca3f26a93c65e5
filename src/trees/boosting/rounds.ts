// Rounds of second-order boosting, and the choice of their number.
import type { Run } from '../../core/run.js';
import type { Call } from '../../kernels/cpu/worker.js';
import { sum } from '../../linalg/arrays.js';
import type { Trees } from '../../predictors/tree-nodes.js';
import { TreesBuilder } from '../../predictors/trees-builder.js';
import { growBestFirst } from '../best-first.js';
import { TreeLearner, type TreeView } from '../learner.js';
import { addLeafValues } from '../row-pieces.js';
import { Splitter } from '../splitter.js';
import { type BoostedRows, Booster } from './booster.js';
import { newtonCriterion } from './criterion.js';
import { addToModel, leavesUnder, needsRefit, settleTree } from './grown-tree.js';
import { HeldOutRows } from './held-out.js';
import type { BoostingTask } from './task.js';

/** A model that learns from all rows can take this many times the rounds that were best with some held out. */
const MORE_ROUNDS = 1.15;

export interface Validation {
  /** Each row's fold. Each of the first `numHeldOut` folds is held out from a model of its own. */
  readonly folds: Uint8Array;
  readonly numHeldOut: number;
  /** 0 to keep every round. */
  readonly patience: number;
  /** The share of the best loss that a round must gain. */
  readonly tolerance: number;
  /** Whether those models only find the number of rounds, for one that learns from all rows. */
  readonly refits: boolean;
}

export interface Rounds {
  readonly maxIter: number;
  readonly validation?: Validation;
}

export interface Boosted {
  readonly trees: Trees;
  readonly threads: number;
  /** On the objective's own scale: the training loss before the first round, and after each that is kept. */
  readonly history: number[];
  /** The held-out loss before the first round, and after each that was tried. */
  readonly heldOutHistory?: number[];
  readonly stoppedEarly: boolean;
}

class Boosting {
  private readonly splitter: Splitter;
  private readonly trees: TreeView[];
  private readonly rows: BoostedRows;
  private readonly totalWeight: number;
  private iteration = 0;

  constructor(
    private readonly learner: TreeLearner,
    private readonly task: BoostingTask,
    private readonly rounds: Rounds,
  ) {
    const { arena, threads } = learner;
    const { objective, rows } = task;
    const { validation } = rounds;
    this.splitter = new Splitter(learner);
    this.trees = learner.createTrees(Math.min(objective.start.length * (validation?.numHeldOut ?? 1), 16 * threads));
    this.rows = { labels: arena.store(objective.labels), folds: validation ? arena.store(validation.folds) : 0 };
    this.totalWeight = rows.weights ? sum(rows.weights) : learner.numRows;
  }

  async fit(): Promise<Boosted> {
    const { learner, task } = this;
    const { maxIter, validation } = this.rounds;
    const builder = new TreesBuilder(1);
    const finish = (kept: number): Pick<Boosted, 'trees' | 'threads'> => ({
      trees: builder.finish(kept * task.objective.start.length),
      threads: learner.threads,
    });
    if (!validation)
      return { history: await this.boostAllRows(maxIter, builder), ...finish(maxIter), stoppedEarly: false };
    const { best, shift, history, ...search } = await this.search(validation, validation.refits ? undefined : builder);
    if (!validation.refits) return { ...search, history: history.slice(0, best + 1), ...finish(best) };
    const kept = Math.min(maxIter, Math.round(best * MORE_ROUNDS));
    return { ...search, history: await this.boostAllRows(kept, builder, shift), ...finish(kept) };
  }

  /** The last round also adds `shift` to every margin. */
  private async boostAllRows(count: number, builder: TreesBuilder, shift = 0): Promise<number[]> {
    const boosters = await this.start([undefined]);
    const meanLoss = (): number => this.task.objective.describe(boosters[0].totals.loss / this.totalWeight);
    const [history, last] = [[meanLoss()], this.iteration + count];
    for (let round = 0; round < count; round++) {
      await this.boost(boosters, round, builder, round === count - 1 ? shift : 0);
      history.push(meanLoss());
      this.report(last, history.at(-1)!);
    }
    return history;
  }

  /** Boosts a model for each held-out fold, until their held-out loss has stopped falling. */
  private async search({ folds, numHeldOut, patience, tolerance, refits }: Validation, builder?: TreesBuilder) {
    const [{ maxIter }, { describe }] = [this.rounds, this.task.objective];
    const boosters = await this.start(Array.from({ length: numHeldOut }, (_, fold) => fold));
    await this.learner.run.pause();
    const heldOut = new HeldOutRows(this.learner, this.task, folds, boosters);
    const { weight } = heldOut;
    const [history, heldOutHistory]: number[][] = [[], []];
    const note = (): void => {
      history.push(describe(sum(boosters.map(({ totals }) => totals.loss)) / (numHeldOut * this.totalWeight - weight)));
      heldOutHistory.push(describe(sum(boosters.map(({ totals }) => totals.heldOutLoss)) / weight));
    };
    note();
    // A model that is continued may stay as it is, but a new one needs a tree.
    let [best, least] = [0, this.task.firstRound > 0 ? heldOutHistory[0] : Infinity];
    let [lastGain, bar] = [0, least];
    for (let round = 1; round <= maxIter; round++) {
      await this.boost(boosters, round - 1, builder);
      note();
      this.report((refits ? 2 : 1) * maxIter, history[round]);
      const loss = heldOutHistory[round];
      if (loss < least || patience === 0 || least === Infinity) [best, least] = [round, loss];
      if (best === round && refits) heldOut.remember();
      if (loss < bar * (1 - tolerance)) [lastGain, bar] = [round, loss];
      if (patience > 0 && round - lastGain >= patience) break;
    }
    for (const { record } of boosters) this.learner.arena.free(record.margins);
    return { best, shift: heldOut.shift, history, heldOutHistory, stoppedEarly: history.length <= maxIter };
  }

  private report(last: number, loss: number): void {
    this.learner.run.report(++this.iteration, last, loss * this.task.objective.lossUnit);
  }

  private async start(heldOutFolds: readonly (number | undefined)[]): Promise<Booster[]> {
    const boosters = heldOutFolds.map((fold) => new Booster(this.learner, this.task, this.rows, fold));
    for (const booster of boosters) await this.learner.run.finish(booster.reset());
    await this.measure(boosters);
    return boosters;
  }

  private async measure(boosters: readonly Booster[]): Promise<void> {
    await this.learner.runAll(boosters.flatMap((booster) => booster.measuring()));
    for (const booster of boosters) booster.sumTotals();
  }

  /** Grows a tree for each score of each booster. */
  private async boost(boosters: readonly Booster[], round: number, builder?: TreesBuilder, shift = 0): Promise<void> {
    const { learner, task, splitter, trees } = this;
    const { objective, stepSize } = task;
    const wanted = boosters.flatMap((booster) => objective.start.map((_, score) => ({ booster, score })));
    for (let first = 0; first < wanted.length; first += trees.length) {
      const batch = wanted
        .slice(first, first + trees.length)
        .map(({ booster, score }, i) => ({ booster, score, tree: trees[i], margins: booster.marginsOf(score) }));
      await splitter.addRoots(batch.map(({ booster, tree, score }) => booster.begin(tree, round, score)));
      await growBestFirst(learner, splitter, trees.slice(0, batch.length));
      if (needsRefit(task)) {
        const refitting = batch.flatMap(({ booster, tree }) =>
          leavesUnder(learner, tree.root).map((leaf): Call[] => [['refitLeaf', booster.record.address, leaf]]),
        );
        await learner.runAll(refitting);
      }
      for (const { tree } of batch) {
        const grown = settleTree(learner, task, tree.root, shift / stepSize);
        if (builder) addToModel(learner, grown, objective.unit, builder);
        builder?.endTree(stepSize);
      }
      await addLeafValues(learner, batch, stepSize);
    }
    await this.measure(boosters);
  }
}

export function boostTrees(task: BoostingTask, rounds: Rounds, run: Run): Promise<Boosted> {
  const numTrees = rounds.maxIter * task.objective.start.length;
  return TreeLearner.open(task, newtonCriterion(task), { numTrees, run }, (learner) =>
    new Boosting(learner, task, rounds).fit(),
  );
}
