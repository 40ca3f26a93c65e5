import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import type { DataFrame } from '../../data/frame.js';
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import { svmModel } from '../../definitions/models/linear-models.js';
import { classifierParams, contributionsCol, marginThreshold } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Vector, VectorLike } from '../../linalg/vector.js';
import { type LinearState, requireWeightCount } from '../../predictors/predictor.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import { elasticNet, minimize } from '../../solvers/penalty.js';
import { checkConvexFit } from '../fit-checks.js';
import { readInstances, requireBinaryLabels, sumByLabel } from '../instances.js';
import { coefficientLines, linearState, publicVector } from '../linear-parts.js';
import { onBackend } from '../on-backend.js';
import { BackendEstimator } from '../prediction-estimator.js';
import {
  aggregationParams,
  fitIntercept,
  iterationParams,
  regParam,
  standardization,
  weightCol,
} from '../shared-params.js';
import { ClassificationModel } from './classification-model.js';

const params = {
  ...classifierParams,
  ...iterationParams,
  ...aggregationParams,
  regParam,
  fitIntercept,
  contributionsCol,
  standardization,
  weightCol,
  threshold: marginThreshold,
};

export interface LinearSVC extends Accessors<typeof params> {}

/** A linear support vector machine for two classes: the hinge loss with an L2 penalty. */
export class LinearSVC extends BackendEstimator<LinearSVCModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'LinearSVC', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<LinearSVCModel> {
    const instances = readInstances(frame, this.params);
    requireWeightCount(instances.features.rows.numCols);
    requireBinaryLabels(instances, run);
    const { fitIntercept: hasIntercept, maxIter } = this.params;
    return onBackend(instances, { width: 1, passes: maxIter }, run, async (held) => {
      if (!hasIntercept) await held.warnOfBiasColumn();
      const scaling = await held.scaling({ centred: hasIntercept, hasIntercept });
      const { l2 } = elasticNet({ ...this.params, elasticNetParam: 0 }, scaling.inverseStd, scaling.size);
      const objective = await linearObjective(held.data, { name: 'hinge' }, scaling, instances.totals.total);
      // An L1 term of zeros picks OWL-QN, whose search copes with the hinge's kinks. Spark does the same.
      const zeros = new Float64Array(scaling.size);
      const { weights, history, stopReason } = await minimize(
        objective,
        { l1: zeros, l2 },
        zeros,
        held.settings(this.params),
      );
      run.record({ stopReason });
      // The best constant is the margin ±1, which costs each row of the other class 2.
      const constantLoss = (): number => (2 * Math.min(...sumByLabel(instances, 2))) / instances.totals.total;
      checkConvexFit(held, { history, stopReason }, this.params, constantLoss);
      return new LinearSVCModel(linearState(instances, scaling.restore(weights), run), this.options).attachSummary(
        frame,
        history,
      );
    });
  }
}

export interface LinearSVCModel extends Accessors<typeof params> {}

export class LinearSVCModel extends ClassificationModel<LinearState, typeof params> {
  /** @internal */
  constructor(state: LinearState, options: Options<typeof params>) {
    super({ ...svmModel, params }, state, options);
  }

  get coefficients(): Vector {
    return publicVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercepts[0];
  }

  /** Each feature's share in a class's raw prediction. */
  explain(features: VectorLike, options?: ExplainOptions): Explanation {
    return this.explanationOf(features, options);
  }

  /** @internal */
  override description(): string {
    return `${super.description()}\n${coefficientLines(this.state)}`;
  }
}
