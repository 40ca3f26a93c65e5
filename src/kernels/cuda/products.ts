// Launches the dense products of multiply.cu, with as many splits of the depth as fill the card.
import { into, type Lines, type Multiplication, type Result } from '../gpu/operands.js';
import { blocksFor } from '../gpu/workspace.js';
import { THREADS, TILE_DEPTH, WARP } from './signatures.generated.js';
import type { CudaWorkspace } from './workspace.js';

/** Two or three blocks run on a processor at once, so these end together. */
const BLOCKS_PER_PROCESSOR = 6;
/** A split has a pass of its own over the result, so it must have some work. */
const LEAST_STEPS = 8;

const TILES = [
  { kernel: 'multiply256x4', height: 256, width: 4 },
  { kernel: 'multiply256x16', height: 256, width: 16 },
  { kernel: 'multiply64x64', height: 64, width: 64 },
] as const;
type ProductKernel = (typeof TILES)[number]['kernel'] | 'multiplyDirectly';

export const fullGrid = (space: CudaWorkspace): number => BLOCKS_PER_PROCESSOR * space.device.card.processors;

/** The length of a split, in whole `step`s, for work of `tiles` blocks a split. */
function splitLength(space: CudaWorkspace, tiles: number, length: number, step: number): number {
  const splits = Math.max(1, Math.floor(fullGrid(space) / tiles));
  return step * Math.max(LEAST_STEPS, Math.ceil(length / step / splits));
}

/** Sums the rows of a matrix. The sums are stored as a matrix of `resultWidth` columns. */
export function sumRows(
  space: CudaWorkspace,
  { values, rows, width }: Lines,
  result: Result,
  resultWidth = width,
): void {
  const span = Math.min(width, rows > LEAST_STEPS ? WARP : THREADS);
  const tiles = Math.ceil(width / span);
  const splitRows = splitLength(space, tiles, rows, Math.floor(THREADS / span));
  const splits = Math.ceil(rows / splitRows);
  if (splits > 1) {
    const lines = space.scratch('split sums', splits * width);
    const task = { values, rows, width, span, splitRows, result: into(lines, width), resultWidth: width };
    space.launch('sumRows', tiles * splits, task);
    [values, rows] = [lines, splits];
  }
  space.launch('sumRows', tiles, { values, rows, width, span, splitRows: rows, result, resultWidth });
}

/** The kernel, its blocks for each split, and the depth that a block takes in one step. */
function planProduct({ a, rows, columns, depth }: Multiplication): {
  kernel: ProductKernel;
  tiles: number;
  step: number;
} {
  const count = rows * columns;
  // Without a tile, a long depth is read well only if A's columns are contiguous.
  if (depth <= TILE_DEPTH / 2 || (count <= 2 * THREADS && a.rowStep === 1))
    return { kernel: 'multiplyDirectly', tiles: blocksFor(count), step: Math.ceil(THREADS / count) };
  const { kernel, height, width } = TILES.find((tile) => columns <= tile.width) ?? TILES[2];
  return { kernel, tiles: Math.ceil(rows / height) * Math.ceil(columns / width), step: TILE_DEPTH };
}

export function multiply(space: CudaWorkspace, product: Multiplication, result: Result): void {
  const { rows, columns, depth, squaredColumn = -1, upperOnly = false } = product;
  const { kernel, tiles, step } = planProduct(product);
  const splitDepth = splitLength(space, tiles, depth, step);
  const splits = Math.ceil(depth / splitDepth);
  const task = { ...product, splitDepth, squaredColumn, upperOnly: Number(upperOnly) };
  if (splits === 1) return space.launch(kernel, tiles, { ...task, result });
  const partials = space.scratch('partials', splits * rows * columns);
  space.launch(kernel, tiles * splits, { ...task, result: into(partials, columns) });
  sumRows(space, { values: partials, rows: splits, width: rows * columns }, result, columns);
}
