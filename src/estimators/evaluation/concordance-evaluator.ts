import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import { ConcordanceTally, NO_PAIRS } from '../../summary/concordance.js';
import { readEvents } from '../../summary/survival-figures.js';
import { observe } from '../../summary/tally.js';
import { censorCol } from '../shared-params.js';
import { BuiltInEvaluator, type MetricTally, type Scoring, truthParams } from './evaluator.js';

const params = {
  ...truthParams,
  censorCol,
  predictionCol: param.string({
    default: 'prediction',
    doc: 'The column of predicted times, or of any score that is larger for a later event.',
  }),
};

export interface ConcordanceEvaluator extends Accessors<typeof params> {}

/** Harrell's C for censored times: the share of the pairs with a known order that the predictions put in that order. */
export class ConcordanceEvaluator extends BuiltInEvaluator<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'ConcordanceEvaluator', params }, options);
  }

  /** @internal The times alone do not tell. */
  whyUndefined(): undefined {
    return undefined;
  }

  /** @internal */
  protected tally({ memory, warn }: Scoring): MetricTally {
    const [{ params }, pairs] = [this, new ConcordanceTally(memory)];
    return {
      columns: [params.predictionCol, params.censorCol],
      add: (rows) => pairs.add({ ...observe(rows, params), events: readEvents(rows, params.censorCol) }),
      *finish() {
        const score = yield* pairs.finish();
        if (pairs.caveat) warn(pairs.caveat);
        if (Number.isNaN(score)) warn(`The concordance is undefined, because ${NO_PAIRS}.`);
        return score;
      },
    };
  }
}
