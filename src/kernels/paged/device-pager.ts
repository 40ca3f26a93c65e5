// Pages on a GPU. No device tells reliably how much it can take, so pages stay until it refuses one.
import { DeviceMemoryError } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import { addScaled } from '../../linalg/arrays.js';
import { loadInTurn, type Page } from '../../linalg/paged-rows.js';
import { type Rows, sliceRows } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, Job, Targets } from '../backend.js';
import { overlap, planBlocks, type RowRange } from '../blocks.js';
import { type Pass, SumsLayout } from '../pass.js';
import type { Part } from '../row-store.js';
import { HostStore } from '../vectors/host-store.js';
import type { DeviceVector } from '../vectors/store.js';
import type { Pager, PageRunner, PageSource } from './pager.js';

type PagePart = Part<Page, Float64Array>;

interface Request {
  readonly pass: Pass;
  readonly input?: Float64Array;
  readonly run: Run;
}

/** After a refusal, this share of the kept pages makes room for the others. */
const EVICTED_SHARE = 1 / 8;
/** A device that cannot take this many values has no room to work in. */
const LEAST_PIECE = 2 ** 12;

export class DevicePager implements Pager<Page> {
  readonly layout: SumsLayout;
  readonly blocks: readonly Page[];
  private readonly job: Job;
  private readonly kept = new Map<Page, HeldFeatures>();
  private isFull = false;
  /** The values and rows of the largest piece that the device may be able to take. */
  private most = Infinity;

  constructor(
    private readonly backend: Backend,
    private readonly source: PageSource,
    job: Job,
  ) {
    this.layout = new SumsLayout(source.shift.length);
    this.blocks = source.list;
    this.job = { ...job, centres: source.shift };
  }

  serves(job: Job): boolean {
    return job.width <= this.job.width && [...this.kept.values()].every((held) => held.serves(job));
  }

  createRunner(run: Run): PageRunner<Page> {
    return {
      threads: 1,
      openVectors: async () => new HostStore(run),
      sum: (pass, parts, sums, input, onBytes) =>
        this.sum(
          { pass, input: (input as DeviceVector<Float64Array> | undefined)?.place, run },
          parts,
          sums.place as Float64Array,
          onBytes,
        ),
    };
  }

  dispose(): void {
    this.evict(this.kept.size);
  }

  private async sum(
    request: Request,
    parts: readonly PagePart[],
    sums: Float64Array,
    onBytes: (bytes: number, totalBytes: number) => void,
  ): Promise<void> {
    const totalBytes = this.source.entries * (this.source.layout === 'dense' ? 8 : 12);
    const absent = new Set(parts.map(({ block }) => block).filter((page) => !this.kept.has(page)));
    const loads = loadInTurn([...absent]);
    sums.fill(0);
    try {
      for (const part of parts) {
        const rows = absent.has(part.block) ? (await loads.next()).value[0] : undefined;
        addScaled(sums, 1, await this.sumPatiently(request, part, rows));
        onBytes(Math.round((totalBytes * part.end) / parts.at(-1)!.end), totalBytes);
        await request.run.pause();
      }
    } finally {
      await loads.return(undefined);
    }
  }

  /** When memory runs out, it frees kept pages, and then cuts the page into ever smaller pieces. */
  private async sumPatiently(request: Request, part: PagePart, loaded: Rows | undefined): Promise<Float64Array> {
    for (let rows = loaded; ;) {
      const held = this.kept.get(part.block);
      if (!held) rows ??= await part.block.load();
      try {
        return await (held ? sumHeld(request, held, part.block, part) : this.sumPage(request, part, rows!));
      } catch (error) {
        if (!(error instanceof DeviceMemoryError)) throw error;
        const size = rows ? Math.min(this.most, rows.values.length + rows.numRows) : Infinity;
        if (this.kept.size === 0 && size <= LEAST_PIECE) throw error;
        this.isFull = true;
        if (this.kept.size > 0) this.evict(Math.ceil(this.kept.size * EVICTED_SHARE));
        else this.most = size / 2;
      }
    }
  }

  private async sumPage(request: Request, part: PagePart, rows: Rows): Promise<Float64Array> {
    const [page, total] = [part.block, new Float64Array(this.layout.length(request.pass))];
    for (const { start, end } of planBlocks(rows, [{ perEntry: 1, perRow: 1, most: this.most }])) {
      const piece = { start: page.start + start, end: page.start + end };
      if (!overlap(piece, part)) continue;
      const held = await this.backend.hold(sliceRows(rows, start, end), request.run, this.job);
      if (!this.isFull) this.kept.set(page, held);
      addScaled(total, 1, await sumHeld(request, held, piece, part).finally(() => this.isFull && held.dispose()));
    }
    return total;
  }

  /** The last to come go first, so that the same pages stay from pass to pass. */
  private evict(count: number): void {
    for (const [page, held] of [...this.kept].slice(this.kept.size - count)) {
      this.kept.delete(page);
      held.dispose();
    }
  }
}

/** Over those of the part's rows that are in the `piece`, which is what is held. */
async function sumHeld(
  { pass, input, run }: Request,
  held: HeldFeatures,
  piece: RowRange,
  part: PagePart,
): Promise<Float64Array> {
  const [first, { start, end }] = [piece.start - part.block.start, overlap(piece, part)!];
  const targets = Object.entries(part.targets).map(([name, values]) => [
    name,
    new Float64Array(values.subarray(first, first + piece.end - piece.start)),
  ]);
  const data = await held.attach(Object.fromEntries(targets) as Targets, run);
  const own = pass.kind === 'columnSums' ? { ...pass, isFirst: false } : pass;
  return data.sum(own, input, { start: start - piece.start, end: end - piece.start }).finally(() => data.dispose());
}
