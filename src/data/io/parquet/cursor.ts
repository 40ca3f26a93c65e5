// Reads one leaf of one row group, any number of rows at a time.
import type { SchemaElement } from 'hyparquet';
import type { ColumnData } from '../../../columns/column.js';
import { CELLS_PER_BLOCK } from '../../../core/in-blocks.js';
import type { Chunk } from './chunk.js';
import type { LeafValues } from './leaf-values.js';
import { dictionaryIn, type PageValues, valuesIn } from './page-values.js';
import { type Page, PageReader } from './pages.js';
import type { Shape } from './shape.js';
import type { Reading, Window } from './window.js';

/** What has been read of a leaf. */
export interface LeafRows {
  readonly shape: Shape;
  readonly values: LeafValues;
}

export class Cursor {
  private readonly pages: PageReader;
  /** The entries of the pages to come, and those that are left in this one. */
  private unread: number;
  private left = 0;
  private levels: Page['levels'];
  private values?: PageValues;
  private dictionary?: ColumnData;
  /** The memory that it has borrowed. */
  private pageBytes?: Uint8Array;
  private dictionaryBytes?: Uint8Array;

  constructor(
    private readonly window: Window,
    private readonly element: SchemaElement,
    private readonly chunk: Chunk,
    { maxRepetition, maxDefinition }: Shape,
  ) {
    this.pages = new PageReader(window, chunk, { maxRepetition, maxDefinition });
    this.unread = chunk.count;
  }

  /** Adds rows until the target has `end` of them, or the chunk has no more. A row may go on in the next page. */
  *read(target: LeafRows, end: number): Reading<void> {
    const { shape } = target;
    while (this.left + this.unread > 0 && (shape.maxRepetition > 0 || shape.lengthAt(0) < end)) {
      while (this.left === 0) yield* this.turnPage(target.values.blank);
      const present = this.readLevels(shape, end);
      if (present > 0) this.values!(target.values, present);
      if (this.left > 0) return;
    }
  }

  close(): void {
    this.window.spares.give(this.pageBytes);
    this.window.spares.give(this.dictionaryBytes);
  }

  /** Returns how many of the entries have a value. */
  private readLevels(shape: Shape, end: number): number {
    const { repetitions, definitions } = this.levels!;
    let [present, { left }] = [0, this];
    while (left > 0) {
      if (repetitions.count === 0) repetitions.advance();
      if (definitions.count === 0) definitions.advance();
      if (repetitions.value > shape.maxRepetition || definitions.value > shape.maxDefinition)
        throw new Error("a page's levels are damaged");
      let count = Math.min(left, repetitions.count, definitions.count);
      if (repetitions.value === 0 && count > end - shape.lengthAt(0)) count = end - shape.lengthAt(0);
      if (count === 0) break;
      shape.add(repetitions.value, definitions.value, count);
      if (definitions.value === shape.maxDefinition) present += count;
      repetitions.count -= count;
      definitions.count -= count;
      left -= count;
    }
    this.left = left;
    return present;
  }

  private *turnPage(blank: ColumnData): Reading<void> {
    const { spares } = this.window;
    spares.give(this.pageBytes);
    this.pageBytes = undefined;
    // Cells of bytes are views of their page.
    const page = yield* this.pages.next((size) =>
      'values' in blank ? (this.pageBytes = spares.take(size)) : new Uint8Array(size),
    );
    if (!page.levels) {
      this.dictionary = yield* dictionaryIn(this.element, page, blank);
      [this.dictionaryBytes, this.pageBytes] = [this.pageBytes, undefined];
      return;
    }
    if (page.count > this.unread) throw new Error('its pages have more values than its footer says');
    if (this.unread === this.chunk.count && page.count > 0) {
      page.levels.repetitions.advance();
      if (page.levels.repetitions.value > 0) throw new Error('its first list has no beginning');
    }
    this.values = yield* valuesIn(this.element, page, blank, this.dictionary);
    this.levels = page.levels;
    this.left = page.count;
    this.unread -= page.count;
    if (page.count >= CELLS_PER_BLOCK) yield;
  }
}
