// What a worker runs. The build bundles it, with every task, into program.generated.ts.
import type { Task } from '../../linalg/row-jobs.js';
import { Ring, type RingMemory } from './ring.js';
import { type Recipe, taskFrom } from './tasks.js';

export interface Request {
  readonly memory: RingMemory;
  readonly recipe: Recipe;
}

export function serve(wake: (nothing: null) => void): (request: Request) => void {
  return ({ memory, recipe }) => {
    const ring = new Ring(memory);
    let task: Task | undefined;
    for (let block; (block = ring.take(true)) !== undefined;) {
      // Only now: a worker that comes too late would find another job's numbers in the recipe's arrays.
      task ??= taskFrom(recipe);
      ring.runOffered(block, task);
      if (ring.mustWake()) wake(null);
    }
  };
}
