// From a table and the user's choices to a scored model. Nothing here touches the page.
import { autoPipeline, DataError } from 'orthant';
import { createEstimator, DEFAULT_MODEL, MODELS } from './models.js';
import { counted, errorText } from './wording.js';

export const MIN_ROWS = 20;
const LABEL_TRIES = 20;

/** The warnings are read from the report. */
const onWarning = () => {};
const countFilled = (frame, name) => frame.select(name).dropNulls().count();

/** Holds out a fifth of the rows, and has `autoPipeline` judge the others. So not even a role depends on that fifth. */
export async function survey(frame, label, signal) {
  const labelled = frame.dropNulls(label);
  const [name, count] = [JSON.stringify(label), labelled.count()];
  if (count < MIN_ROWS) {
    const problem =
      count === 0 ? 'is empty' : `has a value in only ${counted(count, 'row')}, and training takes ${MIN_ROWS}`;
    throw new DataError(`Column ${name} ${problem}. Choose another column to predict.`);
  }
  const [training, heldOut] = labelled.randomSplit([0.8, 0.2], 1);
  const pipeline = await autoPipeline(training, { label, signal, onWarning }).catch((error) => {
    if (error.option !== 'label') throw error;
    throw new DataError(`${errorText(error)} Only the rows for training count. Choose another column to predict.`, {
      cause: error,
    });
  });
  const gaps = frame.count() - count;
  const warnings =
    gaps > 0 ? [`Rows without a value in ${name} are left out: ${gaps.toLocaleString('en')} of them.`] : [];
  return { label, training, heldOut, pipeline, report: pipeline.report, warnings };
}

/** A column that is named like a label, or else the last one that is mostly filled and can be predicted. */
export async function surveyLikelyLabel(frame, signal) {
  const named = frame.columns.filter((name) => /^(label|target|class|outcome)$/i.test(name));
  for (const label of [...named, ...frame.columns.toReversed()].slice(0, LABEL_TRIES)) {
    if (2 * countFilled(frame, label) < frame.count()) continue;
    try {
      return await survey(frame, label, signal);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
    }
  }
  return undefined;
}

/** The choices as far as they apply to this label, and defaults for the rest. */
export function applicable({ report }, { task, model, roles, steps }) {
  const ownTask = report.label.possibleTasks.includes(task) ? task : report.task;
  const possible = report.columns.filter(({ name, possibleRoles }) => possibleRoles.includes(roles.get(name)));
  return {
    task: ownTask,
    model: MODELS[model][ownTask] ? model : DEFAULT_MODEL,
    roles: new Map(possible.map(({ name }) => [name, roles.get(name)])),
    steps,
  };
}

/** The unfitted pipeline. */
export async function design(surveyed, choices, signal) {
  const { label, training, report } = surveyed;
  const { task, model, roles, steps } = applicable(surveyed, choices);
  if (task === report.task && model === DEFAULT_MODEL && roles.size === 0 && !steps) return surveyed.pipeline;
  if (report.columns.every(({ name, role }) => (roles.get(name) ?? role) === 'unused'))
    throw new DataError('Every column is left out. Use at least one to predict from.');
  const estimator = createEstimator(model, task, steps);
  return autoPipeline(training, { label, estimator, roles: Object.fromEntries(roles), signal, onWarning });
}

/** `options` are those of `fit`. */
export async function train({ training, heldOut }, pipeline, options) {
  const warnings = [];
  const shared = { signal: options.signal, onWarning: (message) => warnings.push(message) };
  const model = await pipeline.fit(training, { ...options, ...shared });
  const summary = await model.evaluate(heldOut, shared);
  // After a classifier comes the stage that turns its classes back into the label's values.
  const predictor = model.stages.findLast((stage) => stage.hasParam('featuresCol'));
  return { model, predictor, summary, heldOut, report: pipeline.report, warnings };
}
