import type { Run } from '../../core/run.js';
import type { PointwiseLossName } from '../../losses/pointwise.js';
import type { Device } from './device.js';
import type { Command, Pointer } from './protocol.js';
import { type KernelName, type KernelTasks, THREADS } from './signatures.generated.js';

/** An upload can be aborted, and other fits get a turn, after this many bytes. */
const CHUNK_BYTES = 2 ** 26;

type HostArray = Float64Array | Int32Array | Uint32Array;

export interface CheckedDevice extends Device {
  /** Rejects if one of the kernels gives wrong results on this card. */
  check(kernels: readonly KernelName[], loss?: PointwiseLossName): Promise<void>;
}

/** `count` items further on. */
export function advance(pointer: Pointer, count: number, itemBytes = 8): Pointer {
  return { buffer: pointer.buffer, offset: pointer.offset + count * itemBytes };
}

/** A grid with a thread for each item. */
export const blocksFor = (items: number): number => Math.ceil(items / THREADS);

function freeAll(device: Device, buffers: Set<number>): void {
  const commands = Array.from(buffers, (buffer): Command => ({ op: 'free', at: { buffer, offset: 0 } }));
  buffers.clear();
  // Only a lost device fails here, and its next user is told so.
  if (commands.length > 0) device.execute(commands).catch(() => {});
}

/** A cached frame may be dropped without `unpersist`. */
const forgotten = new FinalizationRegistry<Parameters<typeof freeAll>>((held) => freeAll(...held));

let buffersMade = 0;

/** Buffers on the card, which live until `dispose`, and the commands that are queued for them. */
export class Workspace {
  /** The one that the queued kernels were given. */
  loss?: PointwiseLossName;
  private readonly buffers = new Set<number>();
  private readonly scratches = new Map<string, { readonly pointer: Pointer; readonly length: number }>();
  private commands: Command[] = [];
  /** The queued commands know these only by their addresses. */
  private readonly arrays = new Set<HostArray>();
  private queuedBytes = 0;

  constructor(readonly device: CheckedDevice) {
    forgotten.register(this, [device, this.buffers]);
  }

  /** Its content is whatever was there before. */
  allocate(count: number, itemBytes = 8): Pointer {
    const at = { buffer: buffersMade++, offset: 0 };
    this.buffers.add(at.buffer);
    this.commands.push({ op: 'allocate', at, bytes: Math.max(1, count) * itemBytes });
    return at;
  }

  free(...pointers: Pointer[]): void {
    for (const at of pointers) this.commands.push({ op: 'free', at });
  }

  /** Room for numbers that is used again from pass to pass. It is valid until the next call with that name. */
  scratch(name: string, length: number): Pointer {
    const old = this.scratches.get(name);
    if (old && old.length >= length) return old.pointer;
    if (old) this.free(old.pointer);
    const pointer = this.allocate(length);
    this.scratches.set(name, { pointer, length });
    return pointer;
  }

  clear(at: Pointer, bytes: number): void {
    this.commands.push({ op: 'clear', at, bytes });
  }

  /** The array must stay as it is until `submit` has ended. */
  write(at: Pointer, array: HostArray): void {
    this.copy('write', at, array);
  }

  /** The array is filled when `submit` has ended. */
  read(at: Pointer, array: HostArray): void {
    this.copy('read', at, array);
  }

  /** A new buffer with an array's content, which goes up without a copy on the host. */
  async upload(array: HostArray, run: Run): Promise<Pointer> {
    const size = array.BYTES_PER_ELEMENT;
    const pointer = this.allocate(array.length, size);
    for (let at = 0; at < array.length; at += CHUNK_BYTES / size) {
      this.write(advance(pointer, at, size), array.subarray(at, at + CHUNK_BYTES / size));
      if (this.queuedBytes >= CHUNK_BYTES) await this.submit(run);
    }
    return pointer;
  }

  launch<Name extends KernelName>(kernel: Name, blocks: number, task: KernelTasks[Name], threads = THREADS): void {
    if (blocks > 0) this.commands.push({ op: 'launch', kernel, blocks, threads, task });
  }

  /** Runs what is queued. */
  async submit(run: Run): Promise<void> {
    const { commands, loss } = this;
    [this.commands, this.queuedBytes] = [[], 0];
    const kernels = commands.flatMap((command) => (command.op === 'launch' ? command.kernel : []));
    await this.device.check(kernels, loss);
    await this.device.execute(commands);
    this.arrays.clear();
    for (const command of commands) if (command.op === 'free') this.buffers.delete(command.at.buffer);
    run.throwIfAborted();
  }

  dispose(): void {
    this.commands = [];
    this.arrays.clear();
    this.scratches.clear();
    freeAll(this.device, this.buffers);
  }

  private copy(op: 'write' | 'read', at: Pointer, array: HostArray): void {
    if (array.length === 0) return;
    this.arrays.add(array);
    this.queuedBytes += array.byteLength;
    this.commands.push({ op, at, host: this.device.addressOf(array), bytes: array.byteLength });
  }
}
