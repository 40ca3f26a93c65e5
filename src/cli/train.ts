import type { ParamTable } from '../core/param.js';
import { type Command, UsageError } from './arguments.js';
import { BOOSTED, boostedFlags, estimatorFlags } from './estimator-flags.js';
import { ESTIMATORS } from './pipeline-for.js';
import { checkCombination, trainFlags } from './train-flags.js';
import { trainByFormula } from './train-formula.js';
import { trainByLabel } from './train-label.js';
import { checkTargets } from './train-outputs.js';

/** The estimator's parameters, which depend on these flags. */
function parameters(estimator?: string, classifier?: string, task?: string): { title: string; flags: ParamTable } {
  const name = estimator ?? Object.entries(BOOSTED).find(([own]) => own === task)?.[1];
  return name === undefined
    ? {
        title: 'Parameters of the boosted trees, which --label fits unless --estimator is given',
        flags: boostedFlags(),
      }
    : { title: `Parameters of ${name}`, flags: estimatorFlags(name, classifier) };
}

export const train: Command<typeof trainFlags> = {
  summary: 'Fit a model, and score it on held-out rows',
  takes: ['DATA...'],
  flags: trainFlags,

  moreFlags(given) {
    const [estimator, classifier, task] = ['estimator', 'classifier', 'task'].map((name) => given.get(name));
    if (!given.has('help')) {
      checkCombination(given);
      if (estimator === undefined && !given.has('label'))
        throw new UsageError(
          `give --estimator, one of ${ESTIMATORS.join(', ')}${given.has('formula') ? '' : '. Or give only --label, with the column to predict.'}`,
        );
    }
    return parameters(estimator, classifier, task);
  },

  async run(paths, flags, set) {
    await checkTargets(flags, set);
    if (flags.label === undefined) return trainByFormula(paths, flags, set);
    const { flags: params } = parameters(flags.estimator, set.classifier as string | undefined, flags.task);
    return trainByLabel(paths, flags, set, Object.keys(params));
  },
};
