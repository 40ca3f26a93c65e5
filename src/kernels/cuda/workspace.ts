import { type Rows, rowStart } from '../../linalg/rows.js';
import type { PointwiseLossName } from '../../losses/pointwise.js';
import type { Lines, Multiplication, Result } from '../gpu/operands.js';
import { type Command, type RowTasks, Workspace } from '../gpu/workspace.js';
import type { Device } from './device.js';
import { multiply, sumRows } from './products.js';
import type { Launch } from './protocol.js';
import { type KernelName, type KernelTasks, THREADS } from './signatures.generated.js';

/** A scattered update counts as this many multiply-adds. */
const UPDATE_WORK = 20;
const gramWork = new WeakMap<Rows, number>();

export interface CheckedDevice extends Device {
  /** Rejects if one of the kernels gives wrong results on this card. */
  check(kernels: readonly KernelName[], loss?: PointwiseLossName): Promise<void>;
}

export class CudaWorkspace extends Workspace<Launch> {
  constructor(readonly device: CheckedDevice) {
    super(device);
  }

  launch<Name extends KernelName>(kernel: Name, blocks: number, task: KernelTasks[Name], threads = THREADS): void {
    if (blocks > 0) this.queueLaunch({ kernel, blocks, threads, task });
  }

  launchOnRows(kernel: keyof RowTasks, blocks: number, task: RowTasks[keyof RowTasks]): void {
    this.launch(kernel, blocks, task);
  }

  multiply(product: Multiplication, result: Result): void {
    multiply(this, product, result);
  }

  sumRows(lines: Lines, result: Result): void {
    sumRows(this, lines, result);
  }

  /** Each pair within a row is an update in memory, and long rows have most. */
  sparseGramWork(rows: Rows): number {
    if (!gramWork.has(rows)) {
      let pairs = 0;
      for (let row = 0; row < rows.numRows; row++) pairs += (rowStart(rows, row + 1) - rowStart(rows, row)) ** 2 / 2;
      gramWork.set(rows, (UPDATE_WORK * pairs) / (rows.values.length || 1));
    }
    return gramWork.get(rows)!;
  }

  protected override async send(commands: readonly Command<Launch>[]): Promise<void> {
    const kernels = commands.flatMap((command) => (command.op === 'launch' ? command.kernel : []));
    await this.device.check(kernels, this.loss);
    await super.send(commands);
  }
}
