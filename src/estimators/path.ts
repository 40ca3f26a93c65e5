// What linear and logistic regression share: warm starts and regularisation paths.
import { ParameterError } from '../core/errors.js';
import { checkList, checkNumber, invalid, param } from '../core/param.js';
import type { RunOptions } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { predictorParams } from '../definitions/models/params.js';
import { checkTrainingFrame, runStage } from '../framework/built-in.js';
import { FitRun } from '../framework/fit-info.js';
import { Model } from '../framework/stage.js';
import { denseRows, transposeRows } from '../linalg/rows.js';
import type { LinearState } from '../predictors/predictor.js';
import type { StopReason } from '../solvers/objective.js';
import type { Strengths } from '../solvers/path.js';
import type { Affine } from '../solvers/scaling.js';
import { BackendEstimator } from './prediction-estimator.js';

export interface PathOptions extends RunOptions {
  /**
   * The values of `regParam`. By default they fall, evenly in the logarithm, from the least that zeroes every
   * coefficient.
   */
  readonly regParams?: readonly number[];
  /** How many default values there are: 50. */
  readonly count?: number;
  /** The last default value as a share of the first: 0.001. */
  readonly minRatio?: number;
}

export const initialModel = param.custom(
  { default: undefined, doc: 'A fitted model of the same shape to start from. The optimum stays the same.' },
  (model: Model, name): Model => {
    if (model instanceof Model && (model as { state?: Partial<LinearState> }).state?.intercepts) return model;
    throw invalid(name, 'a fitted linear or logistic model', model);
  },
);

export function initialWeights(model: Model | undefined, numFeatures: number, outputs: number): Affine | undefined {
  if (!model) return undefined;
  const { coefficients, intercepts, numFeatures: width } = (model as Model & { state: LinearState }).state;
  if (width !== numFeatures || intercepts.length !== outputs) {
    throw new ParameterError(
      `initialModel has ${intercepts.length} × ${width} coefficients, but this fit needs ${outputs} × ${numFeatures}`,
    );
  }
  return { coefficients: transposeRows(denseRows(outputs, width, coefficients)).values, intercepts };
}

function checkStrengths({ regParams, count, minRatio }: PathOptions): Strengths {
  if (!regParams) {
    return {
      count: checkNumber(count ?? 50, 'count', { integer: true, min: 1, max: 10_000 }),
      minRatio: checkNumber(minRatio ?? 1e-3, 'minRatio', { above: 0, max: 1 }),
    };
  }
  if ((count ?? minRatio) !== undefined)
    throw new ParameterError('count and minRatio describe default values, and regParams replaces those');
  const values = checkList(regParams, 'regParams', (value, name) => checkNumber(value, name, { min: 0 }));
  if (values.length === 0) throw invalid('regParams', 'at least one number', values);
  return values;
}

export interface PathFit<M> {
  readonly model: M;
  readonly stopReason: StopReason;
}

export abstract class PathEstimator<M extends Model, Table extends typeof predictorParams> extends BackendEstimator<
  M,
  Table
> {
  /**
   * A model for each `regParam`, in their order, from one upload and with warm starts. The estimator's own is ignored.
   */
  fitPath(input: FrameInput, options: PathOptions = {}): Promise<M[]> {
    const { regParams, count, minRatio, ...runOptions } = options;
    return runStage(this, { input, options: runOptions, kind: FitRun }, async (snapshot, frame, run) => {
      const wanted = checkStrengths({ regParams, count, minRatio });
      checkTrainingFrame(snapshot, frame, run);
      const falling = 'count' in wanted ? wanted : [...new Set(wanted)].sort((a, b) => b - a);
      const fits = await snapshot.trainPath(frame, falling, run, true);
      const models = fits.map(({ model, stopReason }, i) =>
        Object.assign(model, { fitInfo: { ...run.toFitInfo(i === fits.length - 1), stopReason } }),
      );
      return 'count' in wanted
        ? models
        : wanted.map((regParam) => models[(falling as number[]).indexOf(regParam)].copy());
    });
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<M> {
    const [{ model, stopReason }] = await this.trainPath(frame, [this.anyParams.regParam as number], run, false);
    run.record({ stopReason });
    return model;
  }

  /** @internal With `setsRegParam`, each model gets its own as a parameter. */
  protected abstract trainPath(
    frame: DataFrame,
    strengths: Strengths,
    run: FitRun,
    setsRegParam: boolean,
  ): Promise<PathFit<M>[]>;
}
