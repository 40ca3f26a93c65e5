import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { PointwiseLossName } from '../../losses/pointwise.js';
import type { Targets } from '../backend.js';
import { advance, type Lines, type Multiplication, type Pointer, type Result } from './operands.js';

/** The threads of a block, which WebGPU calls a workgroup. */
export const THREADS = 256;
/** An upload can be aborted, and other fits get a turn, after this many bytes. */
const CHUNK_BYTES = 2 ** 26;

/** A buffer holds numbers in the device's precision, or 32-bit indices. */
export type Item = 'number' | 'index';
export type HostArray = Float64Array | Float32Array | Int32Array | Uint32Array;

export type Command<Launch> =
  | { readonly op: 'allocate'; readonly at: Pointer; readonly count: number; readonly item: Item }
  | { readonly op: 'clear'; readonly at: Pointer; readonly count: number }
  | { readonly op: 'free'; readonly at: Pointer }
  | { readonly op: 'write' | 'read'; readonly at: Pointer; readonly array: HostArray }
  | ({ readonly op: 'launch' } & Launch);

export interface Executor<Launch> {
  /** Does them in order. It has finished with their arrays when it resolves. After a fault it still frees buffers. */
  execute(commands: readonly Command<Launch>[]): Promise<void>;
}

export type TargetColumns = Readonly<Partial<Record<keyof Targets, Pointer>>>;

/** Turns each row's scores into weighted slopes. `lanes` threads share a row, and a block's totals go to `partials`. */
interface RowLosses {
  readonly scores: Pointer;
  readonly settings?: Pointer;
  readonly targets: TargetColumns;
  readonly partials: Pointer;
  readonly rows: number;
  readonly width: number;
  readonly lanes: number;
}

/** Writes each row's line of w·z, w, w·z² and the loss. */
interface GramTargets {
  readonly targets: TargetColumns;
  readonly settings?: Pointer;
  readonly products?: Pointer;
  readonly lines: Pointer;
  readonly rows: number;
}

/** The kernels between the products, which every GPU backend has under these names. */
export interface RowTasks {
  pointwiseLoss: RowLosses;
  factorizationLoss: RowLosses;
  crossEntropy: RowLosses;
  plainTargets: GramTargets;
  workingTargets: GramTargets;
  activate: { readonly values: Pointer; readonly count: number };
  throughSigmoid: { readonly values: Pointer; readonly slopes: Pointer; readonly count: number };
}

/** A grid with a thread for each item. */
export const blocksFor = (items: number): number => Math.ceil(items / THREADS);

function freeAll(device: Executor<unknown>, buffers: Set<number>): void {
  const commands = Array.from(buffers, (buffer) => ({ op: 'free', at: { buffer, offset: 0 } }) as const);
  buffers.clear();
  // Only a lost device fails here, and its next user is told so.
  if (commands.length > 0) device.execute(commands).catch(() => {});
}

/** A cached frame may be dropped without `unpersist`. */
const forgotten = new FinalizationRegistry<Parameters<typeof freeAll>>((held) => freeAll(...held));

let buffersMade = 0;

/** Buffers on a GPU, which live until `dispose`, and the commands that are queued for them. */
export abstract class Workspace<Launch = unknown> {
  /** The one that kernels are given from now on. */
  loss?: PointwiseLossName;
  /** How many times the queue has been sent. */
  submits = 0;
  private readonly buffers = new Set<number>();
  private readonly scratches = new Map<string, { readonly pointer: Pointer; readonly length: number }>();
  private commands: Command<Launch>[] = [];
  private queuedBytes = 0;

  constructor(private readonly executor: Executor<Launch>) {
    forgotten.register(this, [executor, this.buffers]);
  }

  abstract multiply(product: Multiplication, result: Result): void;
  /** The sums are one row of the result. */
  abstract sumRows(lines: Lines, result: Result): void;
  abstract launchOnRows<Name extends keyof RowTasks>(kernel: Name, blocks: number, task: RowTasks[Name]): void;
  /** The multiply-adds that each entry of sparse rows costs in their Gram matrix. */
  abstract sparseGramWork(rows: Rows): number;

  /** Its content is whatever was there before. */
  allocate(count: number, item: Item = 'number'): Pointer {
    const at = { buffer: buffersMade++, offset: 0 };
    this.buffers.add(at.buffer);
    this.commands.push({ op: 'allocate', at, count: Math.max(1, count), item });
    return at;
  }

  free(...pointers: Pointer[]): void {
    for (const at of pointers) this.commands.push({ op: 'free', at });
  }

  /** Room that is used again from pass to pass. It is valid until the next call with that name. */
  scratch(name: string, length: number, item?: Item): Pointer {
    const old = this.scratches.get(name);
    if (old && old.length >= length) return old.pointer;
    if (old) this.free(old.pointer);
    const pointer = this.allocate(length, item);
    this.scratches.set(name, { pointer, length });
    return pointer;
  }

  clear(at: Pointer, count: number): void {
    this.commands.push({ op: 'clear', at, count });
  }

  /** The array must stay as it is until `submit` has ended. */
  write(at: Pointer, array: HostArray): void {
    this.copy('write', at, array);
  }

  /** The array is filled when `submit` has ended. */
  read(at: Pointer, array: HostArray): void {
    this.copy('read', at, array);
  }

  /** A new buffer with an array's content. */
  async upload(array: HostArray, run: Run): Promise<Pointer> {
    const isIndex = array instanceof Int32Array || array instanceof Uint32Array;
    const pointer = this.allocate(array.length, isIndex ? 'index' : 'number');
    for (let at = 0, step = CHUNK_BYTES / array.BYTES_PER_ELEMENT; at < array.length; at += step) {
      this.write(advance(pointer, at), array.subarray(at, at + step));
      if (this.queuedBytes >= CHUNK_BYTES) await this.submit(run);
    }
    return pointer;
  }

  /** Runs what is queued. */
  async submit(run: Run): Promise<void> {
    const { commands } = this;
    [this.commands, this.queuedBytes] = [[], 0];
    this.submits++;
    await this.send(commands);
    // This also keeps the commands' arrays alive until now, for a device that knows them only by their addresses.
    for (const command of commands) if (command.op === 'free') this.buffers.delete(command.at.buffer);
    run.throwIfAborted();
  }

  dispose(): void {
    this.commands = [];
    this.scratches.clear();
    freeAll(this.executor, this.buffers);
  }

  protected send(commands: readonly Command<Launch>[]): Promise<void> {
    return this.executor.execute(commands);
  }

  protected queueLaunch(launch: Launch): void {
    this.commands.push({ op: 'launch', ...launch });
  }

  private copy(op: 'write' | 'read', at: Pointer, array: HostArray): void {
    if (array.length === 0) return;
    this.queuedBytes += array.byteLength;
    this.commands.push({ op, at, array });
  }
}
