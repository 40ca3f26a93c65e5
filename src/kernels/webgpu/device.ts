// A WebGPU device that runs lists of commands in order, and turns its silent faults into errors.
import { deviceFailure, firstLineOf, OrthantError, OUT_OF_MEMORY } from '../../core/errors.js';
import { nextTurn } from '../../core/platform.js';
import type { Command, Executor } from '../gpu/workspace.js';
import { isSoftware } from '../hardware.js';
import { ITEM_BYTES, Pages, USAGE } from './pages.js';
import { type Launch, type Pipeline, Pipelines } from './pipelines.js';
import { Spares } from './spares.js';
import { type DeviceState, Submission } from './submission.js';

/** One sweep of a longer buffer would keep a slow GPU from drawing the desktop. */
const LONGEST_PAGE = 2 ** 27;
/** A software renderer has few cores, and takes milliseconds to start a workgroup. The sums do not depend on this. */
const SOFTWARE_GROUPS = 16;
const ERROR_FILTERS = ['validation', 'internal', 'out-of-memory'] as const;

export type DeviceLimits = Pick<
  GPUSupportedLimits,
  'maxBufferSize' | 'maxStorageBufferBindingSize' | 'maxComputeWorkgroupsPerDimension'
>;

export class WebgpuDevice implements Executor<Launch>, DeviceState {
  /** The items that a kernel can bind as one array. */
  readonly pageLength: number;
  readonly mostGroups: number;
  readonly arrays = new Map<number, Pages>();
  readonly spares: Spares;
  isLost = false;
  private readonly pipelines: Pipelines;
  private readonly onLoss = new Set<() => void>();
  private earlierWork?: Promise<unknown>;

  constructor(
    readonly gpu: GPUDevice,
    readonly description: string,
    limits: DeviceLimits = gpu.limits,
  ) {
    const most = Math.min(limits.maxBufferSize, limits.maxStorageBufferBindingSize) / ITEM_BYTES;
    this.pageLength = Math.min(LONGEST_PAGE, 4 * Math.floor(most / 4));
    this.mostGroups = Math.min(
      limits.maxComputeWorkgroupsPerDimension,
      isSoftware(description) ? SOFTWARE_GROUPS : Infinity,
    );
    this.spares = new Spares(gpu, this.pageLength);
    this.pipelines = new Pipelines(gpu);
    void gpu.lost.then(() => {
      this.isLost = true;
      for (const listener of this.onLoss) listener();
    });
  }

  async execute(commands: readonly Command<Launch>[]): Promise<void> {
    const freed = commands.filter((command) => command.op === 'free');
    try {
      if (freed.length < commands.length) await this.unlessLost(() => this.run(commands));
    } catch (cause) {
      // A spare may be one whose allocation failed.
      this.spares.clear();
      if (cause instanceof OrthantError) throw cause;
      // A read-back can fail just before the loss is announced.
      await nextTurn();
      const problem = this.isLost ? 'its context was lost' : firstLineOf(cause);
      throw deviceFailure('webgpu', problem, cause);
    } finally {
      for (const { at } of freed) {
        this.arrays.get(at.buffer)?.destroy();
        this.arrays.delete(at.buffer);
      }
      if (freed.length > 0) this.spares.clear();
    }
  }

  private async run(commands: readonly Command<Launch>[]): Promise<void> {
    const compiling = commands.map((command) => (command.op === 'launch' ? this.pipelines.get(command) : undefined));
    const pipelines = await Promise.all(compiling);
    if (this.isLost) throw new Error('lost');
    const readLength = commands.reduce((sum, command) => sum + (command.op === 'read' ? command.array.length : 0), 0);
    const submission = new Submission(this, readLength);
    try {
      const checked = this.watch(() => {
        commands.forEach((command, i) => this.record(command, submission, pipelines[i]));
        submission.submit();
      });
      // The fault that was watched for says more than the read-back that fails because of it.
      const outcomes = await Promise.allSettled([checked, readLength > 0 ? submission.readBack() : this.keepPace()]);
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    } finally {
      submission.dispose();
    }
  }

  private record(command: Command<Launch>, submission: Submission, pipeline?: Pipeline): void {
    switch (command.op) {
      case 'allocate':
        this.arrays.set(command.at.buffer, new Pages(this.gpu, command.count, this.pageLength, USAGE.storage));
        return;
      case 'clear':
        return submission.clear(command.at, command.count);
      case 'write':
      case 'read':
        return submission[command.op](command.at, command.array);
      case 'launch':
        return submission.launch(command, pipeline!);
    }
  }

  /** Waits for the submission before this one, so that the host prepares one while the GPU does another, but no more. */
  private async keepPace(): Promise<void> {
    const { earlierWork } = this;
    this.earlierWork = this.gpu.queue.onSubmittedWorkDone().catch(() => {});
    await earlierWork;
  }

  /** WebGPU throws nothing: work without memory just leaves zeros. */
  private watch(work: () => void): Promise<void> {
    const { gpu } = this;
    for (const filter of ERROR_FILTERS) gpu.pushErrorScope(filter);
    let errors: Promise<GPUError | null>[];
    try {
      work();
    } finally {
      errors = ERROR_FILTERS.map(() => gpu.popErrorScope().catch(() => null));
    }
    return Promise.all(errors).then(([memory, ...others]) => {
      const problem = memory ? OUT_OF_MEMORY : others.find(Boolean)?.message;
      if (problem) throw new Error(problem);
    });
  }

  /** A read from a lost device may never end. */
  private async unlessLost(work: () => Promise<void>): Promise<void> {
    let giveUp!: () => void;
    const lost = new Promise<void>((resolve) => this.onLoss.add((giveUp = resolve)));
    await (this.isLost ? Promise.resolve() : Promise.race([work(), lost])).finally(() => this.onLoss.delete(giveUp));
    if (this.isLost) throw new Error('lost');
  }
}
