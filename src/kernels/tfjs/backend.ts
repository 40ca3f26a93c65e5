import type { Run } from '../../core/run.js';
import { entryCount } from '../../linalg/paged-rows.js';
import type { Rows } from '../../linalg/rows.js';
import type { AffineWeights, Backend } from '../backend.js';
import type { Encoding } from '../float32/encoding.js';
import { holdInFloat32 } from '../float32/hold.js';
import { SumsLayout } from '../pass.js';
import type { RowStore } from '../row-store.js';
import { type Block, blockLimits, uploadBlock } from './blocks.js';
import { type Device, Workspace } from './device.js';
import { layerInputs } from './kernels.js';
import type { Tensor } from './library.js';
import { TensorRunner, uploadTogether } from './runner.js';

export type TfjsBackendName = Exclude<Backend['name'], 'cpu' | 'cuda' | 'webgpu'>;

const CHEAP_WORK = 2 ** 27;
const MAX_WASTE = 8;

/** By columns a sparse Gram matrix costs features × entries, where the pairs within each row would do. */
function canFormGram(rows: Rows, device: Device): boolean {
  const [{ numRows, numCols }, entries] = [rows, entryCount(rows)];
  const isCheap = numCols * entries <= Math.max(CHEAP_WORK, (MAX_WASTE * entries ** 2) / numRows);
  return isCheap && (numCols + 2) ** 2 <= device.maxTensorSize();
}

function tensorStore(device: Device, rows: Rows, encoding: Encoding, width: number): RowStore<Block, Tensor> {
  const space = new Workspace(device);

  async function margins(blocks: readonly Block[], weights: AffineWeights, run: Run): Promise<Float64Array> {
    const { intercepts } = weights;
    const outputs = intercepts.length;
    const result = new Float64Array(rows.numRows * outputs);
    const own = new Workspace(device);
    try {
      const { coefficients } = uploadTogether(own, layerInputs('', weights));
      for (const block of blocks) {
        const products = own.compute((tf) => block.times(tf, coefficients));
        const values = await own.read(products);
        for (let at = 0; at < values.length; at++)
          result[block.start * outputs + at] = values[at] + intercepts[at % outputs];
        own.free(products);
        await run.pause();
      }
    } finally {
      own.dispose();
    }
    return result;
  }

  return {
    rows,
    shift: encoding.shift,
    layout: new SumsLayout(rows.numCols),
    limits: blockLimits(rows, width, device),
    async upload(range, run) {
      const block = await run.finish(uploadBlock(space, rows, range, encoding));
      await space.settle();
      return block;
    },
    serves: (blocks, job) => !device.isLost?.() && blocks.every((block) => job.width <= block.maxWidth),
    margins,
    createRunner: (_, run) => new TensorRunner(device, rows.numCols, run),
    dispose() {
      space.dispose();
      device.trim?.();
    },
  };
}

export function tfjsBackend(name: TfjsBackendName, device: Device): Backend {
  return {
    name,
    device: device.description,
    precision: 'float32',
    isGpu: device.isGpu,
    obstacle: (rows, { formsGram }) =>
      formsGram && !canFormGram(rows, device)
        ? 'the features are too wide or too sparse for a Gram matrix on this device'
        : undefined,
    hold: (rows, run, job) =>
      holdInFloat32(rows, run, job, (encoding) => tensorStore(device, rows, encoding, job?.width ?? 1)),
  };
}
