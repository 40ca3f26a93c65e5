// Records a list of commands for WebGPU's queue.
import { BackendError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import type { Pointer } from '../gpu/operands.js';
import type { HostArray } from '../gpu/workspace.js';
import { ITEM_BYTES, type Pages, type Piece, USAGE } from './pages.js';
import type { Launch, Pipeline } from './pipelines.js';
import { ABSENT, isArray, type Span } from './shaders/kernel.js';
import type { Spares } from './spares.js';

/** Each task has a slot of its own in a uniform buffer. No device asks for a larger alignment. */
const SLOT_WORDS = 64;
const MOST_SLOTS = 64;
const MAP_MODE_READ = 1;

export interface DeviceState {
  readonly gpu: GPUDevice;
  readonly pageLength: number;
  readonly mostGroups: number;
  readonly arrays: ReadonlyMap<number, Pages>;
  readonly spares: Spares;
}

interface Range {
  readonly pages: Pages;
  readonly offset: number;
  readonly length: number;
}

/** A kernel's array. One that it cannot bind where it lies has a `copy`. */
interface Binding extends Range {
  readonly name: string;
  readonly isOutput: boolean;
  copy?: Pages;
}

const piecesOf = ({ pages, offset, length }: Range): Piece[] => pages.piecesOf(offset, length);
const whereBound = (binding: Binding): Range =>
  binding.copy ? { ...binding, pages: binding.copy, offset: 0 } : binding;
const firstPiece = (binding: Binding): Piece => piecesOf({ ...whereBound(binding), length: 1 })[0];

export class Submission {
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;
  private tasks: { readonly buffer: GPUBuffer; readonly words: Uint32Array<ArrayBuffer>; used: number }[] = [];
  private readonly borrowed: Pages[] = [];
  /** Borrowed storage that the commands so far have finished with. */
  private readonly reusable: Pages[] = [];
  private readonly reads: HostArray[] = [];
  private staging?: Pages;
  private staged = 0;

  /** All that it reads, `readLength` items, comes back through one buffer. */
  constructor(
    private readonly device: DeviceState,
    private readonly readLength: number,
  ) {}

  /** The queue writes before all that is submitted later, so earlier commands must go first. */
  write(at: Pointer, array: HostArray): void {
    if (this.encoder) this.submit();
    const items = (array instanceof Float64Array ? new Float32Array(array) : array) as Float32Array<ArrayBuffer>;
    for (const { buffer, offset, count, before } of piecesOf(this.rangeOf(at, items.length)))
      this.device.gpu.queue.writeBuffer(buffer, offset * ITEM_BYTES, items, before, count);
  }

  read(at: Pointer, array: HostArray): void {
    this.staging ??= this.borrow(this.readLength, USAGE.staging);
    this.copy(this.rangeOf(at, array.length), { pages: this.staging, offset: this.staged, length: array.length });
    this.reads.push(array);
    this.staged += array.length;
  }

  clear(at: Pointer, length: number): void {
    for (const { buffer, offset, count } of piecesOf(this.rangeOf(at, length)))
      this.outsidePass().clearBuffer(buffer, offset * ITEM_BYTES, count * ITEM_BYTES);
  }

  launch(launch: Launch, { pipeline, layout }: Pipeline): void {
    const [{ gpu, mostGroups }, { kernel, groups, task }] = [this.device, launch];
    const bindings = this.bind(launch);
    const taken = bindings.flatMap(({ copy }) => copy ?? []);
    const placeholder = (): GPUBuffer => taken[taken.push(this.takeStorage(1)) - 1].buffers[0];
    const [words, buffers] = [new Uint32Array(SLOT_WORDS), [] as GPUBuffer[]];
    Object.entries(kernel.fields).forEach(([name, field], i) => {
      if (!isArray(field)) {
        (field === 'real' ? new Float32Array(words.buffer) : words)[1 + i] = (task[name] as number) ?? 0;
        return;
      }
      const binding = bindings.find((each) => each.name === name);
      const piece = binding && firstPiece(binding);
      words[1 + i] = piece?.offset ?? ABSENT;
      buffers.push(piece?.buffer ?? placeholder());
    });

    words[0] = groups;
    const resources = [this.addTask(words), ...buffers.map((buffer) => ({ buffer }))];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    this.pass ??= this.outsidePass().beginComputePass();
    this.pass.setPipeline(pipeline);
    this.pass.setBindGroup(0, gpu.createBindGroup({ layout, entries }));
    this.pass.dispatchWorkgroups(Math.min(mostGroups, groups));
    for (const binding of bindings) if (binding.copy && binding.isOutput) this.copy(whereBound(binding), binding);
    this.reusable.push(...taken);
  }

  submit(): void {
    const { queue } = this.device.gpu;
    for (const { buffer, words, used } of this.tasks.splice(0)) queue.writeBuffer(buffer, 0, words, 0, used);
    queue.submit(this.encoder ? [this.outsidePass().finish()] : []);
    this.encoder = undefined;
  }

  /** Fills the arrays that were read, which are of numbers. */
  async readBack(): Promise<void> {
    const pieces = this.staging?.piecesOf(0, this.staged) ?? [];
    await Promise.all(pieces.map(({ buffer, count }) => buffer.mapAsync(MAP_MODE_READ, 0, count * ITEM_BYTES)));
    const views = new Map(
      pieces.map(({ buffer, count }) => [buffer, new Float32Array(buffer.getMappedRange(0, count * ITEM_BYTES))]),
    );
    let start = 0;
    for (const array of this.reads) {
      for (const { buffer, offset, count, before } of this.staging!.piecesOf(start, array.length))
        array.set(views.get(buffer)!.subarray(offset, offset + count), before);
      start += array.length;
    }
    for (const { buffer } of pieces) buffer.unmap();
  }

  dispose(): void {
    for (const pages of this.borrowed.splice(0)) this.device.spares.giveBack(pages);
  }

  /** A kernel gets a copy of an array that crosses from one page to the next, and of an output in a buffer that it also binds otherwise. */
  private bind({ kernel, task }: Launch): Binding[] {
    const { pageLength } = this.device;
    const bindings = Object.entries(kernel.fields).flatMap(([name, field]): Binding[] => {
      const span = task[name] as Span | undefined;
      return isArray(field) && span ? [{ ...this.rangeOf(span, span.length), name, isOutput: field === 'output' }] : [];
    });
    const detour = (binding: Binding): void => {
      if (binding.length > pageLength) {
        throw new BackendError(
          `the model needs ${formatCount(binding.length)} numbers in one buffer, and the webgpu device holds ${formatCount(pageLength)}. Use backend 'cpu'.`,
        );
      }
      binding.copy = this.takeStorage(binding.length);
      this.copy(binding, whereBound(binding));
    };
    for (const binding of bindings) if (piecesOf(binding).length > 1) detour(binding);
    for (const output of bindings.filter(({ isOutput }) => isOutput).toReversed()) {
      const { buffer } = firstPiece(output);
      if (bindings.some((other) => other !== output && firstPiece(other).buffer === buffer)) detour(output);
    }
    return bindings;
  }

  private rangeOf({ buffer, offset }: Pointer, length?: number): Range {
    const pages = this.device.arrays.get(buffer)!;
    return { pages, offset, length: length ?? pages.length - offset };
  }

  private copy(source: Range, target: Range): void {
    for (const from of piecesOf(source)) {
      for (const to of target.pages.piecesOf(target.offset + from.before, from.count)) {
        const [start, end, size] = [from.offset + to.before, to.offset, to.count].map((items) => items * ITEM_BYTES);
        this.outsidePass().copyBufferToBuffer(from.buffer, start, to.buffer, end, size);
      }
    }
  }

  private addTask(words: Uint32Array): GPUBufferBinding {
    let last = this.tasks.at(-1);
    if (!last || last.used + SLOT_WORDS > last.words.length) {
      const length = Math.min(MOST_SLOTS * SLOT_WORDS, this.device.pageLength);
      last = { buffer: this.borrow(length, USAGE.tasks).buffers[0], words: new Uint32Array(length), used: 0 };
      this.tasks.push(last);
    }
    last.words.set(words, last.used);
    last.used += SLOT_WORDS;
    return { buffer: last.buffer, offset: (last.used - SLOT_WORDS) * ITEM_BYTES, size: SLOT_WORDS * ITEM_BYTES };
  }

  private takeStorage(wanted: number): Pages {
    const length = this.device.spares.roundedLength(wanted);
    const index = this.reusable.findIndex((pages) => pages.length === length);
    return index < 0 ? this.borrow(length, USAGE.storage) : this.reusable.splice(index, 1)[0];
  }

  private borrow(length: number, usage: number): Pages {
    this.borrowed.push(this.device.spares.borrow(length, usage));
    return this.borrowed.at(-1)!;
  }

  private outsidePass(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    return (this.encoder ??= this.device.gpu.createCommandEncoder());
  }
}
