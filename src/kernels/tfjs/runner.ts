import type { Run } from '../../core/run.js';
import { sum } from '../../linalg/arrays.js';
import type { Targets } from '../backend.js';
import type { Pass } from '../pass.js';
import type { Part, PassRunner } from '../row-store.js';
import { HostStore } from '../vectors/host-store.js';
import type { DeviceVector, VectorStore } from '../vectors/store.js';
import { type Block, tooLarge } from './blocks.js';
import { type Device, Workspace } from './device.js';
import { type DevicePass, type Kernel, kernelFor } from './kernels.js';
import type { Tensor } from './library.js';

/** Blocks' sums come back apart, to be added in float64, up to these limits; beyond them they share. */
const MAX_PARTIALS = 8;
const MAX_PARTIALS_SIZE = 2 ** 18;

/** A block's targets, as columns. */
export interface BlockRows {
  readonly block: Block;
  readonly label: Tensor;
  readonly extra?: Tensor;
  /** Absent when all are 1. It is 0 outside a batch. */
  readonly weight?: Tensor;
}

export type Inputs = Record<string, { readonly values: ArrayLike<number>; readonly shape?: number[] }>;
/** The same on the device. */
export type Given = Record<string, Tensor>;

/** Uploads several arrays as one, and takes them apart on the device. A part without a shape stays flat. */
export function uploadTogether(space: Workspace, inputs: Inputs): Given {
  const parts = Object.values(inputs);
  const size = sum(parts.map(({ values }) => values.length));
  if (size > space.device.maxTensorSize()) throw tooLarge(size, space.device.maxTensorSize(), space.device);
  const packed = new Float32Array(size);
  let end = 0;
  const starts = parts.map(({ values }) => {
    packed.set(values, end);
    return (end += values.length) - values.length;
  });
  const all = space.upload(packed, [packed.length]);
  const tensors = space.compute((tf) =>
    parts.map(({ values, shape }, i) => {
      const part = tf.slice(all, starts[i], values.length);
      return shape ? tf.reshape(part, shape) : part;
    }),
  );
  return Object.fromEntries(Object.keys(inputs).map((name, i) => [name, tensors[i]]));
}

/** A pass is one upload and one read-back. */
export class TensorRunner implements PassRunner<Block, Tensor> {
  readonly threads = 1;
  private readonly space: Workspace;
  private readonly positions = new Map<Block, Tensor>();

  constructor(
    private readonly device: Device,
    private readonly numCols: number,
    private readonly run: Run,
  ) {
    this.space = new Workspace(device);
  }

  async upload(_block: Block, _name: keyof Targets, values: Float64Array): Promise<Tensor> {
    const column = this.space.upload(new Float32Array(values), [values.length, 1]);
    await this.space.settle();
    return column;
  }

  async openVectors(): Promise<VectorStore> {
    return new HostStore(this.run);
  }

  async sum(
    pass: Pass,
    parts: readonly Part<Block, Tensor>[],
    { place: sums }: DeviceVector<Float64Array>,
    input?: DeviceVector<Float64Array>,
  ): Promise<void> {
    sums.set(await this.sumBlocks(kernelFor(pass as DevicePass, input?.place, this.numCols), parts));
  }

  dispose(): void {
    this.space.dispose();
    this.device.trim?.();
  }

  private async sumBlocks(kernel: Kernel, parts: readonly Part<Block, Tensor>[]): Promise<Float64Array> {
    const [first, last] = [parts[0], parts.at(-1)!];
    const space = new Workspace(this.device);
    try {
      const given = uploadTogether(space, {
        ...kernel.inputs,
        batchStart: { values: [first.start - first.block.start] },
        batchEnd: { values: [last.end - last.block.start] },
      });
      const partials: Tensor[] = [];
      for (const [index, { block, start, end, targets }] of parts.entries()) {
        const positions = block.start < start || block.end > end ? this.positionsOf(block) : undefined;
        const result = space.compute((tf) => {
          const tests = [];
          if (block.start < start) tests.push(tf.greaterEqual(positions!, given.batchStart));
          if (block.end > end) tests.push(tf.less(positions!, given.batchEnd));
          const factors = tests.map((test) => tf.cast(test, 'float32')).concat(targets.weights ?? []);
          const weight = factors.length ? factors.reduce((a, b) => tf.mul(a, b)) : undefined;
          const rows = { block, label: targets.labels!, extra: targets.extra, weight };
          return tf.concat(kernel.compute(tf, rows, given).map((part) => tf.reshape(part, [part.size])));
        });
        this.collect(space, partials, index, result);
        await this.run.pause();
      }
      const values = await space.read(partials.length > 1 ? space.compute((tf) => tf.concat(partials)) : partials[0]);
      const total = new Float64Array(partials[0].size);
      for (let at = 0; at < values.length; at += total.length) {
        for (let i = 0; i < total.length; i++) total[i] += values[at + i];
      }
      return total;
    } finally {
      space.dispose();
    }
  }

  private collect(space: Workspace, partials: Tensor[], index: number, result: Tensor): void {
    const room = Math.floor(Math.min(MAX_PARTIALS_SIZE, this.device.maxTensorSize()) / result.size);
    const slot = index % Math.max(1, Math.min(MAX_PARTIALS, room));
    const earlier = partials[slot];
    partials[slot] = earlier ? space.compute((tf) => tf.add(earlier, result)) : result;
    if (earlier) space.free(earlier, result);
  }

  /** The column 0, 1, 2, …, by which a batch masks the rows outside it. */
  private positionsOf(block: Block): Tensor {
    if (!this.positions.has(block)) {
      const values = new Float32Array(block.end - block.start).map((_, i) => i);
      this.positions.set(block, this.space.upload(values, [values.length, 1]));
    }
    return this.positions.get(block)!;
  }
}
