// Rows that are not in memory, and are fetched a page at a time. Only code that knows of this can read them.
import type { Steps } from '../core/run.js';
import type { Rows } from './rows.js';

export interface Page {
  readonly start: number;
  readonly end: number;
  /** With the layout and the width of the whole. */
  load(): Promise<Rows>;
}

export interface Pages {
  readonly list: readonly Page[];
  /** About how many values are stored. */
  readonly entries: number;
  /** The bytes that a fit may take for the rows and its solver. */
  readonly memory: number;
  /** Row i of the result is row `order[i]` of these. */
  reorder?(order: Uint32Array): Promise<Rows>;
}

const [LEAST_PAGE_BYTES, MOST_PAGE_BYTES] = [2 ** 12, 2 ** 25];
/** While rows are laid out, several copies of a page are on their way. */
export const PAGES_IN_USE = 8;

export function pageBytes(memory: number): number {
  return Math.min(MOST_PAGE_BYTES, Math.max(LEAST_PAGE_BYTES, memory / PAGES_IN_USE));
}

const registered = new WeakMap<Rows, Pages>();

export function pagesOf(rows: Rows): Pages | undefined {
  return registered.get(rows);
}

/** Rows that have a shape and no arrays. */
export function pagedRows(layout: Rows['layout'], numCols: number, pages: Pages): Rows {
  const rows = { layout, numRows: pages.list.at(-1)!.end, numCols } as Rows;
  registered.set(rows, pages);
  return rows;
}

export function entryCount(rows: Rows): number {
  return pagesOf(rows)?.entries ?? rows.values.length;
}

/** Each page is fetched while the one before it is in use. */
export async function* loadInTurn(list: readonly Page[]): AsyncGenerator<[rows: Rows, page: Page]> {
  let next = list[0]?.load();
  try {
    for (const [index, page] of list.entries()) {
      const rows = await next;
      next = list[index + 1]?.load();
      next?.catch(() => {});
      yield [rows, page];
    }
  } finally {
    await next?.catch(() => {});
  }
}

/** Visits rows in memory as one page. It stops at the first result, and returns that. Only `run.finish` can run it. */
export function* findInPages<T>(
  rows: Rows,
  visit: (page: Rows, firstRow: number) => Steps<T | undefined>,
): Steps<T | undefined> {
  for (const { start, load } of pagesOf(rows)?.list ?? []) {
    let page!: Rows;
    yield load().then((loaded) => (page = loaded)) as unknown as void;
    const found = yield* visit(page, start);
    if (found !== undefined) return found;
  }
  return pagesOf(rows) ? undefined : yield* visit(rows, 0);
}
