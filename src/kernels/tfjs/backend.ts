import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { AffineWeights, Backend, HeldFeatures, Job } from '../backend.js';
import { holdRows } from '../hold.js';
import { sumColumns } from '../host-sums.js';
import { requireFiniteSquares } from '../non-finite.js';
import { SumsLayout } from '../pass.js';
import type { RowStore } from '../row-store.js';
import { chooseShift } from '../shift.js';
import { type Block, blockLimits, uploadBlock } from './blocks.js';
import { type Device, Workspace } from './device.js';
import { layerInputs } from './kernels.js';
import type { Tensor } from './library.js';
import { type Source, TensorRunner, uploadTogether } from './runner.js';

export type TfjsBackendName = Exclude<Backend['name'], 'cpu' | 'cuda'>;

const CHEAP_WORK = 2 ** 27;
const MAX_WASTE = 8;

/** By columns a sparse Gram matrix costs features × entries, where the pairs within each row would do. */
function canFormGram({ numRows, numCols, values }: Rows, device: Device): boolean {
  const isCheap = numCols * values.length <= Math.max(CHEAP_WORK, (MAX_WASTE * values.length ** 2) / numRows);
  return isCheap && (numCols + 2) ** 2 <= device.maxTensorSize();
}

function tensorStore(device: Device, source: Source, width: number): RowStore<Block, Tensor> {
  const { rows, shift, scale } = source;
  const space = new Workspace(device);

  async function margins(blocks: readonly Block[], weights: AffineWeights, run: Run): Promise<Float64Array> {
    const { intercepts } = weights;
    const outputs = intercepts.length;
    const result = new Float64Array(rows.numRows * outputs);
    const own = new Workspace(device);
    try {
      const { coefficients } = uploadTogether(own, layerInputs('', weights, scale));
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
    shift,
    layout: new SumsLayout(rows.numCols),
    limits: blockLimits(rows, width, device),
    async upload(range, run) {
      const block = await run.finish(uploadBlock(space, rows, range, source));
      await space.settle();
      return block;
    },
    serves: (blocks, job) => !device.isLost?.() && blocks.every((block) => job.width <= block.maxWidth),
    margins,
    createRunner: ({ weights }, run) => new TensorRunner(device, source, weights, run),
    dispose() {
      space.dispose();
      device.trim?.();
    },
  };
}

async function hold(device: Device, rows: Rows, run: Run, job?: Job): Promise<HeldFeatures> {
  const shift = await run.finish(chooseShift(rows, job?.centres));
  const unweightedSums = await run.finish(sumColumns(rows, shift));
  requireFiniteSquares(unweightedSums.squares, rows);
  // A power of two changes no digit, so counts and indicators stay exact.
  const scale = unweightedSums.squares.map((squares) =>
    squares > 0 ? 2 ** -Math.round(Math.log2(squares / rows.numRows) / 2) : 1,
  );
  return holdRows(tensorStore(device, { rows, shift, scale, unweightedSums }, job?.width ?? 1), run);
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
    hold: (rows, run, job) => hold(device, rows, run, job),
  };
}
