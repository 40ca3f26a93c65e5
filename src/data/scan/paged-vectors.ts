// A vector column that stays in a store, as pages of several batches each.
import { numericColumn, type NumericColumn, vectorColumn, type VectorColumn } from '../../columns/column.js';
import type { Run } from '../../core/run.js';
import { sum } from '../../linalg/arrays.js';
import { loadInTurn, type Page, pageBytes, pagedRows } from '../../linalg/paged-rows.js';
import { type Rows, takeRows, toSparseRows } from '../../linalg/rows.js';
import { stackRows } from '../concat.js';
import { DataFrame } from '../frame.js';
import { BatchStore } from './store.js';

const rowsIn = (batch: DataFrame, name: string): Rows => (batch.require(name) as VectorColumn).rows;

export class PagedVectors {
  private layout: Rows['layout'] = 'dense';
  private numCols = 0;
  /** The stored values of each batch. */
  private readonly entries: number[] = [];
  private readonly copies: BatchStore[] = [];

  constructor(
    private readonly store: BatchStore,
    private readonly name: string,
    private readonly run: Run,
  ) {}

  /** For each batch, as it is stored. */
  note({ layout, numCols, values }: Rows): void {
    if (layout === 'sparse') this.layout = layout;
    this.numCols = numCols;
    this.entries.push(values.length);
  }

  /** `memory` is what a fit may take for them. */
  rows(memory: number): Rows {
    const { store, name, entries, layout, numCols } = this;
    const bytesOf = (batch: number): number =>
      entries[batch] * (layout === 'dense' ? 8 : 12) + 4 * (store.starts[batch + 1] - store.starts[batch]);
    const list: Page[] = [];
    for (let next = 0; next < store.count;) {
      const batches: number[] = [];
      for (let bytes = 0; next < store.count && (bytes === 0 || bytes + bytesOf(next) <= pageBytes(memory)); next++) {
        batches.push(next);
        bytes += bytesOf(next);
      }
      const load = async (): Promise<Rows> =>
        this.stack(await Promise.all(batches.map((index) => store.load(index, new Set([name])))));
      list.push({ start: store.starts[batches[0]], end: store.starts[next], load });
    }
    const pages = { list, entries: sum(entries), memory };
    const reorder = async (order: Uint32Array): Promise<Rows> =>
      pagedRows(layout, numCols, { ...pages, list: await this.reorder(list, order) });
    return pagedRows(layout, numCols, { ...pages, reorder });
  }

  async close(): Promise<void> {
    for (const copy of this.copies) await copy.close();
  }

  private async stack(batches: readonly DataFrame[]): Promise<Rows> {
    const parts = batches.map((batch) => rowsIn(batch, this.name));
    const numRows = sum(parts.map((part) => part.numRows));
    const rows = parts.length > 1 ? await this.run.finish(stackRows(parts, numRows)) : parts[0];
    return this.layout === 'sparse' ? toSparseRows(rows) : rows;
  }

  /** One pass deals each page's rows to the new pages, which sort theirs when they are loaded. */
  private async reorder(list: readonly Page[], order: Uint32Array): Promise<Page[]> {
    const [dealt, places] = [new BatchStore(0), new Uint32Array(order.length)];
    this.copies.push(dealt);
    for (let place = 0; place < order.length; place++) places[order[place]] = place;
    const length = Math.ceil(order.length / list.length);
    const pieces = Array.from({ length: Math.ceil(order.length / length) }, (): number[] => []);
    for await (const [rows, { start }] of loadInTurn(list)) {
      const picks = pieces.map((): number[] => []);
      for (let row = 0; row < rows.numRows; row++) picks[Math.floor(places[start + row] / length)].push(row);
      for (const [page, own] of picks.entries()) {
        if (own.length === 0) continue;
        const within = numericColumn(Float64Array.from(own, (row) => places[start + row] % length));
        pieces[page].push(dealt.count);
        await dealt.add(
          new DataFrame([
            [this.name, vectorColumn(takeRows(rows, Uint32Array.from(own)))],
            ['', within],
          ]),
        );
        await this.run.pause();
      }
    }
    return pieces.map((own, page) => ({
      start: page * length,
      end: Math.min(order.length, (page + 1) * length),
      load: async () => {
        const batches = await Promise.all(own.map((index) => dealt.load(index)));
        const rows = await this.stack(batches);
        const sorted = new Uint32Array(rows.numRows);
        let row = 0;
        for (const batch of batches)
          for (const place of (batch.require('') as NumericColumn).values) sorted[place] = row++;
        return takeRows(rows, sorted);
      },
    }));
  }
}
