// Every task that a worker can run, made from plain data.
import { predictorOf } from '../../formats/saved-predictor.js';
import type { SavedStage } from '../../formats/saved-stage.js';
import { binarizing, imputing, rescaling, standardising } from '../../predictors/features/map-values.js';
import { expandRows } from '../../predictors/features/polynomial.js';
import { explainerOf, type ExplainerSource } from '../../predictors/shapley.js';
import { bucketing, findingDistinct, indexingValues, mappingValues, summingDuplicates } from './feature-tasks.js';
import type { RowJob, Task } from './job.js';
import { explaining, predicting, type Prediction } from './model-tasks.js';
import { reducing } from './reduce-blocks.js';
import { classMoments, classSums, columnSums, extremes } from './reductions.js';

function then<Args extends unknown[], Part>(make: (...args: Args) => Part, wrap: (part: Part) => Task) {
  return (...args: Args): Task => wrap(make(...args));
}

const TASKS = {
  predict: (model: SavedStage, prediction: Prediction): Task => predicting(predictorOf(model), prediction),
  explain: (model: SavedStage, source: ExplainerSource): Task => explaining(predictorOf(model), explainerOf(source)),
  expand:
    (degree: number): Task =>
    ([rows]) => [expandRows(rows, degree)],
  standardise: then(standardising, mappingValues),
  rescale: then(rescaling, mappingValues),
  binarize: then(binarizing, mappingValues),
  impute: then(imputing, mappingValues),
  bucket: then(bucketing, mappingValues),
  indexValues: indexingValues,
  findDistinct: findingDistinct,
  sumDuplicates: summingDuplicates,
  columnSums: then(columnSums, reducing),
  extremes: then(extremes, reducing),
  classSums: then(classSums, reducing),
  classMoments: then(classMoments, reducing),
};

type Tasks = typeof TASKS;

/** A task's name and its arguments. */
export type Recipe = { [Name in keyof Tasks]: readonly [Name, ...Parameters<Tasks[Name]>] }[keyof Tasks];

export function taskFrom([name, ...args]: Recipe): Task {
  return (TASKS[name] as (...args: unknown[]) => Task)(...args);
}

/** The part of a job whose task the calling thread makes as the workers do. */
export function following(recipe: Recipe): Pick<RowJob, 'task' | 'recipe'> {
  return { task: taskFrom(recipe), recipe: () => recipe };
}
