// An estimator's parameters as flags.
import type { Task } from '../auto/report.js';
import { messageOf } from '../core/errors.js';
import { param, type ParamTable, parseWith } from '../core/param.js';
import { UsageError } from './arguments.js';
import { type AnyEstimator, estimatorNamed } from './pipeline-for.js';

/** These come from the label or the formula, or are objects that no command line can hold. */
const NOT_FLAGS = ['featuresCol', 'labelCol', 'initialModel', 'classifier', 'seed'];
const classifier = param.string({
  default: 'LogisticRegression',
  doc: 'The classifier within it. Its parameters are flags too.',
});

function paramFlags(name: string): ParamTable {
  return Object.fromEntries(
    Object.entries(estimatorNamed(name).paramTable).filter(([own]) => !NOT_FLAGS.includes(own)),
  );
}

/** One flag cannot name a classifier at two depths. */
function checkInner(name: string): string {
  if (!estimatorNamed(name).hasParam('classifier')) return name;
  throw new UsageError(`--classifier cannot be ${name}, which needs a classifier itself`);
}

export function configured(name: string, set: Record<string, unknown>): AnyEstimator {
  const estimator = estimatorNamed(name);
  const own = Object.fromEntries(Object.entries(set).filter(([flag]) => estimator.hasParam(flag)));
  if (estimator.hasParam('classifier')) {
    const inner = checkInner((set.classifier as string) ?? classifier.default);
    own.classifier = configured(inner, { ...set, ...(estimator.hasParam('thresholds') && { thresholds: undefined }) });
  }
  return estimator.setAnyParams(own);
}

/** `inner` is the classifier of a OneVsRest or a CalibratedClassifier. */
export function estimatorFlags(name: string, inner: string = classifier.default): ParamTable {
  const isWrapper = estimatorNamed(name).hasParam('classifier');
  return { ...(isWrapper && { classifier, ...paramFlags(checkInner(inner)) }), ...paramFlags(name) };
}

export const BOOSTED: Readonly<Record<Task, string>> = {
  classification: 'BoostedTreesClassifier',
  regression: 'BoostedTreesRegressor',
};

/** Those of both kinds of boosted trees, since only the data will tell the task. */
export function boostedFlags(): ParamTable {
  const [classifying, regressing] = [paramFlags(BOOSTED.classification), paramFlags(BOOSTED.regression)];
  const entries = Object.entries({ ...classifying, ...regressing }).map(([name, declared]) => {
    const [first, second] = [classifying[name], regressing[name]];
    if (!first || !second)
      return [name, { ...declared, doc: `For ${first ? 'classification' : 'regression'}: ${declared.doc}` }];
    if (first.doc === second.doc && first.default === second.default) return [name, declared];
    const doc = `For classification: ${first.doc} For regression: ${second.doc}`;
    function parse(input: unknown, flag: string): unknown {
      const problems: string[] = [];
      for (const own of [first, second]) {
        try {
          return parseWith(own, input, flag);
        } catch (error) {
          problems.push(messageOf(error));
        }
      }
      throw new UsageError(`for classification, ${problems[0]}. For regression, ${problems[1]}.`);
    }
    return [name, param.custom({ default: undefined, doc }, parse)];
  });
  return Object.fromEntries(entries);
}

/** The boosted trees for the task. `why` says how it came to be the task. */
export function configuredBoosting(task: Task, set: Record<string, unknown>, why: string): AnyEstimator {
  const [own, all] = [paramFlags(BOOSTED[task]), boostedFlags()];
  for (const [name, value] of Object.entries(set).filter(([flag]) => Object.hasOwn(all, flag))) {
    try {
      if (!own[name]) throw new Error(`--${name} is no parameter of ${BOOSTED[task]}`);
      parseWith(own[name], value, `--${name}`);
    } catch (error) {
      throw new UsageError(`${messageOf(error).replace(/\.$/, '')}. ${why} --task chooses the task.`);
    }
  }
  return configured(BOOSTED[task], set);
}
