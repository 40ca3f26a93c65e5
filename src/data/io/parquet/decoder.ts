// Decodes some columns of some rows, on the calling thread or on a worker.
import type { SchemaTree } from 'hyparquet';
import { FileError, messageOf } from '../../../core/errors.js';
import type { Steps } from '../../../core/run.js';
import { quote } from '../../../core/text.js';
import type { Values } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';
import type { Opener, Seekable } from '../ranges.js';
import { assemble } from './assemble.js';
import { Cursor, type LeafRows } from './cursor.js';
import { LeafValues } from './leaf-values.js';
import { leafFromParquet } from './leaves.js';
import type { Chunk } from './chunk.js';
import { leafPaths, Shape } from './shape.js';
import { type Reading, Window } from './window.js';

/** The rows `start … end` of a row group that has `length`. */
export interface Span {
  readonly file: Seekable;
  readonly length: number;
  readonly start: number;
  readonly end: number;
  /** For each of the task's columns, by leaf. */
  readonly chunks: readonly (readonly Chunk[])[];
}

export interface Task {
  readonly columns: readonly SchemaTree[];
  readonly spans: readonly Span[];
}

/** Plain data, since an error loses its class between threads. A text says why its column is unreadable. */
export type Outcome =
  | { readonly columns: readonly (Values | string)[] }
  | { readonly span: number; readonly damage: string; readonly isFileError: boolean };

interface Leaf extends LeafRows {
  readonly node: SchemaTree;
}

/** Where a column stopped within a row group. */
interface Bookmark {
  readonly place: string;
  readonly cursors: readonly Cursor[];
}

const placeAt = ({ file, chunks }: Span, column: number, row: number): string =>
  [file.name, file.size, chunks[column][0].offset, chunks[column][0].size, row].join();

function* startLeaves(column: SchemaTree, index: number, spans: readonly Span[]): Steps<Leaf[]> {
  const rows = spans.reduce((total, { start, end }) => total + end - start, 0);
  const leaves: Leaf[] = [];
  for (const path of leafPaths(column)) {
    const node = path.at(-1)!;
    if (!node.element.type) throw new Unreadable('its type is unknown');
    // Part of a row group may have more than its share of the items.
    const expected = spans.reduce((total, { length, start, end, chunks }) => {
      const { count } = chunks[index][leaves.length];
      return total + (count === length ? end - start : Math.min(count, (1.1 * count * (end - start)) / length));
    }, 0);
    const values = new LeafValues(yield* leafFromParquet(node.element, []), Math.ceil(expected));
    leaves.push({ node, shape: new Shape(path, rows), values });
  }
  return leaves;
}

/** A task that goes on where the last one stopped finds its pages unpacked. Any other skips to its first row. */
export class Decoder {
  private readonly window: Window;
  private bookmarks = new Map<string, Bookmark>();

  constructor(open: Opener) {
    this.window = new Window(open);
  }

  *decode({ columns, spans }: Task): Reading<Outcome> {
    const [bookmarks, states] = [this.bookmarks, [] as (Leaf[] | string)[]];
    const results: (Values | string)[] = [];
    this.bookmarks = new Map();
    let [span, name] = [0, undefined as string | undefined];
    /** Works on each column that is still readable. */
    function* eachColumn(work: (index: number, leaves: Leaf[]) => Reading<unknown>): Reading<void> {
      for (const [index, { element }] of columns.entries()) {
        name = element.name;
        try {
          if (typeof states[index] !== 'string') yield* work(index, states[index]);
        } catch (error) {
          if (!(error instanceof Unreadable)) throw error;
          results[index] = states[index] = error.message;
        }
        if (index % 64 === 63) yield;
      }
    }
    try {
      yield* eachColumn(function* (index) {
        states[index] = yield* startLeaves(columns[index], index, spans);
      });
      for (const [at, own] of spans.entries()) {
        span = at;
        this.window.open(own.file, own.chunks.flat());
        yield* eachColumn((index, leaves) => this.readSpan(columns[index], leaves, own, index, bookmarks.get(name!)));
      }
      yield* eachColumn(function* (index, leaves) {
        results[index] = yield* assemble(columns[index], new Map(leaves.map((leaf) => [leaf.node, leaf])));
        states[index] = [];
      });
      return { columns: results };
    } catch (error) {
      const isFileError = error instanceof FileError;
      return { span, damage: isFileError ? error.message : `column ${quote(name)}: ${messageOf(error)}`, isFileError };
    } finally {
      this.window.close();
    }
  }

  private *readSpan(column: SchemaTree, leaves: Leaf[], span: Span, index: number, last?: Bookmark): Reading<void> {
    const { length, start, end, chunks } = span;
    const kept = start > 0 && last?.place === placeAt(span, index, start) ? last.cursors : undefined;
    const cursors: Cursor[] = [];
    for (const [at, leaf] of leaves.entries()) {
      const cursor = kept?.[at] ?? new Cursor(this.window, leaf.node.element, chunks[index][at], leaf.shape);
      for (let row = kept ? start : 0; row < start; row += end - start) {
        const skipped = (yield* startLeaves(column, index, [span]))[at];
        yield* cursor.read(skipped, Math.min(end - start, start - row));
      }
      const before = leaf.shape.lengthAt(0);
      // At the group's end all that is left is read, so that too many rows show.
      yield* cursor.read(leaf, end < length ? before + end - start : Infinity);
      const found = start + leaf.shape.lengthAt(0) - before;
      if (found !== end) throw new Error(`it has ${found} of a row group's ${length} rows`);
      if (end < length) cursors.push(cursor);
      else cursor.close();
    }
    if (end < length) this.bookmarks.set(column.element.name, { place: placeAt(span, index, end), cursors });
  }
}
