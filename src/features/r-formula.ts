import { isNumeric, numbersOrNaN, wrongType } from '../columns/access.js';
import type { ColumnData, ColumnType } from '../columns/column.js';
import { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { ParameterError } from '../core/errors.js';
import { mapSteps } from '../core/in-blocks.js';
import { type Options, required, type Values } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote, quoteAll } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { Call } from '../definitions/features/formula-calls.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import {
  callOf,
  columnOf,
  type Formula,
  type FormulaState,
  termColumns,
} from '../definitions/features/formula-terms.js';
import { planLabel, rFormulaModel, takenByDot, termNeeds } from '../definitions/features/r-formula.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { inputTypesOf } from '../framework/input-types.js';
import { countTexts, mergeTallies, rankLabels, type Tally } from './categories.js';
import { orthogonalBasis } from './polynomial-basis.js';
import { joinParts, presentValues } from './statistics/quantiles.js';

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
      `The formula's "." leaves out ${quoteAll(passed)}: it takes only numbers, text and vectors. Make features of such a column with DateFeatures or withColumn, or subtract it in the formula.`,
    );
  }
}

interface Counted {
  readonly formula: Formula;
  /** The first block, whose columns every block has. */
  readonly sample: DataFrame;
  /** The text columns and the calls of `factor` in the terms, which have the first tallies. One more tally is for a label to index. */
  readonly texts: readonly string[];
  readonly tallies: readonly Tally[];
  /** For each call, the parts of its column's values if it is an orthogonal `poly`. */
  readonly parts: readonly (readonly Float64Array[])[];
}

const isOrthogonal = ({ fn, isRaw }: Call): boolean => fn === 'poly' && !isRaw;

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

/** The category 2 of a `factor` is spelt `2`, whatever its column's type. */
function spellingWhole(column: ColumnData): ColumnData {
  const own = column.whole ?? column;
  return own.type === 'double' ? { ...own, spellsWhole: true } : own;
}

function* countCategories(sample: DataFrame, values: Values<typeof params>): Steps<Counted> {
  const formula = resolve(new ColumnPlan(sample), values);
  const { label, terms, calls = [] } = formula;
  if (terms.length === 0)
    throw new ParameterError(`the formula ${quote(values.formula)} leaves no feature`, { option: 'formula' });
  const isText = (name: string): boolean => sample.require(name).type === 'string';
  const texts = [...new Set(terms.flat())].filter((name) => {
    const call = callOf(formula, name);
    return call ? call.fn === 'factor' : isText(name);
  });
  const columns = texts.map((name) => spellingWhole(sample.require(columnOf(formula, name))));
  if (label !== undefined && labelChange(formula, isText(label), values) === 'factor')
    columns.push(formula.labelFunction ? spellingWhole(sample.require(label)) : sample.require(label));
  const parts = yield* mapSteps(calls, function* (call) {
    return isOrthogonal(call) ? [yield* presentValues(numbersOrNaN(call.column, sample.require(call.column)))] : [];
  });
  return { formula, sample, texts, tallies: yield* mapSteps(columns, countTexts), parts };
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
    for (const [name, kind] of termNeeds(formula, () => 'numbers, text or vectors')) plan.need(name, kind);
    planDot(plan, this.params.formula!, terms);
    if (label !== undefined)
      planLabel(plan, label, this.params.labelCol, labelChange(formula, plan.typeOf(label) === 'string', this.params));
    plan.add(this.params.featuresCol, 'vector');
  }

  /** @internal */
  protected learner(run: Run): Learner<Counted, FormulaState> {
    const values = this.params;
    return {
      measure: (block) => countCategories(block, values),
      *merge(earlier, later) {
        const parts = earlier.parts.map((own, i) => [...own, ...later.parts[i]]);
        return { ...earlier, tallies: yield* mergeTallies(earlier.tallies, later.tallies), parts };
      },
      *finish({ formula, sample, texts, tallies, parts }) {
        const categories: [string, string[]][] = [];
        for (const [i, name] of texts.entries()) {
          categories.push([name, yield* rankLabels(tallies[i], values.stringIndexerOrderType)]);
          if (columnOf(formula, name) === name) warnOfSpoiltNumbers(name, tallies[i], sample.require(name), run);
          yield;
        }
        const labels = tallies[texts.length];
        const vectorSizes = inputTypesOf(sample, termColumns(formula)).flatMap(({ name, size }) =>
          size ? [[name, size] as const] : [],
        );
        const calls = yield* mapSteps((formula.calls ?? []).entries(), function* ([i, call]) {
          return isOrthogonal(call)
            ? { ...call, basis: yield* orthogonalBasis(call, yield* joinParts(parts[i])) }
            : call;
        });
        return {
          ...formula,
          ...(formula.calls && { calls }),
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
