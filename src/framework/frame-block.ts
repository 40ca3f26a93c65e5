// A frame as the block that a definition works on.
import { type ColumnData, rowsWhere } from '../columns/column.js';
import type { Steps } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import type { Block, Costs, Invalid, Operation, Part, RowSource, ValueCosts } from '../definitions/definition.js';
import { requireRoomToFill } from '../definitions/features/map-values.js';
import type { SavedStage } from '../formats/saved-stage.js';
import type { RowJob } from '../kernels/host/job.js';
import { mapBlocks, mapValueBlocks } from '../kernels/host/map-blocks.js';
import { reading, scratch } from '../linalg/row-jobs.js';
import type { Rows } from '../linalg/rows.js';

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

  mapRows(part: Part, inputs: RowSource, costs: () => Costs): Steps<readonly Rows[]> {
    const { work, bytes, entries } = costs();
    const source =
      typeof inputs === 'function' ? { numRows: this.count(), input: inputs, bytes } : reading(inputs, bytes);
    return mapBlocks({ ...this.taskOf(part), ...source, work }, entries);
  }

  mapValues(part: Part, rows: Rows, mapping: ValueCosts): Steps<readonly Rows[]> {
    if (!mapping.keepsZero) requireRoomToFill(rows);
    return mapValueBlocks(this.taskOf(part), rows, mapping);
  }

  private taskOf(part: Part): Pick<RowJob, 'task' | 'recipe'> {
    const { stage } = this;
    return { task: stage.preparedOperation.task!(part, scratch), recipe: () => ['stage', stage.toSaved(), part] };
  }
}

export interface DefinedStage {
  readonly preparedOperation: Operation;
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
