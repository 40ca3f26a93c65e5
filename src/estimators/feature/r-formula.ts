import type { Accessors } from '../../core/configurable.js';
import { DataError, ParameterError } from '../../core/errors.js';
import { checkString, type Options, param, type Values } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { quote, quoteAll } from '../../core/text.js';
import { isNumeric, numbersOrNaN, wrongType } from '../../data/access.js';
import { type ColumnData, type ColumnType, numericColumn, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { type FeatureGroup, featureCount } from '../../linalg/feature-groups.js';
import type { Formula, FormulaState } from '../../predictors/features/encoding.js';
import { required } from '../../predictors/features/column-pairs.js';
import { mapSteps } from '../blocks.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import { ColumnPlan } from '../column-plan.js';
import { inputTypesOf } from '../input-types.js';
import { joinRows, missingIn } from './assemble.js';
import { asText, findLabels, indexColumn, stringOrderType } from './categories.js';
import { addColumns, dealWithInvalid, handleInvalid, type Invalid } from './columns.js';
import { parseFormula } from './formula-parser.js';
import { effectGroups, effectRows, type Factor, planEffects } from './formula-terms.js';

const params = {
  formula: param.custom(
    { default: undefined, doc: 'An R formula, such as "late ~ hour + origin * carrier".' },
    (text: string, name) => {
      parseFormula(checkString(text, name));
      return text;
    },
  ),
  featuresCol: param.string({ default: 'features', doc: 'The output column for the features.' }),
  labelCol: param.string({ default: 'label', doc: 'The output column for the label.' }),
  censorCol: param.string({ default: 'censor', doc: 'The output column for the event of "Surv(time, event) ~ …".' }),
  forceIndexLabel: param.boolean({
    default: false,
    doc: 'Whether a numeric label is indexed, as a text label always is.',
  }),
  stringIndexerOrderType: stringOrderType,
  handleInvalid,
};

const isUsable = (type: ColumnType | undefined): boolean =>
  type !== undefined && (isNumeric({ type }) || type === 'string' || type === 'vector');

/** A numeric label that has the output's name already is left as it is. */
function planLabel(plan: ColumnPlan, label: string, labelCol: string, isIndexed: boolean, param = 'labelCol'): void {
  plan.need(label, isIndexed ? 'numbers or text' : 'numbers');
  if (label === labelCol && !isIndexed) return;
  if (plan.typeOf(labelCol))
    throw new DataError(
      `the formula's ${param === 'labelCol' ? 'label' : 'event'} would replace the column ${quote(labelCol)}. Set ${param} to a new name, here and on the estimator.`,
    );
  plan.add(labelCol, 'double');
  plan.trace(labelCol, label);
}

/** One word in a file turns a column of numbers into text, and then each number into a category. */
function warnOfSpoiltNumbers(name: string, column: ColumnData, run: Run): void {
  const { dictionary } = asText(column);
  const words = dictionary.filter((text) => Number.isNaN(Number(text))).length;
  if (words > 0 && 10 * words < dictionary.length)
    run.warn(
      `Nearly every category is a number: ${wrongType(name, column, 'numbers to be used as one feature').message}`,
    );
}

function resolve(plan: ColumnPlan, { formula }: Values<typeof params>): Formula {
  return parseFormula(
    required(formula, 'formula'),
    plan.names.filter((name) => isUsable(plan.typeOf(name))),
  );
}

/** The columns among these terms that the formula does not name. */
function takenByDot(formula: string, terms: Formula['terms']): string[] {
  const named = new Set(parseFormula(formula).terms.flat());
  return [...new Set(terms.flat())].filter((name) => !named.has(name));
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

export interface RFormula extends Accessors<typeof params> {}

/** Makes the features and the label that an R formula describes. Text columns are one-hot encoded. */
export class RFormula extends BuiltInEstimator<RFormulaModel, typeof params> {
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
  protected async train(frame: DataFrame, run: Run): Promise<RFormulaModel> {
    const formula = resolve(new ColumnPlan(frame), this.params);
    const { label, terms } = formula;
    if (terms.length === 0) throw new ParameterError(`the formula ${quote(this.params.formula)} leaves no feature`);
    const isText = (name: string): boolean => frame.require(name).type === 'string';
    const categories: [string, string[]][] = [];
    for (const name of [...new Set(terms.flat())].filter(isText)) {
      categories.push([name, findLabels(frame.require(name), this.params.stringIndexerOrderType)]);
      warnOfSpoiltNumbers(name, frame.require(name), run);
      await run.pause();
    }
    const isIndexed =
      label !== undefined && formula.event === undefined && (this.params.forceIndexLabel || isText(label));
    const labelCategories = isIndexed ? findLabels(frame.require(label), 'frequencyDesc') : undefined;
    const vectorSizes = inputTypesOf(frame, new Set(terms.flat())).flatMap(({ name, size }) =>
      size ? [[name, size] as const] : [],
    );
    return new RFormulaModel({ ...formula, categories, vectorSizes, labelCategories }, this.options);
  }
}

export interface RFormulaModel extends Accessors<typeof params> {}

/** It makes the label only when the data has the label's column. */
export class RFormulaModel extends BuiltInModel<FormulaState, typeof params> {
  /** Naming the features of an interaction costs more than encoding one row. */
  private readonly groups = new Map<string, FeatureGroup[]>();
  private readonly takenByDot: readonly string[];

  /** @internal */
  constructor(state: FormulaState, options: Options<typeof params>) {
    super({ type: 'RFormulaModel', params }, state, options);
    this.takenByDot = this.params.formula ? takenByDot(this.params.formula, state.terms) : [];
  }

  /** The effects, with `.`, `*` and `^` written out: `['a', 'b', 'a:b']`. */
  get terms(): string[] {
    return this.state.terms.map((term) => term.join(':'));
  }

  /** What the label's 0, 1, … stand for, if it was indexed. */
  get labels(): string[] | undefined {
    return this.state.labelCategories?.slice();
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const { label, event, terms, categories, labelCategories } = this.state;
    if (event !== undefined && plan.has(event)) planLabel(plan, event, this.params.censorCol, false, 'censorCol');
    for (const name of new Set(terms.flat()))
      plan.need(name, categories.some(([own]) => own === name) ? 'numbers or text' : 'numbers or vectors');
    for (const name of this.takenByDot) plan.takenByDot.add(name);
    if (label !== undefined && plan.has(label))
      planLabel(plan, label, this.params.labelCol, labelCategories !== undefined);
    plan.add(this.params.featuresCol, 'vector');
  }

  /** @internal */
  override *steps(frame: DataFrame): Steps<DataFrame> {
    const { terms } = this.state;
    const categories = new Map(this.state.categories);
    const invalids: Invalid[] = [];
    const { handleInvalid: handling } = this.params;
    function* factorOf(name: string, labels: readonly string[] | undefined): Steps<Factor> {
      const source = frame.require(name);
      const [column, invalid] = labels
        ? indexColumn(name, source, labels, handling)
        : [source, yield* missingIn(name, source)];
      invalids.push(invalid);
      return { name, column, categories: labels && column.metadata!.categories };
    }
    const factors = yield* mapSteps(new Set(terms.flat()), (name) => factorOf(name, categories.get(name)));
    const effects = planEffects(this.state, new Map(factors.map((factor) => [factor.name, factor])));
    const rows = yield* joinRows(yield* mapSteps(effects, effectRows), frame.count());
    const key = this.params.handleInvalid;
    if (featureCount(this.groups.get(key) ?? []) !== rows.numCols) this.groups.set(key, effects.flatMap(effectGroups));
    const features = { ...vectorColumn(rows, this.groups.get(key)), takenByDot: this.takenByDot };
    const outputs: [string, ColumnData][] = [[this.params.featuresCol, features]];

    const { label, event, labelCategories } = this.state;
    for (const [input, output] of [
      [label, this.params.labelCol],
      [event, this.params.censorCol],
    ] as const) {
      if (input === undefined || !frame.data.has(input) || input === output) continue;
      const source = frame.require(input);
      const column = labelCategories
        ? (yield* factorOf(input, labelCategories)).column
        : { ...numericColumn(numbersOrNaN(input, source), 'double', source.nulls), whole: source.whole };
      outputs.push([output, column]);
    }
    return dealWithInvalid(addColumns(frame, outputs), this.params.handleInvalid, invalids);
  }
}
