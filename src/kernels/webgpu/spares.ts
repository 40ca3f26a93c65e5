import { Pages } from './pages.js';

/** The buffers that a submission borrows: for tasks, for copies and for read-backs. They are kept for the next. */
export class Spares {
  private idle: Pages[] = [];
  private lent = new Set<Pages>();

  constructor(
    private readonly gpu: GPUDevice,
    private readonly pageLength: number,
  ) {}

  /** Lengths are rounded up, so that few kinds are kept. */
  roundedLength(wanted: number): number {
    return wanted > this.pageLength ? wanted : Math.min(this.pageLength, 2 ** Math.ceil(Math.log2(wanted)));
  }

  borrow(wanted: number, usage: number): Pages {
    const length = this.roundedLength(wanted);
    const index = this.idle.findIndex((pages) => pages.length === length && pages.usage === usage);
    const pages = index < 0 ? new Pages(this.gpu, length, this.pageLength, usage) : this.idle.splice(index, 1)[0];
    this.lent.add(pages);
    return pages;
  }

  giveBack(pages: Pages): void {
    if (this.lent.delete(pages)) this.idle.push(pages);
    else pages.destroy();
  }

  /** Destroys them all: those that are lent, when they come back. */
  clear(): void {
    for (const pages of this.idle) pages.destroy();
    [this.idle, this.lent] = [[], new Set()];
  }
}
