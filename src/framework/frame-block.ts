// A frame as the block that a definition works on.
import { type ColumnData, rowsWhere } from '../columns/column.js';
import type { Steps } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import type { Block, Invalid, Operation, Part } from '../definitions/definition.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { runJob } from '../kernels/host/job.js';
import type { Job } from '../linalg/row-jobs.js';

class FrameBlock implements Block {
  readonly keepsNames = true;
  private readonly added: [string, ColumnData][] = [];

  constructor(
    private readonly stage: DefinedStage,
    private given: DataFrame,
  ) {}

  /** With the outputs so far. */
  get frame(): DataFrame {
    if (this.added.length > 0) this.given = this.given.append(this.added.splice(0));
    return this.given;
  }

  count(): number {
    return this.given.count();
  }

  has(name: string): boolean {
    return this.given.data.has(name) || this.added.some(([own]) => own === name);
  }

  require(name: string): ColumnData {
    return this.given.data.get(name) ?? this.frame.require(name);
  }

  put(name: string | undefined, column: ColumnData): void {
    if (name) this.added.push([name, column]);
  }

  drop(invalid: readonly Invalid[]): void {
    this.given = this.frame.take(rowsWhere(this.count(), (row) => !invalid.some(({ mask }) => mask![row])));
  }

  run(part: Part, job: Job): Steps<void> {
    const { stage } = this;
    return runJob({ ...job, task: stage.operation.task!(part), recipe: () => ['stage', stage.toSaved(), part] });
  }
}

export interface DefinedStage {
  readonly operation: Operation;
  toSaved(): SavedStage;
}

export function* applyToFrame(
  stage: DefinedStage,
  frame: DataFrame,
  apply: (block: Block) => Steps<void>,
): Steps<DataFrame> {
  const block = new FrameBlock(stage, frame);
  yield* apply(block);
  return block.frame;
}
