import type { Run } from '../../core/run.js';
import type { RowStore } from '../row-store.js';
import type { Block } from './block.js';
import type { Pointer } from './operands.js';
import { GpuRunner, type RunnerParts } from './runner.js';
import type { Workspace } from './workspace.js';

export type GpuRowStore = RowStore<Block, Pointer>;

/** What a GPU backend supplies for one matrix of features. */
export interface GpuRows<Space extends Workspace> extends RunnerParts<Space>, Pick<GpuRowStore, 'shift' | 'limits'> {
  upload(owner: Space, ...rest: Parameters<GpuRowStore['upload']>): Promise<Block>;
  isLost(): boolean;
}

export function gpuRowStore<Space extends Workspace>(parts: GpuRows<Space>): GpuRowStore {
  const { rows, shift, layout, limits } = parts;
  const owner = parts.createWorkspace();
  const createRunner = (run: Run): GpuRunner<Space> => new GpuRunner(parts, run);
  return {
    rows,
    shift,
    layout,
    limits,
    upload: (range, run) => parts.upload(owner, range, run),
    serves: () => !parts.isLost(),
    margins(blocks, weights, run) {
      const runner = createRunner(run);
      return runner.margins(blocks, weights).finally(() => runner.dispose());
    },
    createRunner: (_, run) => createRunner(run),
    dispose: () => owner.dispose(),
  };
}
