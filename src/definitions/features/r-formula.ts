import { numbersOrNaN } from '../../columns/access.js';
import { type ColumnData, numericColumn, vectorColumn } from '../../columns/column.js';
import type { ColumnKind, Plan } from '../../columns/plan.js';
import { madeFrom } from '../../columns/sources.js';
import { DataError } from '../../core/errors.js';
import { checkString, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { featureCount, type FeatureGroup } from '../../linalg/feature-groups.js';
import { type Block, defineFeature, type Invalid } from '../definition.js';
import {
  checking,
  isBoolean,
  isListOf,
  isNumber,
  isRecord,
  isSize,
  isText,
  isTexts,
  listOf,
  optional,
  type Test,
  whole,
} from '../shape.js';
import { asRows, joinRows, missingIn } from './assemble.js';
import { dealWithInvalid, handleInvalid } from './columns.js';
import { indexCells, stringOrderType } from './encoding.js';
import { type Call, elementary, FUNCTIONS, MAX_DEGREE, polynomials } from './formula-calls.js';
import { parseFormula } from './formula-parser.js';
import {
  callOf,
  effectGroups,
  effectRows,
  effectsOf,
  type Factor,
  type Formula,
  type FormulaState,
} from './formula-terms.js';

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

type LabelChange = Formula['labelFunction'];

/** A numeric label that has the output's name already is left as it is. */
export function planLabel(plan: Plan, label: string, labelCol: string, change?: LabelChange, param = 'labelCol'): void {
  plan.need(label, change === 'factor' ? 'numbers or text' : 'numbers');
  if (label === labelCol && !change) return;
  if (plan.typeOf(labelCol))
    throw new DataError(
      `the formula's ${param === 'labelCol' ? 'label' : 'event'} would replace the column ${quote(labelCol)}. Set ${param} to a new name, here and on the estimator.`,
      { column: labelCol, option: param },
    );
  plan.add(labelCol, 'double');
  plan.trace?.(labelCol, label);
}

/** The columns among these terms that the formula does not name. */
export function takenByDot(formula: string, terms: Formula['terms']): string[] {
  const named = new Set(parseFormula(formula).terms.flat());
  return [...new Set(terms.flat())].filter((name) => !named.has(name));
}

function asLabels(name: string, source: ColumnData): ColumnData {
  const column = numericColumn(numbersOrNaN(name, source), 'double', source.nulls);
  return source.whole ? { ...column, whole: source.whole } : column;
}

const namedBy = (test: (value: unknown) => boolean): Test =>
  listOf((pair) => Array.isArray(pair) && isText(pair[0]) && test(pair[1]));

const checkCall = checking<Call>({
  name: isText,
  fn: (fn) => FUNCTIONS.includes(fn as never),
  column: isText,
  degree: (degree, { fn }) => fn !== 'poly' || whole(1, MAX_DEGREE)(degree),
  isRaw: optional(isBoolean),
  basis: optional(
    (basis, { degree }) =>
      isRecord(basis) &&
      [basis.origin, basis.first].every(isNumber) &&
      [basis.centres, basis.pulls, basis.scales].every((list) => isListOf(list, isNumber) && list.length === degree),
  ),
});

/** The columns that the terms read, with their kinds. `kindOf` is for those that no function is called on. */
export function termNeeds(formula: Formula, kindOf: (name: string) => ColumnKind): [string, ColumnKind][] {
  return [...new Set(formula.terms.flat())].map((name) => {
    const call = callOf(formula, name);
    return call ? [call.column, call.fn === 'factor' ? 'numbers or text' : 'numbers'] : [name, kindOf(name)];
  });
}

export const rFormulaModel = defineFeature({
  type: 'RFormulaModel',
  params,
  check: checking<FormulaState>({
    label: optional(isText),
    event: optional(isText),
    labelFunction: optional((fn) => fn !== 'poly' && FUNCTIONS.includes(fn as never)),
    terms: listOf(listOf(isText, 1), 1),
    calls: optional(listOf((call) => isRecord(call) && !checkCall(call as object as Call), 1)),
    hasIntercept: optional(isBoolean),
    categories: namedBy(isTexts),
    vectorSizes: namedBy(isSize),
    labelCategories: optional(isTexts),
  }),
  prepare({ formula, featuresCol, labelCol, censorCol, handleInvalid: handling }, state) {
    const { label, event, terms, labelCategories } = state;
    const [inputs, categories] = [[...new Set(terms.flat())], new Map(state.categories)];
    const needs = termNeeds(state, (name) => (categories.has(name) ? 'numbers or text' : 'numbers or vectors'));
    const [sources, calls] = [needs.map(([name]) => name), inputs.map((name) => callOf(state, name))];
    const labelChange = labelCategories ? 'factor' : state.labelFunction;
    const fromDot = formula ? takenByDot(formula, terms) : [];
    const responses = [
      [label, labelCol],
      [event, censorCol],
    ] as const;
    // Naming the features of an interaction costs more than encoding one row.
    let names: FeatureGroup[] = [];
    const [effects, labelLists] = [effectsOf(state, inputs), inputs.map((name) => categories.get(name))];

    function* indexed(block: Block, name: string, labels: readonly string[], invalid: Invalid[]): Steps<ColumnData> {
      const [column, unseen] = yield* indexCells(name, block.require(name), labels, handling);
      if (unseen.mask) invalid.push(unseen);
      yield;
      return column;
    }

    return {
      plan(plan) {
        if (event !== undefined && plan.has(event)) planLabel(plan, event, censorCol, undefined, 'censorCol');
        for (const [name, kind] of needs) plan.need(name, kind);
        for (const name of fromDot) plan.takenByDot?.add(name);
        if (label !== undefined && plan.has(label)) planLabel(plan, label, labelCol, labelChange);
        plan.add(featuresCol, 'vector');
      },
      *apply(block) {
        let invalid: Invalid[] = [];
        const factors: Factor[] = [];
        for (let i = 0; i < inputs.length; i++) {
          const [source, labels, call] = [sources[i], labelLists[i], calls[i]];
          const given = block.require(source);
          let column = given;
          if (labels) column = yield* indexed(block, source, labels, invalid);
          else if (call?.fn === 'poly') column = yield* polynomials(call, given);
          else if (call && call.fn !== 'factor') column = yield* elementary(call.fn, source, given, invalid);
          if (block.keepsNames && column !== given && (call || given.source)) column = madeFrom(column, source, given);
          factors.push({
            name: labels ? source : inputs[i],
            column,
            categories: labels && column.metadata!.categories,
          });
        }
        const columns = factors.map(({ column }) => column);
        const missing = yield* missingIn(sources, columns);
        if (missing.length > 0)
          invalid = invalid.concat(missing).sort((a, b) => sources.indexOf(a.input) - sources.indexOf(b.input));
        const rows = yield* joinRows(
          yield* effectRows(effects, factors, yield* asRows(inputs, columns)),
          block.count(),
        );
        if (block.keepsNames && featureCount(names) !== rows.numCols)
          names = effects.flatMap((effect) => effectGroups(effect, factors));
        const features = block.keepsNames ? { ...vectorColumn(rows, names), takenByDot: fromDot } : vectorColumn(rows);
        const outputs: [string, ColumnData][] = [[featuresCol, features]];
        for (const [input, output] of responses) {
          if (input === undefined || !block.has(input) || input === output) continue;
          const source = block.require(input);
          const column = labelCategories
            ? yield* indexed(block, input, labelCategories, invalid)
            : labelChange && labelChange !== 'factor'
              ? yield* elementary(labelChange, input, source, invalid)
              : asLabels(input, source);
          outputs.push([output, column]);
        }
        for (const [name, column] of outputs) block.put(name, column);
        dealWithInvalid(block, handling, invalid);
      },
    };
  },
});
