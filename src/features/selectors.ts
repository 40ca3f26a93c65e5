import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import { checkNumber, type Options, type ParamTable, required, type Values } from '../core/param.js';
import type { Run } from '../core/run.js';
import { planPairs } from '../definitions/features/columns.js';
import {
  chiSqSelectorModel,
  keptPositions,
  type SelectedFeatures,
  type SelectionMode,
  type SelectorColumns,
  selectorPair,
  univariateSelectorModel,
  varianceSelectorModel,
} from '../definitions/features/selectors.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { chiSquareLearner } from './statistics/contingency.js';
import { anovaLearner, fValueLearner } from './statistics/f-tests.js';
import { type FeatureTests, selectFeatures } from './statistics/feature-tests.js';
import { momentsLearner } from './statistics/spreads.js';

type Mode = readonly [mode: SelectionMode, threshold: number];

function planSelector(plan: ColumnPlan, names: SelectorColumns & { readonly labelCol?: string }): void {
  if (names.labelCol !== undefined) plan.need(names.labelCol, 'numbers');
  planPairs(plan, [selectorPair(names)], 'vectors of one size', 'vector');
}

function selected(selectedFeatures: number[], vectorSize: number, run: Run): SelectedFeatures {
  if (selectedFeatures.length === 0)
    run.warn(`None of the ${vectorSize} features is selected, so the output vectors are empty.`);
  return { selectedFeatures, vectorSize };
}

function byTests<Summary>(
  tests: Learner<Summary, FeatureTests>,
  mode: Mode,
  run: Run,
): Learner<Summary, SelectedFeatures> {
  return mapLearner(tests, (own) => selected(selectFeatures(own, ...mode), own.pValues.length, run));
}

export abstract class SelectorModel<Table extends ParamTable> extends DefinedModel<SelectedFeatures, Table> {
  /** Their positions. The output has them in rising order. */
  get selectedFeatures(): number[] {
    return [...this.state.selectedFeatures];
  }
}

export interface ChiSqSelector extends Accessors<typeof chiSqSelectorModel.params> {}

/** Keeps the categorical features that a chi-square test ties most to a categorical label. */
export class ChiSqSelector extends FeatureEstimator<
  ChiSqSelectorModel,
  typeof chiSqSelectorModel.params,
  SelectedFeatures
> {
  constructor(options?: Options<typeof chiSqSelectorModel.params>) {
    super({ type: 'ChiSqSelector', params: chiSqSelectorModel.params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planSelector(plan, this.params);
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, SelectedFeatures> {
    const { selectorType } = this.params;
    return mapLearner(
      byTests(chiSquareLearner(this.params), [selectorType, this.params[selectorType]], run),
      (state) => ({
        ...state,
        selectedFeatures: keptPositions(state),
      }),
    );
  }

  /** @internal */
  modelOf(state: SelectedFeatures): ChiSqSelectorModel {
    return new ChiSqSelectorModel(state, this.options);
  }
}

export interface ChiSqSelectorModel extends Accessors<typeof chiSqSelectorModel.params> {}

export class ChiSqSelectorModel extends SelectorModel<typeof chiSqSelectorModel.params> {
  /** @internal */
  constructor(state: SelectedFeatures, options: Options<typeof chiSqSelectorModel.params>) {
    super(chiSqSelectorModel, state, options);
  }
}

function modeOf({ selectionMode: mode, selectionThreshold }: Values<typeof univariateSelectorModel.params>): Mode {
  const threshold = selectionThreshold ?? (mode === 'numTopFeatures' ? 50 : mode === 'percentile' ? 0.1 : 0.05);
  return [
    mode,
    checkNumber(threshold, 'selectionThreshold', mode === 'numTopFeatures' ? { min: 1, integer: true } : { max: 1 }),
  ];
}

function testsFor(values: Values<typeof univariateSelectorModel.params>): Learner<unknown, FeatureTests> {
  const [featureType, labelType] = [
    required(values.featureType, 'featureType'),
    required(values.labelType, 'labelType'),
  ];
  if (featureType === 'continuous') return labelType === 'continuous' ? fValueLearner(values) : anovaLearner(values);
  if (labelType === 'categorical') return chiSquareLearner(values);
  throw new ParameterError('there is no test for categorical features with a continuous label', {
    option: 'featureType',
  });
}

export interface UnivariateFeatureSelector extends Accessors<typeof univariateSelectorModel.params> {}

/** Keeps the features that a test ties most to the label: the chi-square test, the analysis of variance or the F-test. */
export class UnivariateFeatureSelector extends FeatureEstimator<
  UnivariateFeatureSelectorModel,
  typeof univariateSelectorModel.params,
  SelectedFeatures
> {
  constructor(options?: Options<typeof univariateSelectorModel.params>) {
    super({ type: 'UnivariateFeatureSelector', params: univariateSelectorModel.params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    testsFor(this.params);
    modeOf(this.params);
    planSelector(plan, this.params);
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, SelectedFeatures> {
    return byTests(testsFor(this.params), modeOf(this.params), run);
  }

  /** @internal */
  modelOf(state: SelectedFeatures): UnivariateFeatureSelectorModel {
    return new UnivariateFeatureSelectorModel(state, this.options);
  }
}

export interface UnivariateFeatureSelectorModel extends Accessors<typeof univariateSelectorModel.params> {}

export class UnivariateFeatureSelectorModel extends SelectorModel<typeof univariateSelectorModel.params> {
  /** @internal */
  constructor(state: SelectedFeatures, options: Options<typeof univariateSelectorModel.params>) {
    super(univariateSelectorModel, state, options);
  }
}

export interface VarianceThresholdSelector extends Accessors<typeof varianceSelectorModel.params> {}

/** Leaves out the features that hardly vary; by default, the constant ones. */
export class VarianceThresholdSelector extends FeatureEstimator<
  VarianceThresholdSelectorModel,
  typeof varianceSelectorModel.params,
  SelectedFeatures
> {
  constructor(options?: Options<typeof varianceSelectorModel.params>) {
    super({ type: 'VarianceThresholdSelector', params: varianceSelectorModel.params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planSelector(plan, this.params);
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, SelectedFeatures> {
    const { featuresCol, varianceThreshold } = this.params;
    return mapLearner(momentsLearner(featuresCol, run), ({ variance }) =>
      selected(
        [...variance.keys()].filter((j) => variance[j] > varianceThreshold),
        variance.length,
        run,
      ),
    );
  }

  /** @internal */
  modelOf(state: SelectedFeatures): VarianceThresholdSelectorModel {
    return new VarianceThresholdSelectorModel(state, this.options);
  }
}

export interface VarianceThresholdSelectorModel extends Accessors<typeof varianceSelectorModel.params> {}

export class VarianceThresholdSelectorModel extends SelectorModel<typeof varianceSelectorModel.params> {
  /** @internal */
  constructor(state: SelectedFeatures, options: Options<typeof varianceSelectorModel.params>) {
    super(varianceSelectorModel, state, options);
  }
}
