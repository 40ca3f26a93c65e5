// Launches the dense products, in parts that each fit a buffer, and with as many splits of the depth as fill a GPU.
import {
  addedTo,
  into,
  type Multiplication,
  type Operand,
  operandFrom,
  type Result,
  resultFrom,
} from '../gpu/operands.js';
import { THREADS } from '../gpu/workspace.js';
import { span, type Span, type Task } from './shaders/kernel.js';
import { multiplyDirectly, type RESULT_FIELDS, TILES } from './shaders/multiply.js';
import type { WebgpuWorkspace } from './workspace.js';

/** WebGPU does not tell a GPU's size. This many workgroups fill the largest. */
export const FULL_GRID = 1024;
/** A thread's share of a sum is worth a thread from the first of these, and worth a split from the second. */
const [LEAST_SHARE, LEAST_SPLIT_SHARE] = [8, 64];
/** Threads that read neighbouring addresses, at the least. */
const NEIGHBOURS = 16;

type Dimension = 'rows' | 'columns' | 'depth';
type Steps = Pick<Operand, 'rowStep' | 'columnStep'>;

const extentOf = ({ rowStep, columnStep }: Steps, rows: number, columns: number): number =>
  (rows - 1) * rowStep + (columns - 1) * columnStep + 1;

export const spanOf = (matrix: Operand | undefined, rows: number, columns: number): Span | undefined =>
  matrix && span(matrix.values, extentOf(matrix, rows, columns));

export function resultTask(
  { values, start, rowStep, startStep }: Result,
  rows: number,
  columns: number,
  squaredColumn = -1,
): Task<typeof RESULT_FIELDS> {
  const adds = start?.buffer === values.buffer && start.offset === values.offset;
  return {
    result: spanOf({ values, rowStep, columnStep: 1 }, rows, columns),
    intercepts: adds ? undefined : spanOf({ values: start, rowStep: startStep, columnStep: 1 }, rows, columns),
    interceptStep: startStep,
    resultStep: rowStep,
    adds: Number(adds),
    squaredColumn,
  };
}

/** The dimension to halve, if an operand reaches further than a page. */
function overlong(product: Multiplication, result: Steps, pageLength: number): Dimension | undefined {
  const shapes: [Steps | undefined, Dimension, Dimension][] = [
    [product.a, 'rows', 'depth'],
    [product.b, 'depth', 'columns'],
    [product.factors && { ...product.factors, columnStep: 0 }, 'depth', 'columns'],
    [result, 'rows', 'columns'],
  ];
  for (const [steps, down, across] of shapes) {
    if (!steps || extentOf(steps, product[down], product[across]) <= pageLength) continue;
    return extentOf(steps, product[down], 1) >= extentOf(steps, 1, product[across]) ? down : across;
  }
  return undefined;
}

export function multiply(space: WebgpuWorkspace, product: Multiplication, result: Result): void {
  const dimension = overlong(product, { rowStep: result.rowStep, columnStep: 1 }, space.pageLength);
  if (!dimension) return multiplyWithinPages(space, product, result);
  const half = Math.ceil(product[dimension] / 2);
  const [i, j, k] = (['rows', 'columns', 'depth'] as const).map((each) => (each === dimension ? half : 0));
  const { a, b, factors, squaredColumn = -1 } = product;
  const second = {
    ...product,
    a: operandFrom(a, i, k),
    b: operandFrom(b, k, j),
    factors: factors && operandFrom(factors, k, 0),
    squaredColumn: squaredColumn - j,
    upperOnly: product.upperOnly && j === 0,
    [dimension]: product[dimension] - half,
  };
  multiply(space, { ...product, [dimension]: half }, result);
  multiply(space, second, k > 0 ? addedTo(result.values, result.rowStep) : resultFrom(result, i, j));
}

interface Plan {
  /** The workgroups of one split. */
  readonly tiles: number;
  /** The depth that a workgroup takes in one step, and the least that is worth a split. */
  readonly step: number;
  readonly least: number;
  launch(groups: number, splitDepth: number, result: Task<typeof RESULT_FIELDS>): void;
}

/** The sums are stored as a matrix of `resultWidth` columns. */
function planProduct(space: WebgpuWorkspace, product: Multiplication, resultWidth = product.columns): Plan {
  const { a, b, factors, rows, columns, depth } = product;
  const task = {
    a: spanOf(a, rows, depth),
    b: spanOf(b, depth, columns),
    factors: spanOf(factors, depth, 1),
    aRowStep: a.rowStep,
    aColumnStep: a.columnStep,
    bRowStep: b.rowStep,
    bColumnStep: b.columnStep,
    factorStep: factors?.rowStep ?? 0,
    rows,
    columns,
    depth,
  };
  if (columns > 4 && rows >= NEIGHBOURS && depth > LEAST_SHARE && rows * columns > 2 * THREADS) {
    const tile = TILES.find(({ width }) => columns <= width) ?? TILES.at(-1)!;
    const upperOnly = Number(product.upperOnly ?? false);
    return {
      tiles: Math.ceil(rows / tile.height) * Math.ceil(columns / tile.width),
      step: tile.depth,
      least: 2 * LEAST_SPLIT_SHARE,
      launch: (groups, splitDepth, result) =>
        space.launch(tile.kernel, groups, { ...task, ...result, splitDepth, upperOnly }),
    };
  }
  const [items, alongDepth] = [rows * Math.ceil(columns / 4), Number(a.columnStep === 1 && a.rowStep > 1)];
  const mostLanes = alongDepth && columns <= 4 ? THREADS : Math.floor(THREADS / Math.min(items, NEIGHBOURS));
  const lanes = Math.min(mostLanes, 2 ** Math.max(0, Math.floor(Math.log2(depth / LEAST_SHARE))));
  return {
    tiles: Math.ceil(items / Math.floor(THREADS / lanes)),
    step: lanes,
    least: lanes * LEAST_SPLIT_SHARE,
    launch: (groups, splitDepth, result) =>
      space.launch(multiplyDirectly, groups, { ...task, ...result, splitDepth, lanes, alongDepth, resultWidth }),
  };
}

function multiplyWithinPages(space: WebgpuWorkspace, product: Multiplication, result: Result): void {
  const { rows, columns, depth, squaredColumn } = product;
  const count = rows * columns;
  const target = resultTask(result, rows, columns, squaredColumn);
  const { tiles, step, least, launch } = planProduct(space, product);
  const mostSplits = Math.max(1, Math.floor(Math.min(FULL_GRID / tiles, space.pageLength / count)));
  const splitDepth = Math.max(least, step * Math.ceil(depth / step / mostSplits));
  const splits = Math.ceil(depth / splitDepth);
  if (splits === 1) return launch(tiles, depth, target);

  const partials = space.scratch('split sums', splits * count);
  launch(tiles * splits, splitDepth, resultTask(into(partials, columns), splits * rows, columns, squaredColumn));
  const [a, b] = [
    { values: partials, rowStep: 1, columnStep: count },
    { rowStep: 0, columnStep: 0 },
  ];
  const adding = planProduct(space, { a, b, rows: count, columns: 1, depth: splits }, columns);
  adding.launch(adding.tiles, splits, { ...target, squaredColumn: -1 });
}
