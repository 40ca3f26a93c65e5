import { isNumeric, wrongType } from '../columns/access.js';
import type { ColumnData, ColumnType } from '../columns/column.js';
import { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import { mapSteps } from '../core/in-blocks.js';
import { type Options, required, type Values } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import type { Formula, FormulaState } from '../definitions/features/formula-terms.js';
import { planLabel, rFormulaModel, takenByDot } from '../definitions/features/r-formula.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { inputTypesOf } from '../framework/input-types.js';
import { countTexts, mergeTallies, rankLabels, type Tally } from './categories.js';

const { params } = rFormulaModel;

const isUsable = (type: ColumnType | undefined): boolean =>
  type !== undefined && (isNumeric({ type }) || type === 'string' || type === 'vector');

/** One word in a file turns a column of numbers into text, and then each number into a category. */
function warnOfSpoiltNumbers(name: string, { texts }: Tally, sample: ColumnData, run: Run): void {
  const words = texts.filter((text) => Number.isNaN(Number(text))).length;
  if (words > 0 && 10 * words < texts.length)
    run.warn(
      `Nearly every category is a number: ${wrongType(name, sample, 'numbers to be used as one feature').message}`,
    );
}

function resolve(plan: ColumnPlan, { formula }: Values<typeof params>): Formula {
  return parseFormula(
    required(formula, 'formula'),
    plan.names.filter((name) => isUsable(plan.typeOf(name))),
  );
}

function planDot(plan: ColumnPlan, formula: string, terms: Formula['terms']): void {
  for (const name of takenByDot(formula, terms)) plan.takenByDot.add(name);
  const unusable = plan.names.filter((name) => !isUsable(plan.typeOf(name)));
  const passed = takenByDot(formula, parseFormula(formula, unusable).terms);
  if (passed.length > 0) {
    plan.warnings.push(
      `The formula's "." leaves out ${quoteAll(passed)}: it takes only numbers, text and vectors. Make features of such a column with withColumn, or subtract it in the formula.`,
    );
  }
}

interface Counted {
  readonly formula: Formula;
  /** The first block, whose columns every block has. */
  readonly sample: DataFrame;
  /** The text columns in the terms, which have the first tallies. One more tally is for a label to index. */
  readonly texts: readonly string[];
  readonly tallies: readonly Tally[];
}

function* countCategories(sample: DataFrame, values: Values<typeof params>): Steps<Counted> {
  const formula = resolve(new ColumnPlan(sample), values);
  const { label, event, terms } = formula;
  if (terms.length === 0)
    throw new ParameterError(`the formula ${quote(values.formula)} leaves no feature`, { option: 'formula' });
  const isText = (name: string): boolean => sample.require(name).type === 'string';
  const texts = [...new Set(terms.flat())].filter(isText);
  const isIndexed = label !== undefined && event === undefined && (values.forceIndexLabel || isText(label));
  const tallies = yield* mapSteps(isIndexed ? [...texts, label] : texts, (name) => countTexts(sample.require(name)));
  return { formula, sample, texts, tallies };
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
    const { label, event, terms } = resolve(plan, this.params);
    if (event !== undefined) planLabel(plan, event, this.params.censorCol, false, 'censorCol');
    for (const name of new Set(terms.flat())) plan.need(name, 'numbers, text or vectors');
    planDot(plan, this.params.formula!, terms);
    if (label !== undefined)
      planLabel(
        plan,
        label,
        this.params.labelCol,
        event === undefined && (this.params.forceIndexLabel || plan.typeOf(label) === 'string'),
      );
    plan.add(this.params.featuresCol, 'vector');
  }

  /** @internal */
  protected learner(run: Run): Learner<Counted, FormulaState> {
    const values = this.params;
    return {
      measure: (block) => countCategories(block, values),
      *merge(earlier, later) {
        return { ...earlier, tallies: yield* mergeTallies(earlier.tallies, later.tallies) };
      },
      *finish({ formula, sample, texts, tallies }) {
        const categories: [string, string[]][] = [];
        for (const [i, name] of texts.entries()) {
          categories.push([name, yield* rankLabels(tallies[i], values.stringIndexerOrderType)]);
          warnOfSpoiltNumbers(name, tallies[i], sample.require(name), run);
          yield;
        }
        const labels = tallies[texts.length];
        const vectorSizes = inputTypesOf(sample, new Set(formula.terms.flat())).flatMap(({ name, size }) =>
          size ? [[name, size] as const] : [],
        );
        return {
          ...formula,
          categories,
          vectorSizes,
          labelCategories: labels && (yield* rankLabels(labels, 'frequencyDesc')),
        };
      },
    };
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
