import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { DataFrame } from '../../data/frame.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import { forestClassificationModel } from '../../definitions/models/tree-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import type { ClassificationSummary } from '../../summary/classification-summary.js';
import { classWeight } from '../class-weights.js';
import { seedParam } from '../shared-params.js';
import type { ScoredFrame } from '../summarized-model.js';
import { memberStates, outOfBag } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import { fitForest } from '../trees/tree-fit.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleClassificationModel } from '../trees/tree-models.js';
import { classImpurity, forestParams } from '../trees/tree-params.js';
import { DecisionTreeClassificationModel } from './decision-tree-classifier.js';

const params = {
  ...probabilisticParams,
  ...forestParams,
  impurity: classImpurity,
  classWeight,
  seed: seedParam(defaultSeed('classification.RandomForestClassifier')),
};

export interface RandomForestClassifier extends Accessors<typeof params> {}

/**
 * The mean of many trees, each grown on a sample of the rows and of the features.
 *
 * @example
 * const model = await new RandomForestClassifier({ numTrees: 100, maxDepth: 10 }).fit(training);
 * const { oobScore, featureImportances } = model;
 */
export class RandomForestClassifier extends TreeEstimator<RandomForestClassificationModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'RandomForestClassifier', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<RandomForestClassificationModel>> {
    const state = await fitForest(input, this.params, run);
    return { model: new RandomForestClassificationModel(state, this.options), history: [0] };
  }
}

export interface RandomForestClassificationModel extends Accessors<typeof params> {}

export class RandomForestClassificationModel extends EnsembleClassificationModel<typeof params> {
  /** @internal */
  constructor(state: TreesState, options: Options<typeof params>) {
    super({ ...forestClassificationModel, params }, state, options);
  }

  /** @internal */
  get kind(): TreesKind {
    return 'forest';
  }

  get trees(): DecisionTreeClassificationModel[] {
    return memberStates(this.state).map(
      (state) => new DecisionTreeClassificationModel(state, { featuresCol: this.params.featuresCol }),
    );
  }

  /** The summary's figures, with each training row predicted by the trees that did not draw it. */
  get oobSummary(): ClassificationSummary {
    return this.heldOutSummary;
  }

  /** The out-of-bag accuracy. */
  get oobScore(): number {
    return this.oobSummary.accuracy;
  }

  /** @internal */
  protected override holdOut(frame: DataFrame): ScoredFrame {
    return outOfBag(this.state, this.params, frame);
  }
}
