import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { mapSteps } from '../core/in-blocks.js';
import type { Options } from '../core/param.js';
import type { Run } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type AmountFormats, numberParserModel } from '../definitions/features/number-parser.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { type AmountEvidence, gatherEvidence, judge, mergeEvidence } from './amount-evidence.js';
import { warnOfUnlabelled } from './classes.js';

const { params } = numberParserModel;

export interface NumberParser extends Accessors<typeof params> {}

/**
 * Reads numbers from text such as "$1,200", "12.5 %" or "3,5 kg". A mark for a gap, such as "?", becomes null.
 *
 * @example
 * const model = await new NumberParser({ inputCol: 'price', outputCol: 'dollars' }).fit(frame);
 */
export class NumberParser extends FeatureEstimator<NumberParserModel, typeof params, AmountFormats> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'NumberParser', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const pairs = columnPairs(this.params);
    planPairs(plan, pairs, 'numbers or text', 'double');
    for (const { input, output } of pairs) plan.trace(output, input);
  }

  /** @internal */
  protected learner(run: Run): Learner<AmountEvidence[], AmountFormats> {
    const { decimal, isLabel } = this.params;
    const inputs = columnPairs(this.params).map(({ input }) => input);
    return {
      measure: (block) => mapSteps(inputs, (input) => gatherEvidence(block.require(input))),
      merge: (earlier, later) => earlier.map((own, i) => mergeEvidence(own, later[i])),
      finish: (all) => ({
        formats: all.map((evidence, i) => {
          const { format, numRead, doubt } = judge(evidence, inputs[i], decimal);
          if (doubt) run.warn(`${doubt} Set decimal to settle it.`);
          if (isLabel) warnOfUnlabelled(inputs[i], evidence.numRows - numRead, run);
          return format;
        }),
      }),
    };
  }

  /** @internal */
  modelOf(state: AmountFormats): NumberParserModel {
    return new NumberParserModel(state, this.options);
  }
}

export interface NumberParserModel extends Accessors<typeof params> {}

export class NumberParserModel extends DefinedModel<AmountFormats, typeof params> {
  /** @internal */
  constructor(state: AmountFormats, options: Options<typeof params>) {
    super(numberParserModel, state, options);
  }

  /** Each column's unit, such as `$` or `%`. It is empty for bare numbers. */
  get units(): string[] {
    return this.state.formats.map(({ unit }) => unit);
  }
}
