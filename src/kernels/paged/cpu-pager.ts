// Pages on the cpu backend. Each is laid out for the kernels once. Its image then stays in the arena if there is room,
// or goes to a file, from which each pass reads it straight into a window while the threads work on the page before.
import type { Run } from '../../core/run.js';
import { type SpillFile, spillFile } from '../../core/spill-file.js';
import { sum } from '../../linalg/arrays.js';
import { loadInTurn, pageBytes, PAGES_IN_USE } from '../../linalg/paged-rows.js';
import { denseRows, type Rows, sliceRows, sparseRows } from '../../linalg/rows.js';
import type { Job, Targets } from '../backend.js';
import { planBlocks, type RowRange } from '../blocks.js';
import type { Arena } from '../cpu/arena.js';
import { leaseArena, returnArena } from '../cpu/lease.js';
import { CpuRunner, type CpuVector, type ShardPart } from '../cpu/runner.js';
import { ALIGNMENT, shardLimit } from '../cpu/shard.js';
import { layoutServes } from '../cpu/tiling.js';
import { openVectorStore, solverBytes } from '../cpu/vector-store.js';
import { SumsLayout } from '../pass.js';
import type { Part } from '../row-store.js';
import { drawImage, type Image, shardAt } from './image.js';
import type { Pager, PageRunner, PageSource } from './pager.js';

/** Leaves the rest of an arena's 4 GiB to the windows, the weights and the partial sums. */
const MOST_KEPT_BYTES = 2.5 * 2 ** 30;
/** An image of this size is still in the processor's cache when the kernels come to it. */
const CACHED_BYTES = 2 ** 21;
const TARGETS = ['labels', 'weights', 'extra'] as const satisfies (keyof Targets)[];

/** It is at an `address` in the arena, or at a `position` in the file. */
interface Block extends RowRange {
  readonly image: Image;
  readonly address?: number;
  readonly position?: number;
}

interface Window {
  readonly address: number;
  block?: Block;
  filled?: Promise<void>;
}

class CpuPager implements Pager<Block> {
  readonly layout: SumsLayout;
  readonly blocks: Block[] = [];
  private readonly file: SpillFile = spillFile();
  private readonly shape: Rows;
  private windows: Window[] = [];
  /** Room for one page's labels, weights and extras. */
  private targets: number[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly source: PageSource,
    private readonly job: Job,
  ) {
    this.layout = new SumsLayout(source.shift.length, ALIGNMENT);
    this.shape = { layout: source.layout, numCols: source.shift.length } as Rows;
  }

  /** The kept pages are spread evenly, so that the disk has work during each of them. */
  async fill(scratch: Arena, run: Run): Promise<void> {
    const [{ arena, source, job }, bytes] = [this, pageBytes(this.source.memory)];
    const spare = source.memory - PAGES_IN_USE * bytes - solverBytes(source.shift.length * job.width);
    const [room, numRows] = [Math.min(MOST_KEPT_BYTES, spare), source.list.at(-1)!.end];
    // Each image adds a whole set of sums, so it must be many times their size.
    const denseBytes = Math.max(CACHED_BYTES, 64 * 8 * source.shift.length * job.width);
    const imageBytes = Math.min(2 * bytes, source.layout === 'dense' ? denseBytes : Infinity);
    const onBytes = run.beginPass();
    let [kept, drawn] = [0, 0];
    for await (const [page, { start: first }] of loadInTurn(source.list)) {
      for (const range of planBlocks(page, [shardLimit(page.layout, imageBytes)])) {
        const [start, end] = [first + range.start, first + range.end];
        const { image, content } = await drawImage(
          scratch,
          sliceRows(page, range.start, range.end),
          source.shift,
          job,
          run,
        );
        if (kept + image.byteLength <= room * Math.min(1, (2 * end - start) / numRows)) {
          this.blocks.push({ start, end, image, address: arena.store(content) });
          kept += image.byteLength;
        } else this.blocks.push({ start, end, image, position: await this.file.append([content]) });
        onBytes((drawn += image.byteLength));
      }
    }
    const largest = (size: (block: Block) => number): number =>
      this.blocks.reduce((most, own) => Math.max(most, size(own)), 0);
    const windowBytes = largest(({ image, address }) => (address ? 0 : image.byteLength));
    this.windows = [0, 1].map(() => ({ address: arena.allocate(windowBytes) }));
    this.targets = TARGETS.map(() => arena.zeros(8 * largest(({ start, end }) => end - start)));
  }

  serves(next: Job): boolean {
    return layoutServes(this.shape, this.job, next);
  }

  createRunner(run: Run): PageRunner<Block> {
    const runner = new CpuRunner({ rows: this.shape, layout: this.layout }, run);
    // A file in the system's cache takes a core to read, and a disk does not. Only a trial tells whether to leave it one.
    const timesByKind = new Map<string, number[]>();
    return {
      get threads() {
        return runner.threads;
      },
      openVectors: (length) => openVectorStore(length, this.arena, run),
      sum: async (pass, parts, sums, input, onBytes) => {
        const [times, started] = [timesByKind.get(pass.kind) ?? [0, 0], performance.now()];
        runner.spared = Number(times[1] < times[0] && parts.some(({ block }) => !block.address));
        await runner.sumInArena(
          pass.kind === 'columnSums' ? { ...pass, isFirst: false } : pass,
          { arena: this.arena, parts: this.bringIn(parts, onBytes) },
          sums as CpuVector,
          input as CpuVector,
        );
        const time = (performance.now() - started) / sum(parts.map(({ start, end }) => end - start));
        timesByKind.set(pass.kind, times.with(runner.spared, time));
      },
    };
  }

  dispose(): void {
    // A read may still be filling a window.
    void this.file.close().then(() => returnArena(this.arena));
  }

  private async *bringIn(
    parts: readonly Part<Block, Float64Array>[],
    onBytes: (bytes: number, totalBytes: number) => void,
  ): AsyncGenerator<ShardPart> {
    const { arena } = this;
    const absent = parts.map(({ block }) => block).filter(({ address }) => !address);
    const totalBytes = sum(parts.map(({ block }) => block.image.byteLength));
    let [next, bytes] = [0, 0];
    let coming = await this.fetch(absent[0]);
    for (const { block, start, end, targets: given } of parts) {
      const window = block.address ? undefined : coming!;
      if (window) {
        await window.filled;
        coming = await this.fetch(absent[++next], window);
      }
      const targets: Partial<Record<keyof Targets, number>> = {};
      for (const [i, name] of TARGETS.entries())
        if (given[name]) arena.float64((targets[name] = this.targets[i]), given[name].length).set(given[name]);
      const shard = shardAt(block.image, arena, block.address ?? window!.address);
      const [numRows, { numCols }] = [block.end - block.start, this.shape];
      // The passes read only a page's shape on the host.
      const rows =
        this.shape.layout === 'dense'
          ? denseRows(numRows, numCols, NO_VALUES)
          : sparseRows(numCols, arena.uint32(shard.fields.at(-1)!, numRows + 1).slice(), NO_INDICES, NO_VALUES);
      yield { rows, block: shard, start: start - block.start, end: end - block.start, targets };
      onBytes((bytes += block.image.byteLength), totalBytes);
    }
  }

  /** Starts to read a block into a window other than the `busy` one, unless one has it. */
  private async fetch(block: Block | undefined, busy?: Window): Promise<Window | undefined> {
    const found = this.windows.find((window) => window.block === block);
    if (!block || found) return found;
    const window = this.windows.find((own) => own !== busy)!;
    // A pass that was aborted may have left a read behind.
    await window.filled?.catch(() => {});
    window.block = block;
    window.filled = this.file.read(block.position!, () => this.arena.bytes(window.address, block.image.byteLength));
    window.filled.catch(() => {});
    return window;
  }
}

const [NO_INDICES, NO_VALUES] = [new Int32Array(0), new Float64Array(0)];

export async function cpuPager(source: PageSource, job: Job, run: Run): Promise<Pager> {
  const [arena, scratch] = [await leaseArena(source.memory), await leaseArena(0)];
  const pager = new CpuPager(arena, source, job);
  try {
    await pager.fill(scratch, run);
    return pager as Pager<RowRange>;
  } catch (error) {
    pager.dispose();
    throw error;
  } finally {
    returnArena(scratch);
  }
}
