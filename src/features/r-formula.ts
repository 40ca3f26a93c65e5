import { isNumeric } from '../columns/access.js';
import type { ColumnType } from '../columns/column.js';
import { type ColumnKind, ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import { type Options, required, type Values } from '../core/param.js';
import type { Run } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import type { Formula, FormulaState } from '../definitions/features/formula-terms.js';
import { planLabel, rFormulaModel, takenByDot, termNeeds } from '../definitions/features/r-formula.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { formulaLearner, type Resolved } from './formula-learner.js';

const { params } = rFormulaModel;

const isUsable = (type: ColumnType | undefined): boolean =>
  type !== undefined && (isNumeric({ type }) || type === 'string' || type === 'vector');

/** A scan's column that begins with nulls may yet turn out to be text. */
function hasOnlyNulls(plan: ColumnPlan, name: string): boolean {
  let found = false;
  plan.review(name, ({ nulls }) => void (found = nulls?.includes(0) === false));
  return found;
}

/** A fit on a scan starts again if a column that may be text changes its type, but not when integers turn into floats. */
function termKind(plan: ColumnPlan, name: string): ColumnKind {
  const type = plan.typeOf(name);
  return type && isNumeric({ type }) && !hasOnlyNulls(plan, name) ? 'numbers' : 'numbers, text or vectors';
}

/** A formula without a `.` looks at no other column than its own, so a scan need not supply them. */
function namesForDot(plan: ColumnPlan, formula: string, areUsable: boolean): string[] {
  return formula.includes('.') ? plan.names.filter((name) => isUsable(plan.typeOf(name)) === areUsable) : [];
}

function resolve(plan: ColumnPlan, { formula }: Values<typeof params>): Formula {
  const text = required(formula, 'formula');
  return parseFormula(text, namesForDot(plan, text, true));
}

function planDot(plan: ColumnPlan, formula: string, terms: Formula['terms']): void {
  for (const name of takenByDot(formula, terms)) plan.takenByDot.add(name);
  const unusable = namesForDot(plan, formula, false);
  const passed = takenByDot(formula, parseFormula(formula, unusable).terms);
  if (passed.length > 0) {
    plan.warnings.push(
      `The formula's "." leaves out ${quoteAll(passed)}: it takes only numbers, text and vectors. Make features of such a column with DateFeatures or withColumn, or subtract it in the formula.`,
    );
  }
}

/** What is done to the label, if the formula has one. */
function labelChange(
  { event, labelFunction }: Formula,
  isText: boolean,
  { forceIndexLabel }: Values<typeof params>,
): Formula['labelFunction'] {
  if (forceIndexLabel && labelFunction && labelFunction !== 'factor')
    throw new ParameterError(`forceIndexLabel cannot index the ${labelFunction}() of a label`, {
      option: 'forceIndexLabel',
    });
  return labelFunction ?? (event === undefined && (forceIndexLabel || isText) ? 'factor' : undefined);
}

function resolveFor(block: DataFrame, values: Values<typeof params>): Resolved {
  const formula = resolve(new ColumnPlan(block), values);
  const { label, terms } = formula;
  if (terms.length === 0)
    throw new ParameterError(`the formula ${quote(values.formula)} leaves no feature`, { option: 'formula' });
  const change = label !== undefined && labelChange(formula, block.require(label).type === 'string', values);
  return { formula, indexesLabel: change === 'factor' };
}

export interface RFormula extends Accessors<typeof params> {}

/**
 * Makes the features and the label that an R formula describes. Text columns are one-hot encoded.
 *
 * @example
 * const model = await new RFormula({ formula: 'late ~ hour + origin * carrier' }).fit(flights);
 * const withFeatures = await model.transform(flights);
 */
export class RFormula extends FeatureEstimator<RFormulaModel, typeof params, FormulaState> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'RFormula', params }, options);
  }

  /** False after `0` or `- 1`. The estimator has its own `fitIntercept`. */
  get hasIntercept(): boolean {
    return parseFormula(required(this.params.formula, 'formula')).hasIntercept;
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const formula = resolve(plan, this.params);
    const { label, event, terms } = formula;
    if (event !== undefined) planLabel(plan, event, this.params.censorCol, undefined, 'censorCol');
    for (const [name, kind] of termNeeds(formula, (own) => termKind(plan, own))) plan.need(name, kind);
    planDot(plan, this.params.formula!, terms);
    if (label !== undefined && hasOnlyNulls(plan, label)) plan.need(label, 'numbers or text');
    if (label !== undefined)
      planLabel(plan, label, this.params.labelCol, labelChange(formula, plan.typeOf(label) === 'string', this.params));
    plan.add(this.params.featuresCol, 'vector');
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, FormulaState> {
    const values = this.params;
    return formulaLearner((block) => resolveFor(block, values), values.stringIndexerOrderType, run);
  }

  /** @internal */
  modelOf(state: FormulaState): RFormulaModel {
    return new RFormulaModel(state, this.options);
  }
}

export interface RFormulaModel extends Accessors<typeof params> {}

/** It makes the label only when the data has the label's column. */
export class RFormulaModel extends DefinedModel<FormulaState, typeof params> {
  /** @internal */
  constructor(state: FormulaState, options: Options<typeof params>) {
    super(rFormulaModel, state, options);
  }

  /** The effects, with `.`, `*` and `^` written out: `['a', 'b', 'a:b']`. */
  get terms(): string[] {
    return this.state.terms.map((term) => term.join(':'));
  }

  /** What the label's 0, 1, … stand for, if it was indexed. */
  get labels(): string[] | undefined {
    return this.state.labelCategories?.slice();
  }
}
