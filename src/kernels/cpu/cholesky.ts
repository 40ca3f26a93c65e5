// Cholesky factors and tables of dot products, for the fits of every backend. Each tile is summed by one task in a fixed
// order, so any number of threads gives the same bits. Small ones, and all where WebAssembly is forbidden, are left to
// linalg/cholesky.ts.
import { finishNow, type Run } from '../../core/run.js';
import { dot } from '../../linalg/arrays.js';
import { Cholesky, dotProducts, type SymmetricSystem, type VectorSource } from '../../linalg/cholesky.js';
import type { Arena } from './arena.js';
import { Bands, TILE, type Tile, tileCount } from './bands.js';
import { leaseArena, returnArena } from './lease.js';
import { type ArenaTask, runTasks, threadsFor } from './pool.js';
import { canShareMemory, kernelModule, type Kernels } from './wasm.js';
import type { Call } from './worker.js';

// Work is counted in multiply-adds.
/** Less than this does not repay the copies. */
const KERNEL_WORK = 1.5e5;
/** Less than this is over before a worker has started. */
const THREADED_WORK = 3e7;
const PAGE_BYTES = 65536;

async function moduleFor(work: number): Promise<WebAssembly.Module | undefined> {
  return work < KERNEL_WORK ? undefined : kernelModule().catch(() => undefined);
}

async function runAll(tasks: readonly ArenaTask[], work: number, run: Run): Promise<void> {
  const threads = work < THREADED_WORK ? 1 : await threadsFor(work, run);
  return runTasks(tasks, Math.min(threads, tasks.length), run);
}

async function withArena<T>(bytes: number, use: (arena: Arena, address: number) => Promise<T>): Promise<T> {
  const arena = await leaseArena(bytes);
  try {
    return await use(arena, arena.allocate(bytes));
  } finally {
    returnArena(arena);
  }
}

/** One tile of the forward substitution of a band, which is zero before the tile `first`. */
function substitution(band: (column: number) => Tile, lower: Bands, column: number, first = 0): Call[] {
  return [
    ['addTileProduct', ...band(column), ...band(first), ...lower.tile(column, first), (column - first) * TILE],
    ['solveTile', ...band(column), ...lower.tile(column, column)],
  ];
}

/** A summary asks for standard errors long after the fit and cannot wait, so they get a memory of their own. */
class BlockedCholesky extends Cholesky {
  constructor(
    lower: Float64Array,
    size: number,
    private readonly module: WebAssembly.Module,
  ) {
    super(lower, size);
  }

  override inverseForms(vectors: VectorSource): Float64Array {
    const { size } = this;
    const instance = this.instantiate(Bands.bytes(size) + Bands.bytes(TILE, size));
    if (!instance) return super.inverseForms(vectors);
    const { memory, kernels, address } = instance;
    const lower = new Bands(memory, address, size);
    const band = new Bands(memory, address + Bands.bytes(size), TILE, size);
    finishNow(lower.writeTriangle(this.lower, 1));
    const [forms, vector] = [new Float64Array(vectors.count), new Float64Array(size)];
    for (let start = 0; start < vectors.count; start += TILE) {
      const rows = Math.min(TILE, vectors.count - start);
      let zeros = size;
      for (let row = 0; row < rows; row++) {
        vectors.write(start + row, vector);
        band.writeRow(row, vector, -1);
        for (let k = 0; k < zeros; k++) if (vector[k] !== 0) zeros = k;
      }
      for (let first = Math.floor(zeros / TILE), column = first; column < tileCount(size); column++) {
        for (const [kernel, ...args] of substitution((at) => band.tile(0, at), lower, column, first))
          kernels[kernel](...args);
      }
      for (let row = 0; row < rows; row++) forms[start + row] = dot(band.readRow(row, vector), vector);
    }
    return forms;
  }

  /** Some browsers refuse to do this synchronously. The kernels' constants are in the first page. */
  private instantiate(bytes: number): { memory: WebAssembly.Memory; kernels: Kernels; address: number } | undefined {
    const pages = 1 + Math.ceil(bytes / PAGE_BYTES);
    try {
      const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: canShareMemory() });
      const { exports } = new WebAssembly.Instance(this.module, { env: { memory } });
      return { memory, kernels: exports as Kernels, address: PAGE_BYTES };
    } catch {
      return undefined;
    }
  }
}

/** Left-looking, by columns of tiles. It gives `undefined` when the system is singular. */
export async function factorSystem(system: SymmetricSystem, run: Run): Promise<Cholesky | undefined> {
  const size = system.added.length;
  const work = size ** 3 / 6;
  const module = await moduleFor(work);
  if (!module) return run.finish(Cholesky.factor(system));
  const bands = tileCount(size);
  return withArena(Bands.bytes(size) + 8 * (bands * TILE + 1), async (arena, address) => {
    const leastPivots = address + Bands.bytes(size);
    const failures = leastPivots + 8 * bands * TILE;
    arena
      .float64(leastPivots, bands * TILE + 1)
      .fill(0)
      .set(system.leastPivots);
    const lower = new Bands(arena.memory, address, size);
    await run.finish(lower.writeTriangle(system.triangle, -1, system.added));

    const factorDiagonal = (band: number): Call => [
      'factorTile',
      ...lower.tile(band, band),
      leastPivots + 8 * band * TILE,
      failures,
    ];
    // Each band keeps its diagonal tile up to date, and the next column's is factored at once, so no step is serial.
    const task = (band: number, column: number): ArenaTask => {
      const solved = lower.tile(band, column);
      const calls = substitution((at) => lower.tile(band, at), lower, column);
      calls.push(['addTileProduct', ...lower.tile(band, band), ...solved, ...solved, TILE]);
      return { arena, calls: band === column + 1 ? [...calls, factorDiagonal(band)] : calls };
    };
    await runTasks([{ arena, calls: [factorDiagonal(0)] }], 1, run);
    for (let column = 0; arena.float64(failures, 1)[0] === 0; column++) {
      if (column === bands - 1) return new BlockedCholesky(await run.finish(lower.readTriangle()), size, module);
      const tasks = Array.from({ length: bands - column - 1 }, (_, i) => task(column + 1 + i, column));
      await runAll(tasks, work, run);
    }
    return undefined;
  });
}

/** The product of each pair of vectors, as a packed triangle. */
export async function allDotProducts(vectors: VectorSource, run: Run): Promise<Float64Array> {
  const { count, length } = vectors;
  const work = (count * count * length) / 2;
  if (count < TILE || !(await moduleFor(work))) return run.finish(dotProducts(vectors));
  return withArena(Bands.bytes(count) + Bands.bytes(count, length), async (arena, address) => {
    const products = new Bands(arena.memory, address, count);
    const rows = new Bands(arena.memory, address + Bands.bytes(count), count, length);
    const [vector, none] = [new Float64Array(length), new Float64Array(0)];
    for (let row = 0; row < tileCount(count) * TILE; row++) {
      if (row < count) vectors.write(row, vector);
      rows.writeRow(row, row < count ? vector : none);
      products.writeRow(row, none);
      if (row % TILE === 0) await run.pause();
    }
    const tasks: ArenaTask[] = [];
    for (let i = 0; i < tileCount(count); i++) {
      for (let j = 0; j <= i; j++) {
        const call: Call = ['addTileProduct', ...products.tile(i, j), ...rows.tile(i, 0), ...rows.tile(j, 0), length];
        tasks.push({ arena, calls: [call] });
      }
    }
    await runAll(tasks, work, run);
    return run.finish(products.readTriangle());
  });
}
