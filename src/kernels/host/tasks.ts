// Every task that a worker can run, made from plain data.
import { ALL_STAGES } from '../../definitions/all.js';
import type { Part } from '../../definitions/definition.js';
import { catalogueOf, FittedStage } from '../../formats/fitted-stage.js';
import type { SavedStage } from '../../formats/saved-stage.js';
import { scratch, type Task } from '../../linalg/row-jobs.js';
import type { RowJob } from './job.js';
import { reducing } from './reduce-blocks.js';
import { classMoments, classSums, columnSums, extremes, findingDistinct, magnitudes } from './reductions.js';

function then<Args extends unknown[], Made>(make: (...args: Args) => Made, wrap: (made: Made) => Task) {
  return (...args: Args): Task => wrap(make(...args));
}

const TASKS = {
  stage: (saved: SavedStage, part: Part): Task =>
    new FittedStage(saved, catalogueOf(ALL_STAGES)).operation.task!(part, scratch),
  findDistinct: findingDistinct,
  columnSums: then(columnSums, reducing),
  extremes: then(extremes, reducing),
  magnitudes: then(magnitudes, reducing),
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
