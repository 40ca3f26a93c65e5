import type { Accessors } from '../../core/configurable.js';
import { DataError, ParameterError } from '../../core/errors.js';
import { checkList, checkNumber, invalid, type Options, param, type Values } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { defaultSeed, drawInto, xorShiftUniforms } from '../../core/spark-random.js';
import { formatCount } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import { networkModel } from '../../definitions/models/other-models.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { LayerMap } from '../../kernels/vectors/store.js';
import { dot } from '../../linalg/arrays.js';
import { DenseVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import { countWeights, layersOf, type NetworkState } from '../../predictors/network.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { dataObjective } from '../../solvers/data-objectives.js';
import { minimize } from '../../solvers/penalty.js';
import { constantSteps, takeSteps } from '../../solvers/stepping.js';
import { UsedWeights } from '../../solvers/used-weights.js';
import { entropy, stepAdvice, warnUnlessBetter } from '../fit-checks.js';
import {
  classWeights,
  describeFeatures,
  type Instances,
  readInstances,
  requireLabelsBelow,
  sumByLabel,
} from '../instances.js';
import { onBackend } from '../on-backend.js';
import { BackendEstimator } from '../prediction-estimator.js';
import { iterationParams, seedParam } from '../shared-params.js';
import { ProbabilisticModel } from './classification-model.js';

const checkSizes = (input: Iterable<number>, name: string): readonly number[] =>
  checkList(input, name, (size, at) => checkNumber(size, at, { integer: true, min: 1 }));

const params = {
  ...probabilisticParams,
  ...iterationParams,
  layers: param.custom(
    { default: undefined, doc: 'The size of each layer, from the number of features to the number of classes.' },
    (input: Iterable<number>, name): readonly number[] => {
      const sizes = checkSizes(input, name);
      if (sizes.length < 2) throw invalid(name, 'at least two sizes: the features and the classes', sizes);
      return sizes;
    },
  ),
  hiddenLayers: param.custom(
    {
      default: undefined,
      doc: 'In place of layers: the sizes between the features and the classes, which the data then tells.',
    },
    checkSizes,
  ),
  solver: param.choice({
    of: ['l-bfgs', 'gd'],
    default: 'l-bfgs',
    doc: 'gd is gradient descent with a constant step.',
  }),
  regParam: param.number({ default: 0, min: 0, doc: 'The L2 penalty on all weights and biases.' }),
  stepSize: param.number({ default: 0.03, above: 0, doc: 'The step of the gd solver.' }),
  initialWeights: param.custom(
    {
      default: undefined,
      doc: "The weights to start from, laid out like a model's. Unset, they are drawn from the seed.",
    },
    (input: VectorLike, name): Vector => new DenseVector(checkList(input, name, checkNumber)),
  ),
  blockSize: param.number({
    default: 128,
    min: 1,
    integer: true,
    doc: 'A setting for Spark clusters. It changes no result.',
  }),
  seed: seedParam(defaultSeed('classification.MultilayerPerceptronClassifier')),
};

function checkLayers(values: Values<typeof params>, frame: DataFrame, instances: Instances): readonly number[] {
  const [{ hiddenLayers, thresholds }, { numCols }] = [values, instances.features.rows];
  const layers = hiddenLayers
    ? [numCols, ...hiddenLayers, Math.max(2, classWeights(frame, instances).length)]
    : values.layers;
  if (!layers)
    throw new ParameterError(
      `layers is not set. Give the sizes from the features to the classes, such as [${numCols}, 16, 2], or only hiddenLayers.`,
    );
  if (layers[0] !== numCols)
    throw new DataError(`layers begins with ${layers[0]} features, but the data has ${numCols}`);
  const classes = layers.at(-1)!;
  requireLabelsBelow(instances, classes, `The last of the layers has room for the labels 0 to ${classes - 1}.`);
  checkThresholdCount(thresholds, classes);
  requireWeightCount(countWeights(layers));
  return layers;
}

function* startingWeights(
  { initialWeights, seed }: Values<typeof params>,
  layers: readonly number[],
): Steps<Float64Array> {
  const weights = new Float64Array(countWeights(layers));
  if (initialWeights) {
    if (initialWeights.size === weights.length) return initialWeights.values.slice();
    throw new ParameterError(
      `initialWeights has ${formatCount(initialWeights.size)} values, but these layers need ${formatCount(weights.length)}`,
    );
  }
  const uniform = xorShiftUniforms(seed);
  for (const [i, { coefficients, intercepts }] of layersOf(weights, layers).entries()) {
    for (const part of [coefficients, intercepts])
      yield* drawInto(part, () => (uniform() * 4.8 - 2.4) / Math.sqrt(layers[i]));
  }
  return weights;
}

export interface MultilayerPerceptronClassifier extends Accessors<typeof params> {}

/**
 * A feed-forward network of sigmoid layers under a softmax. It does not scale its features.
 *
 * @example
 * const model = await new MultilayerPerceptronClassifier({ layers: [4, 16, 3] }).fit(training);
 */
export class MultilayerPerceptronClassifier extends BackendEstimator<
  MultilayerPerceptronClassificationModel,
  typeof params
> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'MultilayerPerceptronClassifier', params, rivals: [['layers', 'hiddenLayers']] }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<MultilayerPerceptronClassificationModel> {
    const instances = readInstances(frame, this.params);
    const layers = checkLayers(this.params, frame, instances);
    const start = await run.finish(startingWeights(this.params, layers));
    const job = { width: Math.max(...layers.slice(1)), passes: this.params.maxIter };
    const { weights, history, stopReason } = await onBackend(instances, job, run, async (held) => {
      const used = new UsedWeights(held.columns, [layers[1]], start);
      const maps = layers.slice(1).map((outputs, i): LayerMap<Float64Array> => {
        const origins = i === 0 ? held.shift : new Float64Array(layers[i]);
        return {
          kind: 'scaled',
          inputs: origins.length,
          outputs,
          origins,
          scales: new Float64Array(origins.length).fill(1),
          hasIntercept: true,
        };
      });
      const pass = { kind: 'network', outputs: layers.slice(1) } as const;
      const objective = await dataObjective(held.data, pass, maps, 1 / instances.totals.total, used.hasExtra);
      const { stepSize, regParam } = this.params;
      const settings = { ...held.settings(this.params), stepSize, regParam };
      const l2 = regParam > 0 ? new Float64Array(used.start.length).fill(regParam) : undefined;
      const solution = await (this.params.solver === 'gd'
        ? takeSteps(objective, constantSteps, used.start, settings)
        : minimize(objective, { l2 }, used.start, settings));
      return { ...solution, weights: used.restore(solution.weights) };
    });
    run.record({ stopReason });
    const advice =
      this.params.solver === 'gd'
        ? stepAdvice(history, 'the features')
        : `${stopReason === 'maxIter' ? 'Raise maxIter' : 'Lower tol'}, or scale the features to a deviation near 1.`;
    const penalty = this.params.regParam && (this.params.regParam * dot(weights, weights)) / 2;
    warnUnlessBetter(run, history.at(-1)! - penalty, entropy(sumByLabel(instances, layers.at(-1)!)), advice);
    const state = { ...describeFeatures(instances), layers, weights };
    const options = { ...this.options, layers, hiddenLayers: undefined };
    return new MultilayerPerceptronClassificationModel(state, options).attachSummary(frame, history);
  }
}

export interface MultilayerPerceptronClassificationModel extends Accessors<typeof params> {}

export class MultilayerPerceptronClassificationModel extends ProbabilisticModel<NetworkState, typeof params> {
  /** @internal */
  constructor(state: NetworkState, options: Options<typeof params>) {
    super({ ...networkModel, params }, state, options);
  }

  get layers(): number[] {
    return [...this.state.layers];
  }

  /** Layer by layer: the matrix of outputs × inputs, column by column, and then the biases. */
  get weights(): Vector {
    return new DenseVector(this.state.weights.slice());
  }

  /** @internal */
  override description(): string {
    return `${super.description()}, layers=[${this.state.layers.join(', ')}]`;
  }
}
