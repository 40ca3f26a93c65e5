import type { Rows } from '../../linalg/rows.js';
import { type Lines, type Multiplication, type Result, rowMajor, transposed } from '../gpu/operands.js';
import { type RowTasks, Workspace } from '../gpu/workspace.js';
import { SETTINGS } from '../pass.js';
import type { WebgpuDevice } from './device.js';
import type { Launch } from './pipelines.js';
import { multiply } from './products.js';
import { type Fields, type Kernel, span, type Task } from './shaders/kernel.js';
import { ROW_KERNELS } from './shaders/row-losses.js';

/** A gathered number counts as this many multiply-adds. */
const GATHER_WORK = 4;

export class WebgpuWorkspace extends Workspace<Launch> {
  /** The most items that an array of a launch may have. */
  readonly pageLength: number;

  constructor(device: WebgpuDevice) {
    super(device);
    this.pageLength = device.pageLength;
  }

  launch<Own extends Fields>(
    kernel: Kernel<Own>,
    groups: number,
    task: Fields extends Own ? Launch['task'] : Task<Own>,
  ): void {
    if (groups > 0) this.queueLaunch({ kernel, loss: this.loss, groups, task: task as Launch['task'] });
  }

  launchOnRows(kernel: keyof RowTasks, groups: number, task: RowTasks[keyof RowTasks]): void {
    const { targets, settings, ...rest } = task as RowTasks['pointwiseLoss'];
    this.launch(ROW_KERNELS[kernel], groups, { ...rest, ...targets, settings: span(settings, SETTINGS) });
  }

  multiply(product: Multiplication, result: Result): void {
    multiply(this, product, result);
  }

  sumRows({ values, rows, width }: Lines, result: Result): void {
    const [ones, column] = [{ rowStep: 0, columnStep: 0 }, transposed(rowMajor(values, width))];
    multiply(
      this,
      { a: column, b: ones, rows: width, columns: 1, depth: rows },
      { ...result, rowStep: 1, startStep: 1 },
    );
  }

  /** An entry meets the dense strips of half the columns. */
  sparseGramWork({ numCols }: Rows): number {
    return (GATHER_WORK * numCols) / 2;
  }
}
